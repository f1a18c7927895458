"""The regressions of the single-equation form, joined on dates and checked."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shockline.analyses.irf.identify.observed.calendars import outcome_calendars
from shockline.analyses.irf.identify.observed.regressors import Regressors, Term
from shockline.analyses.irf.identify.observed.series import CommonSeries
from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.irf.model.deterministic import deterministic_terms
from shockline.analyses.irf.model.horizons import as_lags, blanked, check_horizons, rows_by_lead
from shockline.analyses.series import Inputs
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Mask
from shockline.methods.projections.design import Controls, Outcomes, shifted
from shockline.specs.irf import IrfSpec
from shockline.specs.projections import LpEstimator, ObservedIdentification, StateOptions

_FEWEST_MOVES = 3


@dataclass(frozen=True)
class Equation:
    """The variables at `positions`, which share their regressors and their `rows` (H + 1, T).

    For a multiplier, `summed_policy` takes the policy variable's place at each horizon.
    """

    positions: list[int]
    data: ModelData
    outcomes: Outcomes
    summed_policy: Outcomes | None
    regressors: Regressors
    rows: Mask

    @cached_property
    def surprises(self) -> Floats:
        """What the equation's own controls leave of the shock (T,), NaN outside its dates."""
        starts = self.regressors.starts
        partial = Controls(self.regressors.controls(), starts)
        left = partial.residuals(self.regressors.shock.values[:, None], starts)[:, 0]
        return np.where(starts & ~self.regressors.dummied, left, np.nan)

    @property
    def deviation(self) -> float:
        """The standard deviation of the `surprises`."""
        controls = self.regressors.width - len(self.regressors.shocks)
        return float(
            np.sqrt(np.nansum(self.surprises**2) / (self.regressors.starts.sum() - controls))
        )


def observed_equations(
    spec: IrfSpec,
    estimator: LpEstimator,
    observed: ObservedIdentification,
    data: ModelData,
    inputs: Inputs,
) -> tuple[list[Equation], tuple[Notice, ...]]:
    """Each outcome's regression on the shock, in the order of the outcomes, and warnings."""
    state_lag = observed.state.lag if isinstance(observed.state, StateOptions) else 0
    equations, warnings = [], []
    for positions, dated in outcome_calendars(spec, data, inputs, max(spec.lags, state_lag)):
        series = CommonSeries(spec, observed, dated, inputs)
        for equation in _equations(spec, estimator, observed, dated, positions, series.regressors):
            _check(equation)
            equations.append(equation)
        warnings += [*series.warnings, *series.gap_warnings(positions)]
    return sorted(equations, key=lambda one: one.positions), tuple(warnings)


def _equations(
    spec: IrfSpec,
    estimator: LpEstimator,
    observed: ObservedIdentification,
    data: ModelData,
    positions: list[int],
    common: Regressors,
) -> Iterator[Equation]:
    """Outcomes with no lags of their own to add, and the same holes, make one equation."""
    values, past = blanked(data.values, data), as_lags(data.values, spec, data)
    differenced = observed.response == "long_difference"
    groups: dict[int | bytes, tuple[list[int], Regressors]] = {}
    for at in positions:
        level = own = Term(data.names[at], f"variables.{at}", past[:, at])
        if differenced:
            own = Term(f"the change in {own.name}", own.field, own.values - shifted(own.values, -1))
        listed = _repeats(level, common) or _repeats(own, common)
        if spec.lags and "outcome" in observed.lagged and not listed:
            groups[at] = [at], replace(common, lagged=(*common.lagged, own))
        else:
            groups.setdefault(np.isnan(past[:, at]).tobytes(), ([], common))[0].append(at)

    barriers = ~data.included if estimator.exclude_spanning else None
    summed = None
    if common.policy and observed.response == "multiplier":
        summed = Outcomes(common.policy.values[:, None], cumulative=True)
    for members, regressors in groups.values():
        baseline = shifted(past[:, members], -1) if differenced else None
        cumulative = observed.response in ("cumulative", "multiplier")
        outcomes = Outcomes(values[:, members], baseline, cumulative, barriers)
        known = ~np.isnan(values[:, members[0]])
        lives = np.maximum.accumulate(known) & np.maximum.accumulate(known[::-1])[::-1]
        first = 0 if spec.sample.start else int(lives.argmax())
        fixed = [
            Term(name, field, np.pad(column, (first, 0), constant_values=np.nan))
            for name, (field, column) in deterministic_terms(
                spec, data.dates[first:], data.frequency
            ).items()
        ]
        shock, current = regressors.shock.only(lives), (*regressors.current, *fixed)
        regressors = replace(regressors, shock=shock, current=current)
        rows = rows_by_lead(outcomes, regressors.starts, spec.horizon + 1)
        if summed:
            rows &= rows_by_lead(summed, regressors.starts, spec.horizon + 1)
        yield Equation(members, data, outcomes, summed, regressors, rows)


def _repeats(outcome: Term, common: Regressors) -> bool:
    """Whether the outcome is among the lagged series, which may be read before it is."""
    earlier = ~np.maximum.accumulate(~np.isnan(outcome.values))
    return outcome.among([term.only(~earlier) for term in common.lagged])


def _check(equation: Equation) -> None:
    regressors = equation.regressors
    shock, name = regressors.shock, equation.data.names[equation.positions[0]]
    seen = np.flatnonzero(~np.isnan(shock.values))
    cure = f" The outcome is {name}, and {shock.name} has {len(seen)} values in the sample."
    lags_shock = any(term.field == shock.field for term in regressors.lagged)
    if len(seen) and seen[-1] - seen[0] >= len(seen) and lags_shock:
        cure += ' Each hole in it also costs its lags, unless "shock" is left out of `lagged`.'
    check_horizons(equation.rows.sum(axis=1), regressors.width, cure)
    for state in regressors.states if regressors.interacted else ():
        inside = (equation.rows & (state.values > 0)).sum(axis=1)
        check_horizons(inside, regressors.width // 2, f" That is in the state {state.name}.")
    for impulse in (*regressors.shocks, *filter(None, [regressors.policy])):
        values = impulse.values[equation.rows[0]]
        usual = 0.0 if regressors.states and impulse.field == shock.field else np.median(values)
        moves = (equation.rows & (impulse.values != usual)).sum(axis=1)
        if (short := np.flatnonzero(moves < _FEWEST_MOVES)).size:
            at = short[0]
            raise InputError(
                f"{impulse.name} is constant in all but {moves[at]} of the periods that enter the "
                f"projection of {name} at horizon {at}. "
                + (f"Set `horizon` to {at - 1} or less." if at else "Check its dates and flags."),
                code="horizon_too_long" if at else "constant_series",
                field="horizon" if at else impulse.field,
            )
