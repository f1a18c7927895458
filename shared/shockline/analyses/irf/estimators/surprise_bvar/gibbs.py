"""Jarociński and Karadi's VAR with i.i.d. surprises."""

from dataclasses import dataclass

import numpy as np

from shockline.analyses.irf.bands import Bands
from shockline.analyses.irf.estimators.convergence import convergence
from shockline.analyses.irf.estimators.posterior import plan_posterior
from shockline.analyses.irf.estimators.surprise_bvar.imputation import imputed_table, surprise_data
from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.irf.results.report import Findings
from shockline.analyses.result import Cost, Plan
from shockline.analyses.series import Inputs
from shockline.errors import InputError, Notice
from shockline.methods.batches import chunks, evenly_spaced
from shockline.methods.common import Floats, Mask, Progress, stage
from shockline.methods.identification.cholesky import cholesky_impact
from shockline.methods.var.model import VarDraws
from shockline.methods.var.responses import impulse_responses
from shockline.methods.var.surprise.marginal import marginal_density
from shockline.methods.var.surprise.model import periods_read, surprise_model
from shockline.methods.var.surprise.prior import litterman_prior
from shockline.methods.var.surprise.sampler import sample_posterior, sweep_seconds
from shockline.specs.irf import IrfSpec
from shockline.specs.surprise_bvar import SurpriseBvarEstimator
from shockline.tables.periods import format_dates

_PRIOR_OPTIONS = {"tightness", "lag_decay", "sum_of_coefficients", "initial_observation"}
_LEAST_DRAWS_A_CHAIN = 10
_MOST_IMPUTED_WATCHED = 10
_MOST_DENSITY_ERROR = 0.3


def plan(spec: IrfSpec, estimator: SurpriseBvarEstimator, inputs: Inputs) -> Plan:
    """Gibbs sampling, which draws missing values along with the coefficients."""
    if estimator.draws < _LEAST_DRAWS_A_CHAIN * estimator.chains:
        raise InputError(
            f"The draws are shared among the chains, and each needs {_LEAST_DRAWS_A_CHAIN}. "
            "Ask for more draws or fewer chains.",
            field="estimator.draws",
        )
    data = surprise_data(spec, estimator, inputs)
    sampler = _Sampler(spec, estimator, data)
    return plan_posterior(
        spec, data, inputs, sampler.run, draws=estimator.draws, cost=sampler.cost()
    )


