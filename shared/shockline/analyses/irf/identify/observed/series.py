"""The series that every outcome's regression reads: shock, policy, state and controls."""

from collections.abc import Iterator

import numpy as np

from shockline.analyses.irf.identify.observed.regressors import Regressors, Term, signs
from shockline.analyses.irf.model.checks import check_varies
from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.irf.model.joining import placed
from shockline.analyses.series import Inputs, selected
from shockline.errors import InputError, Notice
from shockline.methods.common import Mask
from shockline.methods.projections.design import shifted
from shockline.specs.common import SeriesOptions
from shockline.specs.irf import IrfSpec
from shockline.specs.projections import ObservedIdentification, StateOptions
from shockline.tables.periods import name_dates


class CommonSeries:
    """Reads the `regressors` that are common to all outcomes."""

    def __init__(
        self, spec: IrfSpec, observed: ObservedIdentification, data: ModelData, inputs: Inputs
    ) -> None:
        self._spec, self._observed, self._data, self._inputs = spec, observed, data, inputs
        self._past = data.included | (not spec.sample.exclude_as_lags)
        self._spanned = np.maximum.accumulate(~np.isnan(data.values).all(axis=1))
        self._wanted = data.included & selected(data.dates, data.frequency, observed.sample)
        self._read: list[Term] = []
        self.warnings: list[Notice] = []
        self.regressors = self._regressors()

    def _regressors(self) -> Regressors:
        spec, observed, now = self._spec, self._observed, self._data.included
        shock = self._load(observed.shock, "identification.shock")
        policy = self._load(observed.policy, "identification.policy") if observed.policy else None
        current = [self._load(one, f"exogenous.{at}") for at, one in enumerate(spec.exogenous)]
        states: tuple[Term, ...] = ()
        wished = [shock] * ("shock" in observed.lagged)
        if observed.state == "sign":
            states = signs(shock)
            wished = [term.times(state) for term in wished for state in states]
        elif observed.state:
            states = self._states(observed.state)
        wished += [policy] if policy and "policy" in observed.lagged else []
        for at, series in enumerate(observed.controls):
            wished.append(self._load(series, f"identification.controls.{at}"))
        lagged: list[Term] = []
        for term in (one.only(self._past) for one in wished if spec.lags):
            lagged += [] if term.among(lagged) else [term]
        return Regressors(
            shock.only(self._wanted),
            policy and policy.only(now),
            tuple(term.only(now) for term in current),
            tuple(lagged),
            spec.lags,
            states,
            interacted=isinstance(observed.state, StateOptions),
            intercept=spec.intercept,
        )

    def _load(self, series: SeriesOptions, field: str) -> Term:
        values, notices = placed(series, self._data, self._inputs, field, self._reads(field))
        check_varies(values[self._data.included & self._spanned], series.result_name, field)
        self.warnings += notices
        self._read.append(Term(series.result_name, field, values))
        return self._read[-1]

    def _reads(self, field: str) -> Mask:
        """The periods (T,) of a series that some regression may read."""
        role, observed = field.removeprefix("identification.").partition(".")[0], self._observed
        lags = self._spec.lags * (role == "controls" or role in observed.lagged)
        offsets = [*range(role == "controls", lags + 1)]
        if role == "state" and isinstance(observed.state, StateOptions):
            offsets = [observed.state.lag]
        elif role == "policy" and observed.response == "multiplier":
            offsets += range(-self._spec.horizon, 0)
        starts = np.flatnonzero(self._wanted & self._spanned)
        return np.isin(np.arange(len(self._past)), np.subtract.outer(starts, offsets)) & self._past

    def _states(self, options: StateOptions) -> tuple[Term, Term]:
        term = self._load(options, "identification.state")
        weights = term.only(self._past & self._reads(term.field)).values
        if options.above is not None:
            weights = np.heaviside(weights - options.above, 0)
        if (wrong := (weights < 0) | (weights > 1)).any():
            date = name_dates(self._data.dates[wrong][:1], self._data.frequency)
            raise InputError(
                f"A state is 1 or 0, or a weight between them, and {term.name} is "
                f"{weights[wrong][0]:g} in {date}. "
                "Give `above`, the threshold of the first state.",
                code="invalid_state",
                field=term.field,
            )
        first, second = options.names or (term.name, f"not_{term.name}")
        weights = shifted(weights, -options.lag)
        return Term(first, term.field, weights), Term(second, term.field, 1 - weights)

    def gap_warnings(self, positions: list[int]) -> Iterator[Notice]:
        """Name the missing values that cost projections."""
        data, (shock, *others), sample = self._data, self._read, self._observed.sample
        periods, wanted = np.arange(len(data.dates)), self._wanted & self._spanned
        seen = periods[wanted & ~np.isnan(shock.values)]
        # Without a sample of its own, a shock is expected to start late and to end early.
        first, last = 0 if sample.start else seen[0], periods[-1] if sample.end else seen[-1]
        during = (periods >= seen[0]) & (periods <= seen[-1]) & data.included
        after = (periods >= seen[0]) & (periods <= seen[-1] + self._spec.horizon) & data.included
        needed = [(shock.name, shock.values, wanted & (periods >= first) & (periods <= last))]
        needed += [(term.name, term.values, during) for term in others]
        needed += [(data.names[at], data.values[:, at], after) for at in positions]
        for order, (name, values, where) in enumerate(needed):
            if (holes := where & np.isnan(values)).any():
                yield Notice(
                    "missing_periods" if order else "instrument_gaps",
                    f"{name} is missing in {name_dates(data.dates[holes], data.frequency)}. The "
                    "projections that would read those values are left out.",
                )
