"""Each outcome's regression in a panel: its regressors, its rows, and whether they suffice."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shockline.analyses.irf.model.checks import check_independent, check_varies
from shockline.analyses.irf.model.deterministic import deterministic_terms
from shockline.analyses.panel.characteristics import Coding, coded
from shockline.analyses.panel.data import PanelData, Variable
from shockline.errors import InputError
from shockline.methods.common import Floats, Ints, Mask
from shockline.methods.panel.effects import PanelRows
from shockline.methods.panel.projections import unit_leads
from shockline.methods.projections.design import Controls, Outcomes, complete, shifted
from shockline.specs.common import SeriesOptions
from shockline.specs.panel import CharacteristicOptions, PanelSpec
from shockline.specs.regressors import RegressorOptions

# Periods that a regression must have beyond the regressors that are common to all units.
_SPARE = 5


@dataclass(frozen=True)
class Regressor:
    """`variable` at `lag`, times any `characteristic`."""

    variable: Variable
    lag: int = 0
    characteristic: Variable | None = None

    @property
    def name(self) -> str:
        """As responses and messages call it."""
        name = f"lag {self.lag} of {self.variable.name}" if self.lag else self.variable.name
        return f"{name}:{self.characteristic.name}" if self.characteristic else name

    @property
    def common(self) -> bool:
        """Whether it is the same for all units."""
        return self.variable.common and not self.characteristic

    def on_rows(self, rows: PanelRows) -> Floats:
        """Its values (R,)."""
        values = self.variable.on_rows(rows, self.lag)
        return values * self.characteristic.values if self.characteristic else values


def stacked(regressors: list[Regressor], rows: PanelRows) -> Floats:
    """The values (K, R) of `regressors`."""
    values = np.empty((len(regressors), len(rows.unit)))
    for at, regressor in enumerate(regressors):
        values[at] = regressor.on_rows(rows)
    return values


@dataclass(frozen=True)
class Counts:
    """The `observations`, `units` and `periods` (H + 1,) of an equation.

    `used` (H + 1, T) marks the periods in which its projections start.
    """

    observations: Ints
    units: Ints
    used: Mask

    @property
    def periods(self) -> Ints:
        """The number of clusters."""
        periods: Ints = self.used.sum(axis=1)
        return periods


@dataclass(frozen=True)
class Equation:
    """`outcome` on the `shocks`, or on the `policies` that they instrument, and the `controls`."""

    spec: PanelSpec
    data: PanelData
    outcome: Variable
    shocks: list[Regressor]
    policies: list[Regressor]
    controls: list[Regressor]
    own_lags: int

    def left_side(self) -> Outcomes:
        """The outcome, in the form that `response` asks for."""
        spec, data = self.spec, self.data
        baseline = None
        if spec.response == "long_difference":
            baseline = data.only(self.outcome, data.past).on_rows(data.rows, 1)[:, None]
        barriers = ~data.included[data.rows.period] if spec.exclude_spanning else None
        values = data.only(self.outcome, data.included).values[:, None]
        return Outcomes(values, baseline, spec.response == "cumulative", barriers)

    @cached_property
    def starts(self) -> Mask:
        """The rows (R,) whose regressors are known, from the unit's first outcome on."""
        rows, seen = self.data.rows, ~np.isnan(self.outcome.values)
        so_far = np.cumsum(seen)
        starts: Mask = so_far > (so_far - seen)[rows.offsets][rows.unit]
        for regressor in (*self.shocks, *self.policies, *self.controls):
            starts &= ~np.isnan(regressor.on_rows(rows))
        return starts

    @cached_property
    def counts(self) -> Counts:
        """What enters at each horizon."""
        rows, found = self.data.rows, []
        for _, kept in unit_leads(rows, self.left_side(), self.starts, self.spec.horizon + 1):
            by_unit = np.add.reduceat(kept, rows.offsets, dtype=np.intp)
            # A unit's only row is fitted exactly by its effect.
            by_period = np.bincount(
                rows.period[kept & (by_unit > 1)[rows.unit]], None, rows.periods
            )
            found.append((by_unit[by_unit > 1].sum(), (by_unit > 1).sum(), by_period > 0))
        return Counts(*map(np.array, zip(*found, strict=True)))

    @property
    def common_width(self) -> int:
        """The regressors that use up periods: a mean, the shock, the controls common to all units,
        and the outcome's own lags, which carry what the units share.
        """
        return 2 + self.own_lags + sum(control.common for control in self.controls)

    def surprises(self, periods: Mask) -> Floats:
        """What the common controls leave of a common shock (T,), NaN outside `periods` (T,)."""
        shock = self.shocks[0].variable.values[:, None]
        columns = np.column_stack([np.ones(len(shock)), *self._common_controls().values()])
        used = periods & complete(columns) & complete(shock)
        return np.where(used, Controls(columns, used).residuals(shock, used)[:, 0], np.nan)

    def _common_controls(self) -> dict[int, Floats]:
        return {
            at: shifted(control.variable.values, -control.lag)
            for at, control in enumerate(self.controls)
            if control.common
        }

    def check(self) -> None:
        """Refuse too few periods or rows, and impulses that the effects or controls explain."""
        counts, width = self.counts, len(self.shocks) + len(self.controls)
        effects = counts.units + self.spec.time_effects * counts.periods
        short = counts.periods < self.common_width + _SPARE
        short |= counts.observations < effects + width + _SPARE
        if short.any():
            at = int(short.argmax())
            raise InputError(
                f"The projection of {self.outcome.name} at horizon {at} has "
                f"{counts.observations[at]:,} observations in {counts.periods[at]} periods. It "
                f"needs {effects[at] + width + _SPARE:,} in {self.common_width + _SPARE}: the "
                "shock is identified over time, however many units there are. "
                + (f"Set `horizon` to {at - 1} or less, use" if at else "Check the dates, use")
                + " fewer lags, or lengthen the sample.",
                code="horizon_too_long" if at else "too_few_observations",
                field="horizon" if at else "sample",
            )
        controls = self._common_controls()
        for impulse in (*self.shocks[:1], *self.policies[:1]):
            variable = impulse.variable
            if variable.common:
                check_varies(variable.values[counts.used[-1]], variable.name, variable.field)
                terms = [*(self.controls[at] for at in controls), impulse]
                columns = np.column_stack([*controls.values(), variable.values])[counts.used[0]]
                fields = [term.variable.field for term in terms]
                check_independent(columns, [term.name for term in terms], fields)


