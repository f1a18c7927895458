"""The panel that factors are taken from: transformed, aligned and cleaned."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shockline.analyses.series import (
    Inputs,
    Loaded,
    blame,
    every_column,
    require_distinct,
    selected,
    side_by_side,
)
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Mask
from shockline.methods.instruments.stationarity import CODES, apply_code, outlying, undefined_under
from shockline.specs.common import Sample, SeriesOptions
from shockline.specs.factors import FactorModel
from shockline.tables.periods import Frequency, name_dates
from shockline.tables.table import Table

_FEWEST_SPARE_ROWS = 3


@dataclass(frozen=True)
class Panel:
    """The series in a `table`, whose rows are all NaN unless `usable` (row,).

    `zeroed` (row, series) marks the missing cells that count as 0.
    """

    table: Table
    usable: Mask
    zeroed: Mask
    outliers: int

    @property
    def names(self) -> list[str]:
        """Of the series."""
        return list(self.table.frame.columns)

    @property
    def values(self) -> Floats:
        """The cells (row, series)."""
        return self.table.frame.to_numpy()


def load_panel(spec: FactorModel, sample: Sample, inputs: Inputs) -> Panel:
    """From the first usable row of the sample to the last."""
    with blame("dataset"):
        series = spec.series or every_column(inputs, spec.dataset or "", spec, spec.drop)
    require_distinct((one.result_name for one in series), "series")
    warnings: list[Notice] = []

    def coded(one: SeriesOptions, loaded: Loaded) -> Loaded:
        code = _code(inputs, one) if spec.transform_codes and not one.transform else 1
        if code == 1:
            return loaded
        read = selected(loaded.dates, loaded.frequency, sample)
        values = loaded.take(np.arange(len(read)), read)
        if (undefined := undefined_under(values, code) & read).any():
            message = (
                f"Transformation code {code} cannot take {loaded.name} on "
                f"{name_dates(loaded.dates[undefined], loaded.frequency)}, so it counts as missing "
                "there."
            )
            warnings.append(Notice("not_positive", message))
        return replace(loaded, numbers=apply_code(values, code))

    named = [(f"series.{at}" if spec.series else "dataset", one) for at, one in enumerate(series)]
    table = side_by_side(inputs, named, spec.frequency, sample, coded)
    frame, dropped = _informative(spec, table.frame)
    values = frame.to_numpy(copy=True)
    extreme = outlying(values, spec.outliers) if spec.outliers else np.zeros(values.shape, bool)
    values[extreme] = np.nan
    if outliers := int(extreme.sum()):
        message = f"{outliers} outliers count as missing. The filled table lists their cells."
        warnings.append(Notice("outliers_removed", message))
    usable, sparse = _usable_rows(spec, values, table.dates, table.frequency)
    zeroed = np.isnan(values) & usable[:, None] & (spec.missing == "zero")
    values[~usable], values[zeroed] = np.nan, 0.0
    _check_size(spec, values, usable)

    span = slice(np.argmax(usable), len(usable) - np.argmax(usable[::-1]))
    frame = pd.DataFrame(values, table.dates, frame.columns).iloc[span]
    table = replace(table, frame=frame, warnings=(*table.warnings, *warnings, *dropped, *sparse))
    return Panel(table, usable[span], zeroed[span], outliers)


def _informative(spec: FactorModel, frame: pd.DataFrame) -> tuple[pd.DataFrame, list[Notice]]:
    """A useless column of a whole dataset is left out. One that was asked for is an error."""
    kept = (frame.count() >= spec.count + _FEWEST_SPARE_ROWS) & (frame.nunique() > 1)
    if kept.all():
        return frame, []
    message = f"Constant or too short in the sample: {', '.join(frame.columns[~kept][:20])}."
    if spec.series or kept.sum() < 2:
        raise InputError(
            f"{message} Drop them or change the sample.",
            code="too_few_observations",
            field="sample",
        )
    return frame.loc[:, kept], [Notice("series_dropped", f"{message} They are left out.")]


def _usable_rows(
    spec: FactorModel, values: Floats, dates: pd.DatetimeIndex, frequency: Frequency
) -> tuple[Mask, list[Notice]]:
    counts = np.count_nonzero(~np.isnan(values), axis=1)
    fewest = {
        "drop": values.shape[1],
        "zero": 1,
        "fit": 1 if spec.method == "dynamic" else spec.count,
    }
    usable, warnings = counts >= fewest[spec.missing], []
    if (lost := (counts > 0) & ~usable).any():
        message = (
            f"On {name_dates(dates[lost], frequency)}, fewer than {fewest[spec.missing]} series "
            "have a value, so the factors are missing there."
        )
        warnings.append(Notice("rows_dropped", message))
    if (thin := usable & (2 * counts < values.shape[1])).any():
        message = f"Over half of the series are missing on {name_dates(dates[thin], frequency)}."
        warnings.append(Notice("sparse_rows", message))
    return usable, warnings


def _code(inputs: Inputs, series: SeriesOptions) -> int:
    table = inputs.table(series.source)
    column = table.find_column(series.column, series.source)
    code = table.metadata.get("transform_codes", {}).get(column, 1)
    if code not in CODES:
        raise InputError(
            f"{series.series} has the transformation code {code}, and the codes are 1 to 7. Give "
            'it a "transform", or drop it.'
        )
    return int(code)


def _check_size(spec: FactorModel, values: Floats, usable: Mask) -> None:
    rows, columns = int(usable.sum()), values.shape[1]
    shortest = np.count_nonzero(~np.isnan(values), axis=0).min()
    exact = spec.method == "dynamic" or np.isnan(values[usable]).any()
    if spec.count > columns - exact or shortest < spec.count + 2:
        raise InputError(
            f"{spec.count} factors are too many for {columns} series on {rows} rows. The dynamic "
            "model, and filling in missing values, need more series than factors.",
            code="too_many_factors",
            field="count",
        )
    if not (np.nanmax(values, axis=0) > np.nanmin(values, axis=0)).all():
        raise InputError(
            "A series is constant on the rows that have enough values. Lower `count`.",
            code="constant_series",
            field="count",
        )
