"""From the series that a spec names to numbers on dates."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd

from shockline.analyses.series.flags import column_values
from shockline.analyses.series.loaded import Fault, Loaded
from shockline.analyses.series.matching import common_keys
from shockline.analyses.series.samples import selected
from shockline.errors import InputError
from shockline.methods.common import Floats, Mask
from shockline.specs.common import ColumnOptions, RowFilter, Sample, SeriesOptions
from shockline.tables.periods import (
    FINE_TO_COARSE,
    REGULAR,
    Frequency,
    are_weeks_apart,
    calendar,
)
from shockline.tables.table import Table


@contextmanager
def blame(field: str) -> Iterator[None]:
    """Point input errors at a field of the spec, unless they already name one."""
    try:
        yield
    except InputError as error:
        error.field = error.field or field
        raise


class Inputs:
    """The tables that a run reads, by dataset name."""

    def __init__(self, tables: Mapping[str, Table]) -> None:
        self._tables = tables

    def table(self, dataset: str, *, panel: bool = False) -> Table:
        """A dataset as it was stored. Only a run that asks for a `panel` may get one."""
        if dataset not in self._tables:
            raise InputError(f"There is no dataset {dataset!r}.", code="unknown_dataset")
        if not panel and (unit := self._tables[dataset].metadata.get("unit_column")):
            raise InputError(
                f'{dataset} is a panel, with a row for each {unit} and date. Only "kind": "panel" '
                "reads one; upload it without `unit_column` for a column per unit.",
                code="panel_dataset",
            )
        return self._tables[dataset]

    def frequency_of(self, series: ColumnOptions) -> Frequency:
        """That of the series' dataset."""
        return self.table(series.source).frequency

    def column(self, column: ColumnOptions, *, panel: bool = False) -> Floats:
        """A value for each row of its dataset, before any filter."""
        table = self.table(column.source, panel=panel)
        values = np.asarray(column_values(table, column))
        if isinstance(column, SeriesOptions) and column.fallback:
            other = column.model_copy(update={"series": f"{column.source}/{column.fallback}"})
            return np.where(np.isnan(values), column_values(table, other), values)
        return values

    def load(self, series: SeriesOptions, frequency: Frequency | None = None) -> Loaded:
        """The series at `frequency`, or at its own. Without aggregation, filtered rows are gone."""
        table, values = self.table(series.source), self.column(series)
        if np.isnan(values).all():
            raise InputError(f"{series.series} has no values.", code="empty_series")
        kept, faults = self.kept(series.source, series, ~np.isnan(values))
        if not kept.any():
            raise InputError(f"The flags keep no row of {series.series}.", code="empty_series")
        source, target = table.frequency, frequency or table.frequency
        if source == target or ({source, target} == {"event", "daily"} and not series.aggregate):
            rows = np.flatnonzero(kept)
            faults = tuple(fault.at(rows) for fault in faults)
            loaded = Loaded(
                series.result_name, target, table.dates[rows], values[rows], faults, rows
            )
            loaded = _on_periods(loaded, series.series, source)
        elif FINE_TO_COARSE.index(source) > FINE_TO_COARSE.index(target):
            raise InputError(
                f"{series.series} is {source} and cannot be made {target}.",
                code="frequency_mismatch",
            )
        elif series.aggregate is None:
            weekly = " For a weekly model, upload it with `frequency=weekly`."
            raise InputError(
                f"{series.series} has {source} rows and the model is {target}. Give it an "
                '"aggregate": sum, mean, last or gertler_karadi.'
                + weekly
                * (source != "weekly" and are_weeks_apart(table.dates)),
                code="frequency_mismatch",
            )
        else:
            loaded = Loaded(series.result_name, source, table.dates, values, faults)
            loaded = loaded.aggregated(table, target, series.aggregate, kept)
        quoted = table.dates[~np.isnan(values)] if source == "daily" else None
        loaded = loaded.transformed(series.transform, series.series, quoted)
        if frequency and not loaded.known.any():
            raise InputError(f"No value of {series.series} is left.", code="empty_series")
        return replace(loaded, numbers=loaded.numbers * series.scale)

    def filtered(self, dataset: str, flags: RowFilter, sample: Sample | None = None) -> Table:
        """A whole dataset, less the rows that the flags drop. A `sample` needs only its own."""
        table = self.table(dataset)
        if not (flags.where or flags.unless):
            return table
        needed = selected(table.dates, table.frequency, sample or Sample())
        kept, faults = self.kept(dataset, flags, np.ones_like(needed))
        for fault in faults:
            fault.check(needed)
        if not kept.any():
            raise InputError(f"The flags keep no row of dataset {dataset!r}.", code="empty_series")
        return replace(table, frame=table.frame[kept])

    def kept(self, dataset: str, flags: RowFilter, valued: Mask) -> tuple[Mask, tuple[Fault, ...]]:
        """Which rows pass `where` and `unless`. A `valued` row with a blank flag is at fault."""
        kept, blanks = np.ones(len(valued), dtype=bool), {}
        for named, wanted in ((flags.where, True), (flags.unless, False)):
            if named:
                column = ColumnOptions(series=named) if isinstance(named, str) else named
                flag = self._flag(column, dataset)
                blanks[column.series] = np.isnan(flag) & valued
                kept &= ((np.nan_to_num(flag) != 0) == wanted) | blanks[column.series]
        table, message = self.table(dataset), "is missing on DATES. Fill it with 0 or 1."
        return kept, tuple(
            Fault.on(
                table.dates,
                blank & kept,
                table.frequency,
                "missing_flag",
                f"The flag {path} {message}",
            )
            for path, blank in blanks.items()
            if blank.any()
        )

    def _flag(self, column: ColumnOptions, dataset: str) -> Floats:
        """The flag on each row of `dataset`. It is 0 on a date that another dataset lacks."""
        flag, own, other = self.column(column), self.table(dataset), self.table(column.source)
        if column.source == dataset:
            return flag
        if len(both := {other.frequency, own.frequency}) > 1 and both != {"event", "daily"}:
            raise InputError(
                f"The flag {column.series} is {other.frequency}, unlike dataset {dataset!r}.",
                code="frequency_mismatch",
            )
        keys, wanted = common_keys(other.dates, other.timezone, own.dates, own.timezone)
        return np.asarray(pd.Series(abs(flag)).groupby(keys).max().reindex(wanted, fill_value=0.0))


def _on_periods(loaded: Loaded, path: str, source: Frequency) -> Loaded:
    """Events go on their days in a daily model. Each week, month and so on gets a row."""
    dates, faults = loaded.dates, loaded.faults
    if loaded.frequency in REGULAR:
        periods = calendar(dates[0], dates[-1], loaded.frequency)
        rows = dates.get_indexer(periods)
    elif (source, loaded.frequency) == ("event", "daily"):
        days = dates.normalize()
        rows = np.flatnonzero(~days.duplicated())
        periods = days[rows]
        message = f'{path} has several events on DATES. Give it an "aggregate", such as sum.'
        crowded = days.duplicated(keep=False)
        faults += (Fault.on(days, crowded, "daily", "frequency_mismatch", message),)
    else:
        return loaded
    numbers, faults = np.append(loaded.numbers, np.nan)[rows], tuple(f.at(rows) for f in faults)
    return Loaded(loaded.name, loaded.frequency, periods, numbers, faults)
