"""Columns of panels, and series common to all units, joined on units and dates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shockline.analyses.series import Inputs, Loaded, blame, excluded, trading_days
from shockline.analyses.series.flags import column_values
from shockline.errors import InputError, Notice, TooLargeError
from shockline.methods.common import Floats, Ints, Mask
from shockline.methods.panel.effects import PanelRows
from shockline.methods.projections.design import shifted
from shockline.specs.common import ColumnOptions, SeriesOptions
from shockline.specs.panel import PanelSpec
from shockline.tables.periods import PERIOD_CODES, between, calendar, format_dates
from shockline.tables.table import Table

# Counting each unit's absences too. Checking a spec lays out this many before any cost is known.
_MOST_ROWS = 20_000_000


@dataclass(frozen=True)
class Variable:
    """A series and its spec `field`: `values` are (T,) if `common` to all units, else (R,)."""

    name: str
    field: str
    values: Floats
    common: bool

    def on_rows(self, rows: PanelRows, lag: int = 0) -> Floats:
        """Its values (R,) of `lag` periods before."""
        if self.common:
            return shifted(self.values, -lag)[rows.period]
        return rows.lagged(self.values, lag)

    def same_as(self, other: "Variable") -> bool:
        """Whether the two hold the same numbers, whatever their names."""
        return np.array_equal(self.values, other.values, equal_nan=True)


def unit_column(table: Table) -> str | None:
    """The column of units, if the table is a panel."""
    return table.metadata.get("unit_column")


class PanelData:
    """The `units`, `dates` and `rows` of the outcomes' datasets, on which other series are read.

    `inside` (T,) marks the sample, and `included` (T,) its periods that are not excluded.
    """

    def __init__(self, spec: PanelSpec, inputs: Inputs) -> None:
        self._inputs = inputs
        self.warnings: list[Notice] = []
        with blame("variables.0"):
            self.frequency = inputs.table(spec.variables[0].source, panel=True).frequency
        for at, series in enumerate(spec.variables):
            with blame(f"variables.{at}"):
                self._check_panel(series)
        tables = {name: inputs.table(name, panel=True) for name in sorted(spec.datasets())}
        panels = {name: table for name, table in tables.items() if unit_column(table)}
        own = [panels[name] for name in dict.fromkeys(one.source for one in spec.variables)]
        names = {
            name: pd.Index(table.frame[unit_column(table)]).factorize()
            for name, table in panels.items()
        }
        found = [pd.Index(names[series.source][1]) for series in spec.variables]
        self.units = found[0].append(found[1:]).unique().sort_values()
        alike = [table for table in panels.values() if table.frequency == self.frequency]
        self.dates = self._calendar(alike if self.frequency != "daily" else own, spec.lags)
        self.inside = between(self.dates, self.frequency, spec.sample.start, spec.sample.end)
        self.included = self.inside & ~excluded(self.dates, self.frequency, spec.sample)
        self.past = self.included if spec.sample.exclude_as_lags else self.inside

        cells = {
            name: (
                self.units.get_indexer(pd.Index(labels))[codes],
                self.dates.get_indexer(panels[name].dates),
            )
            for name, (codes, labels) in names.items()
            if panels[name].frequency == self.frequency
        }
        self.rows = self._spans(list(cells.values()))
        shift = self.rows.offsets - self.rows.first
        self._positions = {
            name: np.where((unit >= 0) & (period >= 0), shift[unit] + period, -1)
            for name, (unit, period) in cells.items()
        }

    def _check_panel(self, series: SeriesOptions) -> None:
        table = self._inputs.table(series.source, panel=True)
        if not unit_column(table):
            raise InputError(
                f"Dataset {series.source!r} is not a panel. Upload the long file with "
                "`unit_column`, the column that names each row's country or firm.",
                code="not_a_panel",
            )
        if table.frequency == "event":
            raise InputError(
                f"The panel {series.source!r} holds events, which have no leads or lags. Upload "
                "it with a `frequency`.",
                code="frequency_mismatch",
            )
        if table.frequency != self.frequency or series.aggregate:
            raise InputError(
                f"{series.series} is {table.frequency}, in a {self.frequency} model. The columns "
                "of panels must all have one frequency, and take no `aggregate`.",
                code="frequency_mismatch",
            )

    def _calendar(self, panels: list[Table], lags: int) -> pd.DatetimeIndex:
        """It starts early enough for the first rows to have the lags of common series."""
        seen = pd.DatetimeIndex(np.unique(np.concatenate([one.dates.unique() for one in panels])))
        if self.frequency == "daily":
            return trading_days([Loaded("", "daily", seen, np.zeros(len(seen)))])
        first = seen[0].to_period(PERIOD_CODES[self.frequency]) - lags
        return calendar(first.start_time, seen[-1], self.frequency)

    def _spans(self, cells: list[tuple[Ints, Ints]]) -> PanelRows:
        first, last = np.full(len(self.units), len(self.dates)), np.full(len(self.units), -1)
        for unit, period in cells:
            placed = (unit >= 0) & (period >= 0)
            np.minimum.at(first, unit[placed], period[placed])
            np.maximum.at(last, unit[placed], period[placed])
        if (count := (last - first + 1).sum()) > _MOST_ROWS:
            raise TooLargeError(
                f"From each unit's first date to its last, the panel has {count:,} rows, and the "
                f"limit is {_MOST_ROWS:,}. Check its dates and frequency, or use fewer units.",
                field="variables",
            )
        return PanelRows(first, last, len(self.dates))

    def load(self, series: SeriesOptions, field: str) -> Variable:
        """The series inside the sample, NaN elsewhere."""
        with blame(field):
            common = not unit_column(self._inputs.table(series.source, panel=True))
            values = self._common(series) if common else self._own(series)
        variable = self.only(Variable(series.result_name, field, values, common), self.inside)
        merged = not common and not field.startswith(("variables", "interactions"))
        return self._by_date(variable, series) if merged else variable

    def _by_date(self, variable: Variable, series: SeriesOptions) -> Variable:
        """As a common series, if it is one that was merged into the long file."""
        seen = ~np.isnan(variable.values)
        values, periods = variable.values[seen], self.rows.period[seen]
        by_date = np.full(len(self.dates), np.nan)
        by_date[periods] = values
        dated = ~np.isnan(by_date)
        if len(values) == dated.sum() or not np.array_equal(by_date[periods], values):
            return variable
        # A blank or a flag that takes it from some units must keep those out.
        levels = self._own(series.model_copy(update={"transform": None}))
        listed = self._positions[series.source]
        listed = listed[listed >= 0]
        if (np.isnan(levels[listed]) & dated[self.rows.period[listed]]).any():
            return variable
        return Variable(variable.name, variable.field, by_date, common=True)

    def only(self, variable: Variable, periods: Mask) -> Variable:
        """`variable` with NaN outside `periods` (T,)."""
        if periods.all():
            return variable
        kept = periods if variable.common else periods[self.rows.period]
        values = np.where(kept, variable.values, np.nan)
        return Variable(variable.name, variable.field, values, variable.common)

    def name_rows(self, marked: Mask) -> str:
        """A few of the `marked` rows (R,), for a message."""
        at = np.flatnonzero(marked)
        dates = format_dates(self.dates[self.rows.period[at[:3]]], self.frequency)
        pairs = zip(self.units[self.rows.unit[at[:3]]], dates, strict=True)
        shown = ", ".join(f"{unit} in {date}" for unit, date in pairs)
        return shown if len(at) <= 3 else f"{shown} and {len(at) - 3:,} more"

    def _common(self, series: SeriesOptions) -> Floats:
        values, notices = self._inputs.load(series, self.frequency).on(self.dates, self.past)
        self.warnings += notices
        return values

    def _own(self, series: SeriesOptions) -> Floats:
        self._check_panel(series)
        values = self._column(series)
        differenced = series.transform in ("diff", "log100_diff")
        read = self.past | (differenced & np.append(self.past[1:], False))
        values[~read[self.rows.period]] = np.nan
        for flag, keeps in ((series.where, True), (series.unless, False)):
            if flag:
                column = ColumnOptions(series=flag) if isinstance(flag, str) else flag
                values[self._flag(column, ~np.isnan(values)) != keeps] = np.nan
        if series.transform in ("log", "log100", "log100_diff"):
            if (values <= 0).any():
                raise InputError(
                    f"{series.series} is not positive for {self.name_rows(values <= 0)}, so it "
                    "has no logarithm. Drop those rows with `where` or `unless`.",
                    code="not_positive",
                )
            values = np.log(values) * (1 if series.transform == "log" else 100)
        return series.scale * (values - self.rows.lagged(values, 1) if differenced else values)

    def _column(self, column: ColumnOptions) -> Floats:
        positions = self._positions[column.source]
        placed = positions >= 0
        if not placed.any():
            table = self._inputs.table(column.source, panel=True)
            raise InputError(
                f"Dataset {column.source!r} has none of the outcomes' units: it has "
                f"{table.frame[unit_column(table)].iloc[0]!r}, and they have {self.units[0]!r}.",
                code="empty_series",
            )
        values = np.full(len(self.rows.unit), np.nan)
        values[positions[placed]] = self._inputs.column(column, panel=True)[placed]
        return values

    def _flag(self, column: ColumnOptions, needed: Mask) -> Mask:
        """Whether the flag is set on each row (R,). A row that its dataset lacks is not set."""
        table = self._inputs.table(column.source, panel=True)
        if table.frequency != self.frequency:
            raise InputError(
                f"The flag {column.series} is {table.frequency}, unlike the panel.",
                code="frequency_mismatch",
            )
        if unit_column(table):
            listed = np.isin(np.arange(len(needed)), self._positions[column.source])
            flag = np.where(listed, self._column(column), 0.0)
        else:
            by_date = column_values(table, column).reindex(self.dates, fill_value=0.0)
            flag = by_date.to_numpy()[self.rows.period]
        if (unknown := np.isnan(flag) & needed).any():
            raise InputError(
                f"The flag {column.series} is missing for {self.name_rows(unknown)}. Fill it with "
                "0 or 1.",
                code="missing_flag",
            )
        return np.nan_to_num(flag).astype(bool)
