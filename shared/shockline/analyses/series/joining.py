"""Several series side by side in one table."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from shockline.analyses.series.inputs import Inputs, blame
from shockline.analyses.series.loaded import Loaded
from shockline.analyses.series.matching import common_keys
from shockline.analyses.series.rows import rows_of, values_on
from shockline.analyses.series.samples import exclusion_record, selected
from shockline.errors import InputError, Notice
from shockline.specs.common import Sample, SeriesOptions
from shockline.tables.periods import REGULAR, Frequency, between, calendar, name_dates
from shockline.tables.table import Table


def side_by_side(
    inputs: Inputs,
    named: list[tuple[str, SeriesOptions]],
    frequency: Frequency | None,
    sample: Sample,
    prepare: Callable[[SeriesOptions, Loaded], Loaded] = lambda series, loaded: loaded,
) -> Table:
    """A column for each series, given with its spec field, and NaN in excluded rows.

    Events and days go on the rows of the first series. Coarser series go on the calendar, after
    `prepare`. The default frequency is that of the series without an `aggregate`, else monthly.
    """
    own = []
    for field, series in named:
        with blame(field):
            own += [] if series.aggregate else [inputs.frequency_of(series)]
    frequency = frequency or (own[0] if own else "monthly")
    if frequency not in REGULAR:
        return _on_first_rows(inputs, named, frequency, sample)
    every = []
    for field, series in named:
        with blame(field):
            every.append(prepare(series, inputs.load(series, frequency)))
    ends = [one.dates[end] for one in every for end in (0, -1)]
    dates = calendar(min(ends), max(ends), frequency)
    dates = dates[between(dates, frequency, sample.start, sample.end)]
    read, columns = selected(dates, frequency, sample), {}
    warnings: list[Notice] = []
    for (field, _), loaded in zip(named, every, strict=True):
        with blame(field):
            values, notices = loaded.on(dates, read)
        columns[loaded.name] = np.where(read, values, np.nan)
        warnings += notices
    return Table(pd.DataFrame(columns, dates), frequency, warnings=tuple(warnings))


def _on_first_rows(
    inputs: Inputs, named: list[tuple[str, SeriesOptions]], frequency: Frequency, sample: Sample
) -> Table:
    field, first = named[0]
    if inputs.frequency_of(first) != frequency:
        raise InputError(
            f"{first.series} is {inputs.frequency_of(first)}, not {frequency}. Leave `frequency` "
            "out, or put a series of that frequency first.",
            code="frequency_mismatch",
            field="frequency",
        )
    with blame(field):
        every = rows_of(inputs, first)
    rows = every.keep(between(every.dates, frequency, sample.start, sample.end))
    read = selected(rows.dates, frequency, sample)
    values, warnings = np.full((len(read), len(named)), np.nan), []
    for column, (field, series) in enumerate(named):
        with blame(field):
            values[read, column] = values_on(inputs, series, rows.keep(read))
        if series.source == first.source:
            continue
        own = rows_of(inputs, series, valued=True)
        keys, held = common_keys(own.dates, own.timezone, rows.dates, rows.timezone)
        if (lost := ~keys.isin(held) & selected(own.dates, "event", sample)).any():
            message = (
                f"The values of {series.result_name} on {name_dates(own.dates[lost], 'event')} "
                f"meet no row of {first.series}, and are left out."
            )
            warnings.append(Notice("rows_dropped", message))
    frame = pd.DataFrame(values, rows.dates, [series.result_name for _, series in named])
    sources = [inputs.table(name) for name in {series.source for _, series in named}]
    zone, record = rows.timezone, exclusion_record(every.dates, sample, sources)
    return Table(frame, frequency, zone if frequency == "event" else None, record, tuple(warnings))


def outer_join(left: Table, right: Table) -> Table:
    """The columns of both, on every date that either has. Each date may occur once."""
    keys, own = common_keys(right.dates, right.timezone, left.dates, left.timezone)
    for side in (keys, own):
        if side.has_duplicates:
            raise InputError(
                f"There are several rows on {name_dates(side[side.duplicated()], 'event')}, so "
                "they cannot be joined on their dates. Give both datasets times of day.",
                code="duplicate_dates",
            )
    frame = left.frame.set_axis(own).join(right.frame.set_axis(keys), how="outer")
    stamps = pd.Series(left.dates, own).reindex(frame.index).fillna(frame.index.to_series())
    frame = frame.set_axis(pd.DatetimeIndex(stamps, name="date")).sort_index(kind="stable")
    if left.frequency in REGULAR:
        frame = frame.reindex(calendar(frame.index[0], frame.index[-1], left.frequency))
    record = exclusion_record(left.dates, Sample(), [left, right])
    return Table(frame, left.frequency, left.timezone, record)
