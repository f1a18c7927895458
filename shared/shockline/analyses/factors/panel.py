"""The panel that factors are taken from: transformed, aligned and cleaned."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shockline.analyses.series import (
    Inputs,
    blame,
    every_column,
    excluded,
    exclusion_record,
    require_distinct,
    rows_of,
    selected,
    values_on,
)
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Mask
from shockline.methods.instruments.stationarity import CODES, apply_code, outlying, undefined_under
from shockline.specs.common import SeriesOptions
from shockline.specs.factors import FactorsSpec
from shockline.tables.periods import REGULAR, Frequency, between, calendar, name_dates

_FEWEST_SPARE_ROWS = 3


@dataclass(frozen=True)
class Panel:
    """`values` (row, series). A row that is not `usable` (row,) is all NaN."""

    dates: pd.DatetimeIndex
    frequency: Frequency
    timezone: str | None
    names: list[str]
    values: Floats
    usable: Mask
    outliers: int
    warnings: list[Notice]
    exclusions: dict[str, list[str]]


def load_panel(spec: FactorsSpec, inputs: Inputs) -> Panel:
    with blame("dataset"):
        series = spec.series or every_column(inputs, spec.dataset or "", spec, spec.drop)
    require_distinct((one.result_name for one in series), "series")
    with blame("series"):
        frequency = spec.frequency or _frequency(inputs, series)
    align = _on_calendar if frequency in REGULAR else _on_first_rows
    frame, warnings = align(spec, inputs, series, frequency)
    dates = pd.DatetimeIndex(frame.index)
    frame.loc[excluded(dates, frequency, spec.sample)] = np.nan
    frame = frame[between(dates, frequency, spec.sample.start, spec.sample.end)]

    frame, dropped = _informative(spec, frame)
    values, dates = frame.to_numpy(copy=True), pd.DatetimeIndex(frame.index)
    extreme = outlying(values, spec.outliers) if spec.outliers else np.zeros(values.shape, bool)
    values[extreme] = np.nan
    if outliers := int(extreme.sum()):
        message = f"{outliers} outliers count as missing. The filled table lists their cells."
        warnings.append(Notice("outliers_removed", message))
    usable, sparse = _usable_rows(spec, values, dates, frequency)
    values[~usable] = np.nan
    _check_size(spec, values, usable)

    span = slice(np.argmax(usable), len(usable) - np.argmax(usable[::-1]))
    sources = [inputs.table(one.source) for one in series]
    zone = sources[0].timezone if frequency == "event" else None
    return Panel(
        dates[span],
        frequency,
        zone,
        list(frame.columns),
        values[span],
        usable[span],
        outliers,
        [*warnings, *dropped, *sparse],
        {} if frequency in REGULAR else exclusion_record(dates, spec.sample, sources),
    )


def _informative(spec: FactorsSpec, frame: pd.DataFrame) -> tuple[pd.DataFrame, list[Notice]]:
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
    spec: FactorsSpec, values: Floats, dates: pd.DatetimeIndex, frequency: Frequency
) -> tuple[Mask, list[Notice]]:
    counts = np.count_nonzero(~np.isnan(values), axis=1)
    usable, warnings = counts >= (1 if spec.method == "dynamic" else spec.count), []
    if (lost := (counts > 0) & ~usable).any():
        message = (
            f"On {name_dates(dates[lost], frequency)}, fewer series have a value than there are "
            "factors, so the factors are missing there."
        )
        warnings.append(Notice("rows_dropped", message))
    if (thin := usable & (2 * counts < values.shape[1])).any():
        message = f"Over half of the series are missing on {name_dates(dates[thin], frequency)}."
        warnings.append(Notice("sparse_rows", message))
    return usable, warnings


def _frequency(inputs: Inputs, series: list[SeriesOptions]) -> Frequency:
    own = [inputs.frequency_of(one) for one in series if one.aggregate is None]
    return own[0] if own else "monthly"


def _field(spec: FactorsSpec, position: int) -> str:
    return f"series.{position}" if spec.series else "dataset"


def _on_first_rows(
    spec: FactorsSpec, inputs: Inputs, series: list[SeriesOptions], frequency: Frequency
) -> tuple[pd.DataFrame, list[Notice]]:
    """Event and daily series go on the rows of the first one."""
    if inputs.frequency_of(series[0]) != frequency:
        raise InputError(
            f"{series[0].series} is {inputs.frequency_of(series[0])}, not {frequency}. Leave "
            "`frequency` out, or put a series of that frequency first.",
            code="frequency_mismatch",
            field="frequency",
        )
    with blame(_field(spec, 0)):
        every = rows_of(inputs, series[0])
    read = selected(every.dates, frequency, spec.sample)
    rows = every.keep(read)
    columns, warnings = {}, []
    for position, one in enumerate(series):
        with blame(_field(spec, position)):
            columns[one.result_name] = values_on(inputs, one, rows)
            own = rows_of(inputs, one, valued=True)
        matched = rows.dates[~np.isnan(columns[one.result_name])].normalize()
        dates = own.dates[selected(own.dates, "event", spec.sample)]
        if own.dataset != rows.dataset and (lost := ~dates.normalize().isin(matched)).any():
            message = (
                f"The values of {one.result_name} on {name_dates(dates[lost], 'event')} meet no "
                f"row of {series[0].series}, and are left out."
            )
            warnings.append(Notice("rows_dropped", message))
    values = np.full((len(read), len(series)), np.nan)
    values[read] = np.column_stack(list(columns.values()))
    return pd.DataFrame(values, every.dates, list(columns)), warnings


def _on_calendar(
    spec: FactorsSpec, inputs: Inputs, series: list[SeriesOptions], frequency: Frequency
) -> tuple[pd.DataFrame, list[Notice]]:
    columns = {}
    warnings: list[Notice] = []
    for position, one in enumerate(series):
        with blame(_field(spec, position)):
            loaded = inputs.load(one, frequency)
            code = _code(inputs, one) if spec.transform_codes and not one.transform else 1
            dates, inside = loaded.dates, selected(loaded.dates, frequency, spec.sample)
            values = loaded.take(np.arange(len(dates)), inside)
        warnings += loaded.warnings(dates[inside])
        if (undefined := undefined_under(values, code) & inside).any():
            message = (
                f"Transformation code {code} cannot take {one.result_name} on "
                f"{name_dates(dates[undefined], frequency)}, so it counts as missing there."
            )
            warnings.append(Notice("not_positive", message))
        columns[one.result_name] = pd.Series(apply_code(values, code), dates)
    frame = pd.DataFrame(columns)
    return frame.reindex(calendar(frame.index.min(), frame.index.max(), frequency)), warnings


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


def _check_size(spec: FactorsSpec, values: Floats, usable: Mask) -> None:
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
