"""The regressions of the single-equation form, joined on dates and checked."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shockline.analyses.irf.model.checks import check_independent, check_varies
from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.irf.model.horizons import (
    all_lags,
    as_lags,
    blanked,
    check_horizons,
    rows_by_lead,
)
from shockline.analyses.irf.model.joining import placed
from shockline.analyses.series import Inputs, selected
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Mask
from shockline.methods.projections.design import Outcomes, shifted
from shockline.specs.common import SeriesOptions
from shockline.specs.irf import IrfSpec
from shockline.specs.projections import LpEstimator, ObservedIdentification
from shockline.tables.periods import name_dates

_FEWEST_MOVES = 3


@dataclass(frozen=True)
class Term:
    """A series (T,) on the model's dates, NaN where it may not be read, and its spec `field`."""

    name: str
    field: str
    values: Floats

    def among(self, terms: Sequence["Term"]) -> bool:
        """Whether one of `terms` has the same values, under whatever name."""
        return any(np.array_equal(self.values, one.values, equal_nan=True) for one in terms)


@dataclass(frozen=True)
class Regressors:
    """The `shock`, any `policy` variable, the `current` controls, and `lags` of the `lagged`."""

    shock: Term
    policy: Term | None
    current: tuple[Term, ...]
    lagged: tuple[Term, ...]
    lags: int

    @property
    def impulses(self) -> tuple[Term, ...]:
        """The shock, and any policy variable."""
        return (self.shock, self.policy) if self.policy else (self.shock,)

    @property
    def width(self) -> int:
        """The number of coefficients: the impulse, an intercept and the other controls."""
        return 2 + len(self.current) + self.lags * len(self.lagged)

    def starts(self) -> Mask:
        """The periods (T,) in which every regressor is known."""
        known = [~np.isnan(term.values) for term in (*self.impulses, *self.current)]
        known += [all_lags(~np.isnan(term.values), self.lags) for term in self.lagged]
        starts: Mask = np.all(known, axis=0)
        return starts

    def controls(self) -> Floats:
        """The intercept and then the other controls (T, C)."""
        return np.column_stack(
            [np.ones(len(self.shock.values)), *(t.values for t in self._terms())]
        )

    def check_collinearity(self, rows: Mask) -> None:
        """Refuse regressors of which one is a combination of the others on `rows` (T,)."""
        controls = self._terms()
        for impulse in self.impulses:
            terms = [*controls, impulse]
            columns = np.column_stack([term.values[rows] for term in terms])
            check_independent(columns, [t.name for t in terms], [t.field for t in terms])

    def _terms(self) -> list[Term]:
        lags = [
            Term(f"lag {lag} of {term.name}", term.field, shifted(term.values, -lag))
            for lag in range(1, self.lags + 1)
            for term in self.lagged
        ]
        return [*self.current, *lags]


@dataclass(frozen=True)
class Equation:
    """The variables at `positions`, which share their regressors and their `rows` (H + 1, T)."""

    positions: list[int]
    outcomes: Outcomes
    regressors: Regressors
    rows: Mask


@dataclass(frozen=True)
class ObservedData:
    """The `equations`, and the regressors `common` to all of them."""

    common: Regressors
    equations: list[Equation]
    warnings: tuple[Notice, ...]


def observed_data(
    spec: IrfSpec,
    estimator: LpEstimator,
    observed: ObservedIdentification,
    data: ModelData,
    inputs: Inputs,
) -> ObservedData:
    """The regression of each outcome on the shock, or on the policy variable it instruments."""
    warnings: list[Notice] = []
    read: list[Term] = []

    def load(series: SeriesOptions, field: str) -> Term:
        values, notices = placed(series, data, inputs, field)
        check_varies(values[data.included], series.result_name, field)
        warnings.extend(notices)
        read.append(Term(series.result_name, field, values))
        return read[-1]

    def now(term: Term) -> Term:
        return Term(term.name, term.field, blanked(term.values, data))

    shock = load(observed.shock, "identification.shock")
    policy = load(observed.policy, "identification.policy") if observed.policy else None
    current = [now(load(one, f"exogenous.{at}")) for at, one in enumerate(spec.exogenous)]
    wished = [shock] if "shock" in observed.lagged else []
    wished += [policy] if policy and "policy" in observed.lagged else []
    wished += [load(one, f"identification.controls.{i}") for i, one in enumerate(observed.controls)]
    lagged: list[Term] = []
    for term in wished if spec.lags else ():
        term = Term(term.name, term.field, as_lags(term.values, spec, data))
        lagged += [] if term.among(lagged) else [term]

    wanted = data.included & selected(data.dates, data.frequency, observed.sample)
    shock = Term(shock.name, shock.field, np.where(wanted, shock.values, np.nan))
    common = Regressors(shock, policy and now(policy), tuple(current), tuple(lagged), spec.lags)
    equations = _equations(spec, estimator, observed, data, common)
    for equation in equations:
        _check(equation, data)
    warnings += _gap_warnings(spec, observed, data, wanted, read)
    return ObservedData(common, equations, tuple(warnings))


