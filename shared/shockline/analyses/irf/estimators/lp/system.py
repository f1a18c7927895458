"""Jordà's (2005) local projections in system form, identified in the one-step VAR.

For each horizon h, regress all N variables at t + h on their values at t, ..., t - P + 1, an
intercept and the exogenous regressors: K regressors in all. If B_h (N, N) is the block of slopes
on the values at t, and b a shock's impact vector, its responses are B_h' b, with B_0 = I. The
projection for h = 1 is the VAR(P), whose residuals identify b. `methods.projections.system`
derives the influence functions, which count the error in both B_h and b.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shockline.analyses.irf.bands import Bands
from shockline.analyses.irf.estimators.lp.bandwidth import resolved
from shockline.analyses.irf.estimators.lp.cost import is_quick, projection_cost
from shockline.analyses.irf.identify.base import PointIdentification
from shockline.analyses.irf.identify.registry import point_identification_of
from shockline.analyses.irf.model import horizons
from shockline.analyses.irf.model.joining import model_data
from shockline.analyses.irf.results.report import Findings, projection_result
from shockline.analyses.irf.results.structural_var import StructuralVar
from shockline.analyses.result import Plan, Result
from shockline.analyses.series import Inputs
from shockline.errors import InputError
from shockline.methods.common import Floats, Ints, Progress
from shockline.methods.influence import Influence
from shockline.methods.linear.portmanteau import is_serially_correlated
from shockline.methods.projections.system import system_projections
from shockline.methods.var.asymptotic import Linearized
from shockline.methods.var.least_squares import LeastSquares
from shockline.methods.var.replications import point_estimate
from shockline.specs.irf import IrfSpec
from shockline.specs.projections import LpEstimator


def plan(asked: IrfSpec, estimator: LpEstimator, inputs: Inputs) -> Plan:
    """Check that every horizon has enough observations, and choose the bands."""
    if estimator.newey_west_for:
        raise InputError(
            "The variables of a system share their shocks, and so their kind of bands.",
            field="estimator.newey_west_for",
        )
    spec = horizons.with_augmented_lags(asked, estimator)
    data = model_data(spec, inputs)
    identification = point_identification_of(spec, data, inputs)
    observations = horizons.system_observations(spec, estimator, data)
    horizons.check_horizons(observations, data.width)
    horizons.bandwidths(estimator, observations)  # Refuses one as long as the sample.
    run = _Run(estimator, identification, Bands.of(spec), observations)
    if estimator.bands == "martingale" and not run.has_all_innovations:
        raise InputError(
            "Martingale bands count only the VAR's residuals, but these projections' errors also "
            "hold later values of `exogenous` or the shocks of excluded periods. Leave `bands` "
            "out.",
            code="invalid_bands",
            field="estimator.bands",
        )
    shapes = [(len(data.dates), data.width, len(data.names))]
    if is_quick(shapes):
        with suppress(np.linalg.LinAlgError):  # The run reports a singular model.
            asked = asked.model_copy(update={"estimator": run.estimator})
    axes = data.response_axes(identification.shocks)
    cost = projection_cost(shapes, len(identification.shocks), spec, keeps_scores=False)
    return Plan(run.execute, cost, spec=asked, responses=axes)


@dataclass(frozen=True)
class _Run:
    """`observations` are (H + 1,)."""

    asked: LpEstimator
    identification: PointIdentification
    bands: Bands
    observations: Ints

    @cached_property
    def fit(self) -> LeastSquares:
        return self.identification.data.least_squares()

    @cached_property
    def estimator(self) -> LpEstimator:
        return resolved(self.asked, lambda: {"the system": self._valid_bands()})

    @property
    def bandwidths(self) -> Ints:
        return horizons.bandwidths(self.estimator, self.observations)

    @property
    def has_all_innovations(self) -> bool:
        """Whether the VAR's residuals make up the whole error of each projection."""
        gaps = np.diff(np.flatnonzero(self.identification.data.usable)) > 1
        spanned = gaps.any() and not self.asked.exclude_spanning
        return not (spanned or self.identification.spec.exogenous)

    def _valid_bands(self) -> str:
        """The shock in a projection's score is y(t) net of only P - 1 further lags.

        It is serially correlated if the VAR needs its last lag, though the residuals are not.
        """
        fit = self.fit
        impact = self.identification.linearized(fit, robust=False).value

        def correlated(series: Floats) -> bool:
            return is_serially_correlated(self._on_all_rows(series, np.nan))

        if not correlated(fit.projector[:, : len(impact)] @ impact):
            return "white"
        shocks = fit.residuals @ np.linalg.solve(fit.covariance, impact)
        return "martingale" if self.has_all_innovations and not correlated(shocks) else "newey_west"

    def _on_all_rows(self, usable_rows: Floats, elsewhere: float = 0.0) -> Floats:
        usable = self.identification.data.usable
        placed = np.full((len(usable), *usable_rows.shape[1:]), elsewhere)
        placed[usable] = usable_rows
        return placed

    def execute(self, rng: np.random.Generator, progress: Progress) -> Result:
        identification, data, fit = self.identification, self.identification.data, self.fit
        forms = point_estimate(fit, identification.proxies)
        one_step = StructuralVar.of(identification, forms, rng)
        identification.scaling.factors(one_step.identified.impact)  # Refuses a zero divisor.
        outcomes, design = horizons.system_sides(
            identification.spec, self.estimator, data, data.values
        )
        slopes: list[Floats] = []
        innovations = None
        if self.estimator.bands == "martingale":
            innovations = self._on_all_rows(fit.residuals * np.sqrt(fit.inflation))

        def influences() -> Iterator[Influence]:
            # One horizon's scores at a time: those of all could take gigabytes.
            impact = self._impact(fit)
            for block, one in system_projections(
                outcomes, design, impact, self.bandwidths, progress, innovations
            ):
                slopes.append(block)
                yield one

        scaled = identification.scaling.influences(influences())
        columns = self.bands.of_influences(scaled, data.cumulated)
        return projection_result(one_step, np.array(slopes), columns, self._findings())

    def _impact(self, fit: LeastSquares) -> Linearized:
        """b, with its influence on every row of the VAR: 0 in those that are not usable."""
        impact = self.identification.linearized(fit, robust=self.bands.robust)
        counted = self.estimator.impact_uncertainty * np.sqrt(fit.inflation)
        return Linearized(impact.value, self._on_all_rows(impact.influence * counted))

    def _findings(self) -> Findings:
        counted = self.estimator.impact_uncertainty
        warnings = horizons.short_sample_warning(self.observations, self.identification.data.width)
        if self.bands.wanted and not counted:
            warnings = self.identification.known_impact_warning() + warnings
        diagnostics = {"observations": self.observations, "bandwidth": self.bandwidths}
        chosen = {"bands": self.estimator.bands, "impact_uncertainty": counted}
        return Findings(diagnostics | chosen, warnings)
