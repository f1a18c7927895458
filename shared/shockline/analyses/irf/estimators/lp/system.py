"""Jordà's (2005) local projections in system form, identified in the one-step VAR.

For each horizon h, regress all N variables at t + h on their values at t, ..., t - P + 1, an
intercept and the exogenous regressors: K regressors in all. If B_h (N, N) is the block of slopes
on the values at t, and b a shock's impact vector, its responses are B_h' b, with B_0 = I. The
projection for h = 1 is the VAR(P), whose residuals identify b. `methods.projections.system`
derives the influence functions, which count the error in both B_h and b.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from shockline.analyses.irf.bands import Bands
from shockline.analyses.irf.identify.base import PointIdentification
from shockline.analyses.irf.identify.registry import (
    point_identification_of,
)
from shockline.analyses.irf.model import horizons
from shockline.analyses.irf.model.joining import model_data
from shockline.analyses.irf.results.report import (
    Findings,
    projection_result,
)
from shockline.analyses.irf.results.structural_var import StructuralVar
from shockline.analyses.result import Cost, Plan, Result
from shockline.analyses.series import Inputs
from shockline.methods.common import Floats, Ints, Progress
from shockline.methods.influence import Influence
from shockline.methods.projections.system import system_projections
from shockline.methods.var.asymptotic import Linearized
from shockline.methods.var.least_squares import LeastSquares, fit_least_squares
from shockline.methods.var.replications import point_estimate
from shockline.specs.irf import IrfSpec
from shockline.specs.projections import LpEstimator

# Seconds on one core, timed to within a factor of two or so. They only decide what is too large.
_PER_HORIZON = 5e-4  # Python's overhead.
_PER_QR_TERM = 5e-10  # Making the controls orthonormal, once: T K² terms.
_PER_CHOLESKY_TERM = 3e-11  # Adjusting them to a horizon's rows: K³.
_PER_PRODUCT_TERM = 1e-9  # Partialling them out: T K N.
_PER_SCORE = 3e-8  # Newey-West sums: T S N.
# Bytes: about six copies of the design and ten of the scores are alive, and tables hold text.
_PER_DESIGN_CELL, _PER_SCORE_CELL, _PER_TABLE_ROW = 48.0, 80.0, 200.0


def plan(spec: IrfSpec, estimator: LpEstimator, inputs: Inputs) -> Plan:
    """Check that every horizon has enough observations."""
    spec = horizons.with_augmented_lags(spec, estimator)
    data = model_data(spec, inputs)
    identification = point_identification_of(spec, data, inputs)
    observations = horizons.system_observations(spec, estimator, data)
    horizons.check_horizons(observations, data.width)
    bandwidths = horizons.bandwidths(estimator, observations)
    run = _Run(estimator, identification, Bands.of(spec), observations, bandwidths)
    return Plan(run.execute, run.cost(), responses=data.response_axes(identification.shocks))


@dataclass(frozen=True)
class _Run:
    """`observations` and the Newey-West `bandwidths` are (H + 1,)."""

    estimator: LpEstimator
    identification: PointIdentification
    bands: Bands
    observations: Ints
    bandwidths: Ints

    def execute(self, rng: np.random.Generator, progress: Progress) -> Result:
        identification, data = self.identification, self.identification.data
        fit = fit_least_squares(*data.regression(), data.lags)
        forms = point_estimate(
            fit.coefficients, fit.residuals, fit.degrees, fit.lags, identification.proxies
        )
        one_step = StructuralVar.of(identification, forms, rng)
        identification.scaling.factors(one_step.identified.impact)  # Refuses a zero divisor.
        outcomes, design = horizons.system_sides(
            identification.spec, self.estimator, data, data.values
        )
        slopes: list[Floats] = []

        def influences() -> Iterator[Influence]:
            # One horizon's scores at a time: those of all could take gigabytes.
            impact = self._impact(fit)
            for block, one in system_projections(
                outcomes, design, impact, self.bandwidths, progress
            ):
                slopes.append(block)
                yield one

        scaled = identification.scaling.influences(influences())
        columns = self.bands.of_influences(scaled, data.cumulated)
        return projection_result(one_step, np.array(slopes), columns, self._findings())

    def _impact(self, fit: LeastSquares) -> Linearized:
        """b, with its influence on every row of the VAR: 0 in those that are not usable."""
        impact = self.identification.linearized(fit, robust=self.bands.robust)
        usable = self.identification.data.usable
        influence = np.zeros((len(usable), *impact.value.shape))
        if self.estimator.impact_uncertainty:
            influence[usable] = impact.influence * self.bands.correction(fit.inflation)
        return Linearized(impact.value, influence)

    def _findings(self) -> Findings:
        counted = self.estimator.impact_uncertainty
        warnings = horizons.short_sample_warning(self.observations, self.identification.data.width)
        if self.bands.wanted and not counted:
            warnings = self.identification.known_impact_warning() + warnings
        diagnostics = {"observations": self.observations, "bandwidth": self.bandwidths}
        return Findings(diagnostics | {"impact_uncertainty": counted}, warnings)

    def cost(self) -> Cost:
        data, horizon = self.identification.data, self.identification.spec.horizon
        (periods, size), width = data.values.shape, data.width
        responses = len(self.identification.shocks) * size
        each_horizon = (
            _PER_HORIZON
            + _PER_CHOLESKY_TERM * width**3
            + periods * (_PER_PRODUCT_TERM * width * size + _PER_SCORE * responses)
        )
        return Cost(
            _PER_QR_TERM * periods * width**2 + horizon * each_horizon,
            periods * (_PER_DESIGN_CELL * width + _PER_SCORE_CELL * responses)
            + _PER_TABLE_ROW * responses * (periods + horizon),
        )
