"""Miranda-Agrippino and Ricco's Bayesian local projections."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from shockline.analyses.irf.bands import Bands
from shockline.analyses.irf.estimators.blp.one_step import ShrunkFit, impact_scores, slope_scores
from shockline.analyses.irf.estimators.blp.prior import (
    Samples,
    blp_samples,
    bound_warning,
    detrended,
    fit_var,
)
from shockline.analyses.irf.estimators.blp.uncertainty import BlpBands
from shockline.analyses.irf.identify.base import PointIdentification
from shockline.analyses.irf.identify.registry import point_identification_of
from shockline.analyses.irf.model import horizons
from shockline.analyses.irf.results.report import Findings, projection_result
from shockline.analyses.irf.results.structural_var import StructuralVar
from shockline.analyses.result import Cost, Draws, Plan, Result
from shockline.analyses.series import Inputs
from shockline.errors import Notice
from shockline.methods.common import Floats, Ints, Progress, stage
from shockline.methods.projections.bayesian import BayesianProjection, bayesian_projections
from shockline.methods.projections.priors import HorizonPrior, random_walk_priors, var_priors
from shockline.methods.var.least_squares import largest_root
from shockline.methods.var.minnesota import BayesianFit, prior_scale
from shockline.methods.var.model import VarDraws, triangular_factor
from shockline.methods.var.replications import ReducedForms, point_estimate
from shockline.specs.irf import IrfSpec
from shockline.specs.projections import BlpEstimator

# A prior that multiplies a shock by more than this over the horizons is called explosive.
_EXPLOSIVE_GROWTH = 10.0


def plan(spec: IrfSpec, estimator: BlpEstimator, inputs: Inputs) -> Plan:
    """Check the sample, any presample, and the observations at each horizon."""
    samples = blp_samples(spec, estimator, inputs)
    data = samples.main
    identification = point_identification_of(spec, data, inputs)
    observations = horizons.system_observations(spec, estimator, data, estimator.detrend)
    # The prior makes up for rows, except in the sandwich and in each variable's own projection.
    size, others = len(data.names), data.intercept + len(data.exogenous_names)
    needed = np.full(len(observations), others + spec.lags)
    cure = ""
    if estimator.bands == "sandwich":
        needed[:], cure = others + size * spec.lags, ' With "bands": "posterior", fewer will do.'
    needed[:2] = 0
    horizons.check_horizons(observations, needed, cure)
    bandwidths = horizons.bandwidths(estimator, observations)
    run = _Run(spec, estimator, samples, identification, observations, bandwidths)
    chosen = estimator.model_copy(update={"impact_uncertainty": estimator.impact_method})
    spec = spec.model_copy(update={"estimator": chosen})
    axes = data.response_axes(identification.shocks)
    return Plan(run.execute, run.cost(), spec=spec, responses=axes)


@dataclass(frozen=True)
class _Run:
    spec: IrfSpec
    estimator: BlpEstimator
    samples: Samples
    identification: PointIdentification
    observations: Ints
    bandwidths: Ints

    def cost(self) -> Cost:
        data, horizon = self.samples.main, self.spec.horizon
        periods, size = data.values.shape
        width = size * max(data.lags, self.spec.lags) + 1 + len(data.exogenous_names)
        cells, each = size * len(self.identification.shocks), self.identification.cost_per_draw
        draws = self.estimator.draws * Bands.of(self.spec).wanted
        fitting = 3e-3 + 1e-9 * width**3 + 2e-10 * periods * width**2 + 2e-7 * periods * size
        drawing = (
            size * width * (2e-8 + 1e-10 * width)
            + each.seconds
            + horizon * cells * (1e-7 + 1e-10 * periods)
        )
        memory = 8.0 * (
            draws * (size * (width + size) + 6 * cells) + 12 * width * (width + periods)
        )
        memory += 2 * min(8.0 * draws * cells * (horizon + 1), 200e6) + draws * each.bytes
        return Cost(
            (horizon + 2) * fitting + draws * drawing,
            memory + (200.0 + 8 * horizon) * cells * periods,
        )

    def execute(self, rng: np.random.Generator, progress: Progress) -> Result:
        spec, estimator, data = self.spec, self.estimator, self.samples.main
        outcomes, design = data.regression()
        scale = prior_scale(outcomes, design, data.lags)
        size = len(data.names)
        var = fit_var(data, scale, estimator.var_tightness)
        mean, fit = var.posterior.mean, ShrunkFit.of(data, var.posterior)
        forms = point_estimate(fit, self.identification.proxies)
        one_step = StructuralVar.of(self.identification, forms, rng)
        impact = self.identification.scaling.apply(one_step.identified.impact)[0]
        priors, diagnostics, warnings = self._priors(var, scale)
        bands = self._bands(var, fit, impact, rng, stage(progress, 0, 0.3))

        slopes, tightness = [np.eye(size), mean[:size]], [var.hyperparameters["tightness"]] * 2
        for projection in self._projections(mean, priors):
            slopes.append(projection.slopes)
            tightness.append(projection.tightness)
            if bands:
                bands.add(projection, rng)
            progress(0.3 + 0.6 * len(slopes) / (spec.horizon + 1))

        blocks = np.array(slopes[: spec.horizon + 1])
        estimate = np.moveaxis(impact.T @ blocks, 0, 2)
        columns = {"estimate": np.where(data.cumulated[:, None], estimate.cumsum(axis=2), estimate)}
        columns |= bands.columns(rng, stage(progress, 0.9, 1)) if bands else {}
        diagnostics |= {
            "tightness": tightness[: spec.horizon + 1],
            "observations": self.observations,
            "bandwidth": [None, None, *self.bandwidths[2:]][: spec.horizon + 1],
            "impact_uncertainty": estimator.counts_impact_error,
        }
        warnings += bound_warning(estimator, diagnostics["tightness"])
        draws = None
        if bands and not estimator.counts_impact_error and spec.horizon > 1:
            warnings += self.identification.known_impact_warning()
        if bands and estimator.bands == "posterior":
            draws = Draws(bands.draws, self.identification.shocks, data.names, bands.sizes)
            warnings += bands.warnings
        findings = Findings(diagnostics, self.samples.warnings + warnings)
        return projection_result(one_step, blocks, columns, findings, draws)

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
        outcomes, design = horizons.system_sides(spec, estimator, data, values)
        if estimator.detrend:
            design[: horizons.first_detrended_row(spec, data) - spec.lags] = np.nan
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
        fit: ShrunkFit,
        impact: Floats,
        rng: np.random.Generator,
        progress: Progress,
    ) -> BlpBands | None:
        """The bands of horizons 0 and 1, which are the VAR's, ready to take the others."""
        if not Bands.of(self.spec).wanted:
            return None
        posterior, size = var.posterior, len(impact)
        if not self.identification.proxies.values.size:
            # Only instruments need residuals: Σ and the first lag's slopes will do here.
            root = triangular_factor(posterior.root[:size].T).T
            posterior = replace(posterior, mean=posterior.mean[:size], root=root)
        sampled = posterior.draw(self.estimator.draws, rng, stage(progress, 0, 0.7))
        draws = VarDraws(*sampled, self.samples.main.lags)
        forms = ReducedForms(draws)
        model = StructuralVar.of(self.identification, forms, rng, stage(progress, 0.7, 1))
        analytic = self.estimator.impact_method == "analytic"
        scores = impact_scores(self.identification, fit) if analytic else None
        bands = BlpBands(impact, model, self.estimator, scores)
        if self.spec.horizon:
            scores = slope_scores(model.data, fit, impact)
            bands.add_one_step(draws.coefficients[:, :size], fit.coefficients[:size], scores)
        return bands
