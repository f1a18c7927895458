"""Miranda-Agrippino and Ricco's Bayesian local projections."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from shockline.analyses.irf import projections
from shockline.analyses.irf.blp_bands import BlpBands
from shockline.analyses.irf.blp_prior import Samples, blp_samples, bound_warning, detrended, fit_var
from shockline.analyses.irf.cholesky import cholesky_identifier
from shockline.analyses.irf.identified import Identifier
from shockline.analyses.irf.one_step import OneStep
from shockline.analyses.irf.proxy import proxy_identifier
from shockline.analyses.result import Cost, Draws, Plan, Result
from shockline.analyses.series import Inputs
from shockline.errors import Notice
from shockline.methods.common import Floats, Ints, Progress, stage
from shockline.methods.projections.bayesian import BayesianProjection, bayesian_projections
from shockline.methods.projections.design import complete
from shockline.methods.projections.priors import HorizonPrior, random_walk_priors, var_priors
from shockline.methods.var.least_squares import largest_root
from shockline.methods.var.minnesota import BayesianFit, autoregression_variances
from shockline.methods.var.model import VarDraws, triangular_factor
from shockline.specs.irf import IrfSpec
from shockline.specs.projections import BlpEstimator

# A prior that multiplies a shock by more than this over the horizons is called explosive.
_EXPLOSIVE_GROWTH = 10.0


def plan(spec: IrfSpec, estimator: BlpEstimator, inputs: Inputs) -> Plan:
    samples = blp_samples(spec, estimator, inputs)
    data = samples.main
    one_step = OneStep.of(spec, data, inputs)
    observations = projections.system_observations(spec, estimator, data, estimator.detrend)
    # The prior makes up for rows, except in the sandwich and in each variable's own projection.
    size, others = len(data.names), 1 + len(data.exogenous_names)
    needed = np.full(len(observations), others + spec.lags)
    cure = ""
    if estimator.bands == "sandwich":
        needed[:], cure = others + size * spec.lags, ' With "bands": "posterior", fewer will do.'
    needed[:2] = 0
    projections.check_horizons(observations, needed, cure)
    if spec.identification.type == "proxy":
        identifier = proxy_identifier(spec, spec.identification, data, inputs)
    else:
        assert spec.identification.type == "cholesky", "the valid pairs were checked"
        identifier = cholesky_identifier(spec, spec.identification, data)
    bandwidths = projections.bandwidths(estimator, observations)
    run = _Run(spec, estimator, samples, one_step, identifier, observations, bandwidths)
    return Plan(run.execute, run.cost())


@dataclass(frozen=True)
class _Run:
    spec: IrfSpec
    estimator: BlpEstimator
    samples: Samples
    one_step: OneStep
    identifier: Identifier
    observations: Ints
    bandwidths: Ints

    def cost(self) -> Cost:
        data, horizon = self.samples.main, self.spec.horizon
        periods, size = data.values.shape
        width = size * max(data.lags, self.spec.lags) + 1 + len(data.exogenous_names)
        cells, each = size * len(self.one_step.shocks), self.identifier.cost_per_draw
        draws = 0 if self.estimator.bands == "none" else self.estimator.draws
        fitting = 3e-3 + 1e-9 * width**3 + 2e-10 * periods * width**2 + 2e-7 * periods * size
        drawing = size * width * (2e-8 + 1e-10 * width) + each.seconds + 4e-8 * horizon * cells
        memory = 8.0 * (
            draws * (size * (width + size) + 6 * cells) + 12 * width * (width + periods)
        )
        memory += min(8.0 * draws * cells * (horizon + 1), 200e6) + draws * each.bytes
        return Cost((horizon + 2) * fitting + draws * drawing, memory + 200.0 * cells * periods)

    def execute(self, rng: np.random.Generator, progress: Progress) -> Result:
        spec, estimator, data = self.spec, self.estimator, self.samples.main
        outcomes, design = data.regression()
        scale = autoregression_variances(outcomes, design, len(data.exogenous_names))
        size = len(data.names)
        var = fit_var(data, scale, estimator.var_tightness)
        mean = var.posterior.mean
        identified = self.one_step.identify(outcomes - design @ mean, len(outcomes) - 1)
        impact = self.one_step.scaling.apply(identified.impact)[0]
        priors, diagnostics, warnings = self._priors(var, scale)
        bands = self._bands(var, impact, rng, stage(progress, 0, 0.3))

        slopes, tightness = [np.eye(size), mean[:size]], [var.hyperparameters["tightness"]] * 2
        for projection in self._projections(mean, priors):
            slopes.append(projection.slopes)
            tightness.append(projection.tightness)
            if bands:
                bands.add(projection, rng)
            progress(0.3 + 0.7 * len(slopes) / (spec.horizon + 1))

        blocks = np.array(slopes[: spec.horizon + 1])
        columns = {"estimate": np.moveaxis(impact.T @ blocks, 0, 2)}
        columns |= bands.columns() if bands else {}
        assert identified.covariance is not None
        point = VarDraws(mean[None], identified.covariance, data.lags)
        result = projections.system_result(spec, data, point, identified, blocks, columns)
        diagnostics |= {
            "tightness": tightness[: spec.horizon + 1],
            "observations": self.observations,
            "bandwidth": [None, None, *self.bandwidths[2:]][: spec.horizon + 1],
            "impact_uncertainty": estimator.counts_impact_error,
        }
        warnings += bound_warning(estimator, diagnostics["tightness"])
        draws = None
        if bands and not estimator.counts_impact_error and spec.horizon > 1:
            warnings += projections.known_impact_warning(spec)
        if bands and estimator.bands == "posterior":
            draws = Draws(bands.draws, identified.shocks, data.names)
            warnings += bands.warnings
        return replace(
            result,
            diagnostics=diagnostics | result.diagnostics,
            warnings=result.warnings + self.samples.warnings + warnings,
            draws=draws,
        )

    def _priors(
        self, var: BayesianFit, scale: Floats
    ) -> tuple[Iterator[HorizonPrior], dict[str, Any], tuple[Notice, ...]]:
        data, presample = self.samples.main, self.samples.presample
        if self.estimator.prior == "random_walk":
            return random_walk_priors(self.spec.lags, data.stationary), {}, ()
        diagnostics: dict[str, Any] = {}
        if presample:
            var = fit_var(presample, scale, self.estimator.var_tightness)
            diagnostics["presample"] = asdict(presample.sample) | var.hyperparameters
        slopes = var.posterior.mean[: len(scale) * data.lags]
        diagnostics["prior_largest_root"] = root = largest_root(slopes, data.lags)
        warnings: tuple[Notice, ...] = ()
        if root > _EXPLOSIVE_GROWTH ** (1 / max(self.spec.horizon, 1)):
            message = (
                f"The VAR of the prior is explosive (largest root {root:.3f}), so it pulls long "
                "horizons towards very large responses. Use a longer presample, a smaller "
                '`var_tightness`, or "prior": "random_walk".'
            )
            warnings = (Notice("explosive_var", message),)
        return var_priors(slopes, self.spec.lags), diagnostics, warnings

    def _projections(
        self, coefficients: Floats, priors: Iterator[HorizonPrior]
    ) -> Iterable[BayesianProjection]:
        """Horizons 2 to H, around the path of the VAR with these `coefficients`."""
        spec, estimator, data = self.spec, self.estimator, self.samples.main
        if spec.horizon < 2:
            return ()
        values = detrended(spec, data, coefficients) if estimator.detrend else data.values
        outcomes, design = projections.system_sides(spec, estimator, data, values)
        if estimator.detrend:
            # The first row's regressors are on the path by construction.
            design[complete(design).argmax()] = np.nan
        return bayesian_projections(
            outcomes,
            design,
            spec.lags,
            priors,
            self.bandwidths,
            estimator.tightness,
            sandwich=estimator.bands == "sandwich",
        )

    def _bands(
        self,
        var: BayesianFit,
        impact: Floats,
        rng: np.random.Generator,
        progress: Progress,
    ) -> BlpBands | None:
        """The bands of horizons 0 and 1, which are the VAR's, ready to take the others."""
        if self.estimator.bands == "none":
            return None
        posterior, size = var.posterior, len(impact)
        if not self.one_step.instruments:
            # Only instruments need residuals: Σ and the first lag's slopes will do here.
            root = triangular_factor(posterior.root[:size].T).T
            posterior = replace(posterior, mean=posterior.mean[:size], root=root)
        sampled = posterior.draw(self.estimator.draws, rng, stage(progress, 0, 0.7))
        draws = VarDraws(*sampled, self.samples.main.lags)
        identified = self.identifier.identify(draws, rng, stage(progress, 0.7, 1))
        bands = BlpBands(
            impact,
            self.one_step.scaling.apply(identified.impact),
            self.spec,
            self.estimator,
        )
        if self.spec.horizon:
            bands.add_one_step(draws.coefficients[:, :size])
        return bands
