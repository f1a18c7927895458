"""The right-hand side of a single-equation projection."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from shockline.analyses.irf.model.checks import check_independent
from shockline.analyses.irf.model.horizons import all_lags
from shockline.methods.common import Floats, Mask
from shockline.methods.linear.leverage import exactly_fitted
from shockline.methods.projections.design import shifted


@dataclass(frozen=True)
class Term:
    """A series (T,) on the model's dates, NaN where it may not be read, and its spec `field`."""

    name: str
    field: str
    values: Floats

    def among(self, terms: Sequence["Term"]) -> bool:
        """Whether one of `terms` has the same values, under whatever name."""
        return any(np.array_equal(self.values, one.values, equal_nan=True) for one in terms)

    def only(self, periods: Mask) -> "Term":
        """With NaN outside `periods` (T,)."""
        return replace(self, values=np.where(periods, self.values, np.nan))

    def times(self, state: "Term") -> "Term":
        """Its product with a state's weight."""
        return Term(f"{self.name}:{state.name}", self.field, self.values * state.values)


def signs(shock: Term) -> tuple[Term, Term]:
    """The states of a positive and of a negative `shock`."""
    return (
        Term("positive", "identification.state", np.heaviside(shock.values, 0)),
        Term("negative", "identification.state", np.heaviside(-shock.values, 0)),
    )


@dataclass(frozen=True)
class Regressors:
    """The `shock`, any `policy` variable, the `current` controls, and `lags` of the `lagged`.

    Each of the `states` multiplies the shock, and if the model is `interacted` the controls too.
    """

    shock: Term
    policy: Term | None
    current: tuple[Term, ...]
    lagged: tuple[Term, ...]
    lags: int
    states: tuple[Term, ...] = ()
    interacted: bool = False
    intercept: bool = True

    @property
    def shocks(self) -> list[Term]:
        """The shock, or its part in each state."""
        return [self.shock.times(state) for state in self.states] or [self.shock]

    @property
    def width(self) -> int:
        """The number of coefficients."""
        lags = self.lags * len(self.lagged) * (1 + self.interacted)
        return len(self.shocks) + self.intercept + len(self._current) + lags

    @cached_property
    def starts(self) -> Mask:
        """The periods (T,) in which every regressor is known."""
        now = (self.shock, self.policy or self.shock, *self.states, *self.current)
        known = [~np.isnan(term.values) for term in now]
        known += [all_lags(~np.isnan(term.values), self.lags) for term in self.lagged]
        starts: Mask = np.all(known, axis=0)
        return starts

    @cached_property
    def dummied(self) -> Mask:
        """The periods (T,) that dummies fit exactly, whose shocks stay unknown."""
        dummied = np.zeros_like(self.starts)
        if self.current:
            columns = np.column_stack([term.values[self.starts] for term in self._current])
            dummied[self.starts] = exactly_fitted(columns, self.intercept)
        return dummied

    def controls(self) -> Floats:
        """Any intercept, and then the other controls (T, C), NaN where no projection starts."""
        ones = np.ones((len(self.starts), int(self.intercept)))
        columns = np.column_stack([ones, *(term.values for term in self._controls())])
        columns[~self.starts] = np.nan
        return columns

    def check_collinearity(self, rows: Mask) -> None:
        """Refuse regressors of which one is a combination of the others on `rows` (T,)."""
        controls = self._controls()
        for impulses in (self.shocks, *([[self.policy]] if self.policy else [])):
            terms = [*controls, *impulses]
            columns = np.column_stack([term.values[rows] for term in terms])
            names, fields = [term.name for term in terms], [term.field for term in terms]
            check_independent(columns, names, fields, self.intercept)

    @cached_property
    def _current(self) -> list[Term]:
        if not self.interacted:
            return list(self.current)
        terms = list(self.states[: self.intercept])
        for term in self.current:
            # A dummy for one date is constant in the other state.
            seen = [term.values[self.starts & (state.values > 0)] for state in self.states]
            varies = [(values != values[:1] * self.intercept).any() for values in seen]
            terms += [self._in_state(term, state) for state in compress(self.states, varies)]
        return terms

    def _in_state(self, term: Term, state: Term) -> Term:
        """Each state's intercept absorbs a control's mean, which would swamp its variation."""
        mean = term.values[self.starts].mean() if self.intercept and self.starts.any() else 0
        return replace(term, values=term.values - mean).times(state)

    def _controls(self) -> list[Term]:
        lags = [
            Term(f"lag {lag} of {term.name}", term.field, shifted(term.values, -lag))
            for lag in range(1, self.lags + 1)
            for term in self.lagged
        ]
        if self.interacted:
            lags = [self._in_state(term, state) for state in self.states for term in lags]
        return [*self._current, *lags]
