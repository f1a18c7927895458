"""The periods that a time-series model covers."""

from collections.abc import Sequence

import pandas as pd

from shockline.analyses.series import Loaded
from shockline.errors import InputError
from shockline.specs.irf import IrfSpec
from shockline.tables.periods import Frequency, between, calendar, format_dates, span_of


def model_span(
    spec: IrfSpec,
    variables: Sequence[Loaded],
    days: pd.DatetimeIndex | None,
    *,
    ragged: bool,
    separate: bool,
) -> pd.DatetimeIndex:
    """The periods, or trading `days`, of the sample: by default, all that `variables` share.

    With `ragged`, one variable is enough to reach a date that the sample names, and its end. If
    each is the outcome of a `separate` regression, one is enough for the start too.
    """
    sample, frequency = spec.sample, variables[0].frequency
    observed = {one.name: one.observed for one in variables}
    starts, ends = ({name: seen[at] for name, seen in observed.items()} for at in (0, -1))
    periods = days
    if periods is None:
        periods = calendar(min(starts.values()), max(ends.values()), frequency)
    opens = (min if ragged and (sample.start or separate) else max)(starts, key=starts.__getitem__)
    closes = (max if ragged else min)(ends, key=ends.__getitem__)
    first, last = format_dates(pd.DatetimeIndex([starts[opens], ends[closes]]), frequency)

    if sample.start and _precedes(span_of(sample.start)[0], starts[opens], periods, frequency):
        raise InputError(
            f"The sample starts in {sample.start}, but {opens} only in {first}. Start it in "
            f"{first} or later (it contains the initial lags), or leave `start` out.",
            code="sample_outside_data",
            field="sample.start",
        )
    if sample.end and _precedes(ends[closes], span_of(sample.end)[1], periods, frequency):
        imputing = spec.estimator.type == "surprise_bvar" and not ragged
        raise InputError(
            f"The sample ends in {sample.end}, but {closes} already in {last}. End it in {last} "
            "or earlier, or leave `end` out."
            + (' To draw the missing end, set "impute": true.' if imputing else ""),
            code="sample_outside_data",
            field="sample.end",
        )
    dates = periods[between(periods, frequency, sample.start or first, sample.end or last)]
    if dates.empty:
        raise InputError(
            f"No period is left: the sample runs from {sample.start or first} to "
            f"{sample.end or last}, {opens} starts in {first} and {closes} ends in {last}. "
            "Check the dates of the sample and of the series.",
            code="sample_outside_data",
            field="sample",
        )
    return dates


def _precedes(
    early: pd.Timestamp, late: pd.Timestamp, periods: pd.DatetimeIndex, frequency: Frequency
) -> bool:
    """Whether `early` lies in an earlier period than `late`, a market closure aside."""
    if frequency != "daily":
        return len(calendar(early, late, frequency)) > 1
    traded_between = ((periods >= early.normalize()) & (periods <= late)).sum() > 1
    return bool(traded_between) or late.normalize() - early.normalize() > pd.Timedelta(days=4)
