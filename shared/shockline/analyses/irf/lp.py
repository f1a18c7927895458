"""Jordà's local projections. The system form is here, the single-equation form in `observed`."""

from dataclasses import replace

import numpy as np

from shockline.analyses.irf import observed, projections
from shockline.analyses.irf.data import model_data
from shockline.analyses.irf.one_step import OneStep
from shockline.analyses.result import Cost, Plan, Result
from shockline.analyses.series import Inputs
from shockline.errors import InputError
from shockline.methods.common import Progress
from shockline.methods.projections.system import system_projections
from shockline.methods.var import asymptotic
from shockline.methods.var.least_squares import LeastSquares, fit_least_squares
from shockline.methods.var.model import VarDraws
from shockline.specs.irf import IrfSpec
from shockline.specs.projections import LpEstimator


def plan(spec: IrfSpec, estimator: LpEstimator, inputs: Inputs) -> Plan:
    spec = spec.model_copy(update={"lags": spec.lags + estimator.lag_augmentation})
    if spec.identification.type == "observed":
        return observed.plan(spec, estimator, spec.identification, inputs)
    data = model_data(spec, inputs)
    one_step = OneStep.of(spec, data, inputs)
    single_instrument = one_step.instruments and len(one_step.shocks) == 1
    if estimator.bands == "anderson_rubin" and not (single_instrument and spec.normalize):
        raise InputError(
            "Anderson-Rubin bands need one instrument, and a variable that sets the scale: proxy "
            "identification with `normalize`, or observed with a `policy`. Give those, or use "
            '"bands": "newey_west".',
            code="invalid_bands",
            field="estimator.bands",
        )
    size, scaling = len(data.names), one_step.scaling
    width = size * data.lags + 1 + len(data.exogenous_names)
    observations = projections.system_observations(spec, estimator, data)
    projections.check_horizons(observations, width)
    bandwidths = projections.bandwidths(estimator, observations)

    def execute(rng: np.random.Generator, progress: Progress) -> Result:
        fit = fit_least_squares(*data.regression(), data.lags)
        identified = one_step.identify(fit.residuals, fit.degrees)
        scaling.factors(identified.impact)
        projected = system_projections(
            *projections.system_sides(spec, estimator, data, data.values),
            _linearized_impact(estimator, one_step, fit),
            bandwidths,
            scaling.position,
            scaling.size,
            progress,
        )
        pinned = np.zeros(projected.responses.numerator.shape, bool)
        if scaling.position is not None:
            pinned[:, scaling.position, 0] = True
        columns, warnings = projections.ratio_columns(
            projected.responses, estimator.bands, spec.levels, pinned
        )
        if estimator.bands != "none" and not estimator.impact_uncertainty:
            warnings += projections.known_impact_warning(spec)
        var = VarDraws(fit.coefficients[None], fit.covariance[None], data.lags)
        result = projections.system_result(spec, data, var, identified, projected.slopes, columns)
        diagnostics = {
            "observations": observations,
            "bandwidth": bandwidths,
            "impact_uncertainty": estimator.impact_uncertainty,
        }
        warnings += projections.short_sample_warning(observations, width)
        return replace(
            result,
            diagnostics=diagnostics | result.diagnostics,
            warnings=result.warnings + warnings,
        )

    periods, cells = len(data.dates), len(one_step.shocks) * size
    per_horizon = 5e-4 + 3e-11 * width**3 + periods * (1e-9 * width * size + 3e-8 * cells)
    seconds = 5e-10 * periods * width**2 + spec.horizon * per_horizon
    memory = 8.0 * periods * (6 * width + 10 * cells) + 200.0 * cells * (periods + spec.horizon)
    return Plan(execute, Cost(seconds, memory))


def _linearized_impact(
    estimator: LpEstimator, one_step: OneStep, fit: LeastSquares
) -> asymptotic.Linearized:
    """The impact vectors, with their influence on every row of the VAR, usable or not."""
    instruments, usable = one_step.instruments, one_step.data.usable
    if instruments is None:
        impact = asymptotic.linearized_cholesky(fit, list(one_step.positions.values()))
    elif estimator.bands == "anderson_rubin":
        # E[u z] stays normal when the instrument is weak; a unit-variance impact does not.
        impact = asymptotic.linearized_moment(fit, instruments.values, instruments.rows[usable])
    else:
        impact = asymptotic.linearized_proxy(fit, instruments.values, instruments.rows[usable])
    influence = np.zeros((len(usable), *impact.value.shape))
    if estimator.impact_uncertainty:
        influence[usable] = impact.influence * np.sqrt(fit.inflation)
    return asymptotic.Linearized(impact.value, influence)