def _equations(
    spec: IrfSpec,
    estimator: LpEstimator,
    observed: ObservedIdentification,
    data: ModelData,
    common: Regressors,
) -> list[Equation]:
    """Outcomes with no lags of their own to add, and the same holes, make one equation."""
    values, past = blanked(data.values, data), as_lags(data.values, spec, data)
    differenced = observed.response == "long_difference"
    groups: dict[int | bytes, tuple[list[int], Regressors]] = {}
    for at, name in enumerate(data.names):
        level = own = Term(name, f"variables.{at}", past[:, at])
        if differenced:
            own = Term(f"the change in {name}", own.field, own.values - shifted(own.values, -1))
        listed = level.among(common.lagged) or own.among(common.lagged)
        if spec.lags and "outcome" in observed.lagged and not listed:
            lagged = (*common.lagged, own)
            groups[at] = (
                [at],
                Regressors(common.shock, common.policy, common.current, lagged, spec.lags),
            )
        else:
            groups.setdefault(np.isnan(past[:, at]).tobytes(), ([], common))[0].append(at)

    equations = []
    for positions, regressors in groups.values():
        outcomes = Outcomes(
            values[:, positions],
            baseline=shifted(past[:, positions], -1) if differenced else None,
            cumulative=observed.response == "cumulative",
            barriers=~data.included if estimator.exclude_spanning else None,
        )
        rows = rows_by_lead(outcomes, regressors.starts(), spec.horizon + 1)
        equations.append(Equation(positions, outcomes, regressors, rows))
    return equations


def _check(equation: Equation, data: ModelData) -> None:
    regressors = equation.regressors
    shock, name = regressors.shock, data.names[equation.positions[0]]
    seen = np.flatnonzero(~np.isnan(shock.values))
    cure = f" The outcome is {name}, and {shock.name} has {len(seen)} values in the sample."
    if len(seen) and seen[-1] - seen[0] >= len(seen) and shock.field in _fields(regressors.lagged):
        cure += ' Each hole in it also costs its lags, unless "shock" is left out of `lagged`.'
    check_horizons(equation.rows.sum(axis=1), regressors.width, cure)
    for impulse in regressors.impulses:
        usual = np.median(impulse.values[equation.rows[0]])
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


def _fields(terms: Sequence[Term]) -> list[str]:
    return [term.field for term in terms]


def _gap_warnings(
    spec: IrfSpec,
    observed: ObservedIdentification,
    data: ModelData,
    wanted: Mask,
    read: Sequence[Term],
) -> list[Notice]:
    """Name the missing values that cost projections. The first of `read` is the shock."""
    periods = np.arange(len(wanted))
    seen = periods[wanted & ~np.isnan(read[0].values)]
    # Without a sample of its own, a shock is expected to start late and to end early.
    first = 0 if observed.sample.start else seen[0]
    last = periods[-1] if observed.sample.end else seen[-1]
    during = (periods >= seen[0]) & (periods <= seen[-1]) & data.included
    after = (periods >= seen[0]) & (periods <= seen[-1] + spec.horizon) & data.included
    needed = [(read[0].name, read[0].values, wanted & (periods >= first) & (periods <= last))]
    needed += [(term.name, term.values, during) for term in read[1:]]
    needed += [(name, data.values[:, at], after) for at, name in enumerate(data.names)]
    return [
        Notice(
            "missing_periods" if order else "instrument_gaps",
            f"{name} is missing in {name_dates(data.dates[holes], data.frequency)}. The "
            "projections that would read those values are left out.",
        )
        for order, (name, values, where) in enumerate(needed)
        if (holes := where & np.isnan(values)).any()
    ]