class Equations:
    """Reads the regressors that all outcomes share.

    `coding` has the centre and scale of each interaction, by outcome.
    """

    def __init__(self, spec: PanelSpec, data: PanelData, wanted: Mask) -> None:
        self._spec, self._data, self._wanted = spec, data, wanted
        self.read: list[Variable] = []
        self.coding: dict[str, dict[str, Coding]] = {}
        self.shock = self._load(spec.shock, "shock")
        self.policy = self._load(spec.policy, "policy") if spec.policy else None
        self._traits = [self._characteristic(one, at) for at, one in enumerate(spec.interactions)]
        shared = self.shock.common or (self.policy or self.shock).common
        self._absorbed = spec.time_effects and shared
        if self._absorbed and not self._traits:
            raise InputError(
                "Time effects absorb an impulse that is the same for all units. Add "
                "`interactions` to estimate how their responses differ, or leave them out.",
                field="time_effects",
            )
        self._current = [self._load(s, f"exogenous.{at}") for at, s in enumerate(spec.exogenous)]
        fixed = RegressorOptions(lags=spec.lags, trend=spec.trend, seasonal=spec.seasonal)
        for name, (field, values) in deterministic_terms(fixed, data.dates, data.frequency).items():
            self._current.append(Variable(name, field, values, common=True))
        impulses = [self.shock] if "shock" in spec.lagged else []
        impulses += [self.policy] if self.policy and "policy" in spec.lagged else []
        listed = [self._load(one, f"controls.{at}") for at, one in enumerate(spec.controls)]
        self._lagged: list[Variable] = []
        for variable in (data.only(one, data.past) for one in (*impulses, *listed)):
            if not any(map(variable.same_as, self._lagged)):
                self._lagged.append(variable)

    def of(self, series: SeriesOptions, field: str) -> Equation:
        """The equation of one outcome, checked. Its own rows on impact centre the interactions."""
        outcome = self._load(series, field)
        equation = self._equation(outcome, self._traits)
        equation.check()
        if not self._traits:
            return equation
        rows, traits = self._data.rows, []
        entering = next(unit_leads(rows, equation.left_side(), equation.starts, 1))[1]
        for trait, options in zip(self._traits, self._spec.interactions, strict=True):
            centred, coding = coded(trait, options, rows.unit, entering)
            self.coding.setdefault(trait.name, {})[outcome.name] = coding
            traits.append(centred)
        return self._equation(outcome, traits)

    def _equation(self, outcome: Variable, traits: list[Variable]) -> Equation:
        spec, data = self._spec, self._data
        factors = [*([] if self._absorbed else [None]), *traits]
        shocks = [Regressor(data.only(self.shock, self._wanted), 0, one) for one in factors]
        policies = [Regressor(self.policy, 0, one) for one in factors if self.policy]
        controls = [Regressor(one) for one in (*self._current, *traits)] + self._lags(self._lagged)
        if self._absorbed and not self.shock.common:
            controls.append(Regressor(self.shock))
        # What purges the shock must purge its interactions too, so each trait multiplies it.
        purging = [one for one in self._lagged if one.common or one.field in ("shock", "policy")]
        for trait in traits:
            controls += [Regressor(one, 0, trait) for one in self._current if one.common]
            controls += self._lags(purging, trait)
        level = own = data.only(outcome, data.past)
        if spec.response == "long_difference":
            change = level.values - level.on_rows(data.rows, 1)
            own = replace(level, name=f"the change in {level.name}", values=change)
        listed = any(level.same_as(one) or own.same_as(one) for one in self._lagged)
        controls += self._lags([own] * ("outcome" in spec.lagged and not listed))
        own_lags = spec.lags * (listed or "outcome" in spec.lagged)
        return Equation(spec, data, outcome, shocks, policies, controls, own_lags)

    def _lags(self, variables: list[Variable], trait: Variable | None = None) -> list[Regressor]:
        lags = range(1, self._spec.lags + 1)
        return [Regressor(variable, lag, trait) for variable in variables for lag in lags]

    def _load(self, series: SeriesOptions, field: str) -> Variable:
        variable = self._data.load(series, field)
        check_varies(self._data.only(variable, self._data.included).values, variable.name, field)
        self.read.append(variable)
        return variable

    def _characteristic(self, options: CharacteristicOptions, at: int) -> Variable:
        data, field = self._data, f"interactions.{at}"
        trait = self._load(options, field)
        if trait.common:
            raise InputError(
                f"{options.series} is the same for all units. An interaction takes a column of a "
                "panel.",
                code="not_a_panel",
                field=field,
            )
        return replace(trait, values=data.only(trait, data.past).on_rows(data.rows, options.lag))
