"""Which rows a spec's `sample` takes."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from shockline.methods.common import Mask
from shockline.specs.common import Sample
from shockline.tables.periods import Frequency, between, calendar, format_dates
from shockline.tables.resample import Pauses
from shockline.tables.table import EXCLUDED_EVENTS, Table


def excluded(dates: pd.DatetimeIndex, frequency: Frequency, sample: Sample) -> Mask:
    """Which rows `sample.exclude` names."""
    named = np.zeros(len(dates), dtype=bool)
    for gap in sample.exclude:
        start, end = (gap, gap) if isinstance(gap, str) else (gap.start, gap.end)
        named |= between(dates, frequency, start, end)
    return named


def selected(dates: pd.DatetimeIndex, frequency: Frequency, sample: Sample) -> Mask:
    """Which rows are inside the sample and not excluded."""
    inside: Mask = between(dates, frequency, sample.start, sample.end)
    return inside & ~excluded(dates, frequency, sample)


def exclusion_record(
    events: pd.DatetimeIndex, sample: Sample, sources: Iterable[Table]
) -> dict[str, list[str]]:
    """Metadata for an output of events, so that sums do not take those excluded for none.

    It lists the `events` that `sample` excludes, and those that the runs behind `sources` did.
    """
    pauses = Pauses.among(events)
    for start, end in zip(pauses.starts, pauses.ends, strict=True):
        # The dates of events that a file lacks are unknown, so each month stands for its own.
        events = events.union(calendar(start, end, "monthly")[1:-1])
    left_out = events[excluded(events, "event", sample)]
    for source in sources:
        left_out = left_out.union(source.excluded_events)
    return {EXCLUDED_EVENTS: format_dates(left_out, "event")} if len(left_out) else {}