@dataclass(frozen=True)
class _Sampler:
    spec: IrfSpec
    estimator: SurpriseBvarEstimator
    data: ModelData

    @property
    def _draws_a_chain(self) -> int:
        return -(-self.estimator.draws // self.estimator.chains)

    @property
    def _sweeps(self) -> int:
        each = self.estimator.burn_in + self._draws_a_chain * self.estimator.thin
        return self.estimator.chains * each

    def run(self, rng: np.random.Generator, progress: Progress) -> tuple[VarDraws, Findings]:
        data, estimator, surprises = self.data, self.estimator, len(self.estimator.surprises)
        model = surprise_model(
            data.values,
            data.exogenous,
            data.usable,
            surprises=surprises,
            lags=data.lags,
            intercept=data.intercept,
        )
        options = estimator.model_dump(include=_PRIOR_OPTIONS)
        prior = litterman_prior(model, data.stationary, **options)
        sampled_at = 0.75 if estimator.marginal_density else 0.95
        # Streams of their own, so that asking for the density changes no other number.
        for_chains, for_density = rng.spawn(2)
        sampled = sample_posterior(
            model,
            prior,
            for_chains,
            draws=self._draws_a_chain,
            burn_in=estimator.burn_in,
            thin=estimator.thin,
            chains=estimator.chains,
            progress=stage(progress, 0, sampled_at),
        )
        diagnostics: dict[str, float] = {"sweeps": self._sweeps}
        warnings = []
        if estimator.marginal_density:
            density = marginal_density(
                model, prior, sampled, for_density, stage(progress, sampled_at, 0.95)
            )
            diagnostics["log_marginal_likelihood"] = density.log_density
            diagnostics["log_marginal_likelihood_se"] = density.standard_error
            if not density.standard_error <= _MOST_DENSITY_ERROR:
                warnings.append(_imprecise_density(density.standard_error))

        draws = model.in_data_units(sampled.coefficients, sampled.precision, sampled.deviations)
        watched = self._watched(draws, stage(progress, 0.95, 0.97))
        watched |= self._watched_values(draws, model.drawn)
        mixing = convergence(watched, estimator.chains, stage(progress, 0.97, 1))
        draws = draws.take(slice(estimator.draws))
        findings = Findings(
            diagnostics | mixing.diagnostics, (*mixing.warnings, *warnings), mixing.tables
        )
        if draws.imputed is not None and model.drawn.any():
            table = imputed_table(data, model.drawn, draws.imputed, Bands.of(self.spec))
            findings.tables["imputed"] = lambda progress: table
        return draws, findings

    def _watched(self, draws: VarDraws, progress: Progress) -> dict[str, Floats]:
        """What the results rest on, before an identification adds noise that hides slow mixing."""
        names, surprises, lags = self.data.names, len(self.estimator.surprises), self.data.lags
        horizon = max(self.spec.horizon, 1)
        impact = cholesky_impact(draws.covariance, list(range(surprises)))
        last = np.empty_like(impact)
        for chunk in chunks(len(impact), impact[0].size * horizon, progress):
            paths = impulse_responses(draws.coefficients[chunk], impact[chunk], lags, horizon)
            last[chunk] = paths[..., -1].mT

        watched = {
            f"residual variance of {n}": draws.covariance[:, i, i] for i, n in enumerate(names)
        }
        for shock, surprise in enumerate(names[:surprises]):
            for index in range(shock + 1, len(names)):
                response = f"response of {names[index]} to {surprise}"
                watched[f"{response} on impact"] = impact[:, index, shock]
                if index >= surprises:
                    watched[f"{response} at horizon {horizon}"] = last[:, index, shock]
        return watched

    def _watched_values(self, draws: VarDraws, drawn: Mask) -> dict[str, Floats]:
        """A few imputed values of the variables, the last among them: it mixes most slowly."""
        if draws.imputed is None:
            return {}
        missing = np.isnan(self.data.values)
        periods, columns = np.nonzero(missing)
        cells = np.flatnonzero(drawn[missing] & (columns >= len(self.estimator.surprises)))[::-1]
        dates = format_dates(self.data.dates[periods], self.data.frequency)
        return {
            f"value of {self.data.names[columns[cell]]} in {dates[cell]}": draws.imputed[:, cell]
            for cell in cells[evenly_spaced(len(cells), _MOST_IMPUTED_WATCHED)]
        }

    def cost(self) -> Cost:
        data, count = self.data, self.estimator.draws
        (periods, size), width = data.values.shape, data.width
        equations = size - len(self.estimator.surprises)
        missing = np.isnan(data.values)
        drawn = missing & periods_read(data.usable, data.lags)[0][:, None]
        sweep = sweep_seconds(drawn, data.lags, equations, width)
        seconds = self._sweeps * sweep + 2e-9 * (periods + width) * width**2
        seconds += count * size * (size - equations) * (3e-6 + 2e-10 * width * self.spec.horizon)
        if self.estimator.marginal_density:
            seconds += count * (sweep + 3e-10 * (periods + 2 * width) * width * size)
        moving = float(drawn.any(axis=0).sum() * (data.lags + 1))
        kept = count * (size * 3 * (width + size) + 4.0 * missing.sum())
        workspace = 10 * (periods + width) * width + 10 * drawn.sum() * moving
        return Cost(seconds, 8.0 * (kept + workspace + 3 * equations * moving * width))


def _imprecise_density(error: float) -> Notice:
    return Notice(
        "imprecise_marginal_likelihood",
        f"The log marginal likelihood has a Monte Carlo error of {error:.2g}, and an error this "
        "large is often understated. Raise draws before comparing models.",
    )
