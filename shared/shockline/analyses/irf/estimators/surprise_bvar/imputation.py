"""The data of a `surprise_bvar`: which missing values are drawn, and what became of them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from shockline.analyses.irf.bands import Bands
from shockline.analyses.irf.model.checks import check_varies
from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.irf.model.joining import model_data
from shockline.analyses.series import Inputs, excluded
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Mask
from shockline.methods.var.surprise.model import fixed_rows, periods_read, residual_deviation
from shockline.specs.common import Sample
from shockline.specs.irf import IrfSpec
from shockline.specs.surprise_bvar import SurpriseBvarEstimator
from shockline.tables.periods import format_dates, name_dates

# A series that its own lags predict this closely has no noise for the prior to be scaled by.
_DETERMINISTIC = 1e-7
# Real surprises stay far below this autocorrelation; a level listed by mistake does not.
_MOST_AUTOCORRELATION = 0.5
_MOST_RANGES = 4


def surprise_data(spec: IrfSpec, estimator: SurpriseBvarEstimator, inputs: Inputs) -> ModelData:
    """The surprises and then the variables, checked, with a warning for all that is filled in."""
    data = model_data(
        spec, inputs, surprises=estimator.surprises, allow_missing=estimator.impute, shrinkage=True
    )
    surprises, values = len(estimator.surprises), data.values.copy()
    omitted = excluded(data.dates, data.frequency, Sample(exclude=estimator.omit_surprises))
    values[omitted, :surprises] = np.nan
    data = replace(data, values=values)

    explained, read = periods_read(data.usable, data.lags)
    for column in range(len(data.names)):
        _check_series(data, column, surprises, explained, read)
    warnings = (*_filling_in(data, surprises, explained, read), *_predictable(data, surprises))
    return replace(data, warnings=data.warnings + warnings)


def _check_series(
    data: ModelData, column: int, surprises: int, explained: Mask, read: Mask
) -> None:
    name, series = data.names[column], np.where(read, data.values[:, column], np.nan)
    is_surprise, seen = column < surprises, ~np.isnan(series)
    field = f"estimator.surprises.{column}" if is_surprise else f"variables.{column - surprises}"
    if not is_surprise and (lag_only := read & ~explained & ~seen).any():
        raise InputError(
            f"{name} is missing in {_name_ranges(data, lag_only)}, which the model reads only as "
            "initial lags, so it has no equation to impute from. Start the sample later, or "
            "extend sample.exclude over it.",
            code="missing_values",
            field=field,
        )
    fixed = None if is_surprise else fixed_rows(data.exogenous, data.intercept)
    fitted, needed = explained[seen][data.lags :], data.lags + 3
    needed += 0 if is_surprise else len(data.exogenous_names)
    if fitted.sum() < needed:
        raise InputError(
            f"{name} is observed in {fitted.sum()} periods of the sample after its first "
            f"{data.lags}, and the autoregression that scales its prior needs {needed}. Lengthen "
            "the sample or use fewer lags.",
            code="too_few_observations",
            field=field,
        )
    check_varies(series[seen][data.lags :][fitted], name, field)
    if (
        residual_deviation(series, explained, data.lags, fixed)
        < _DETERMINISTIC * series[seen].std()
    ):
        raise InputError(
            f"The lags of {name} and any regressors predict it exactly. List it under exogenous, "
            "or drop it.",
            code="deterministic_series",
            field=field,
        )


def _filling_in(data: ModelData, surprises: int, explained: Mask, read: Mask) -> tuple[Notice, ...]:
    def holes(columns: range, periods: Mask) -> str:
        masks = {data.names[c]: np.isnan(data.values[:, c]) & periods for c in columns}
        return "; ".join(f"{n} in {_name_ranges(data, m)}" for n, m in masks.items() if m.any())

    found = []
    drawn = "are drawn from the model, and the `imputed` table gives them with bands"
    if missing := holes(range(surprises), explained):
        found.append(Notice("imputed_surprises", f"Missing surprises {drawn}: {missing}."))
    if missing := holes(range(surprises), read & ~explained):
        message = f"Missing surprises count as 0 where they are only initial lags: {missing}."
        found.append(Notice("initial_surprises_zero", message))
    if missing := holes(range(surprises, len(data.names)), explained):
        found.append(Notice("imputed_values", f"Missing values {drawn}: {missing}."))
    return tuple(found)


def _predictable(data: ModelData, surprises: int) -> Iterator[Notice]:
    for name, series in zip(data.names, data.values[data.lags :, :surprises].T, strict=False):
        seen = series[data.usable & ~np.isnan(series)]
        # Uncentred, because the model gives a surprise no mean either.
        correlation = seen[1:] @ seen[:-1] / (seen @ seen)
        if abs(correlation) > max(_MOST_AUTOCORRELATION, 4 / np.sqrt(len(seen))):
            yield Notice(
                "predictable_surprise",
                f"{name} has an uncentred autocorrelation of {correlation:.2f}, but the model "
                "takes a surprise to be unpredictable with mean 0. List it under `variables`, or "
                "purge it first.",
            )


def _name_ranges(data: ModelData, periods: Mask) -> str:
    """The first few runs of consecutive `periods` (T,)."""
    edges = np.flatnonzero(np.diff(periods, prepend=False, append=False)).reshape(-1, 2)
    if len(edges) > _MOST_RANGES:
        return name_dates(data.dates[periods], data.frequency)
    ends = [format_dates(data.dates[[first, after - 1]], data.frequency) for first, after in edges]
    return ", ".join(" to ".join(dict.fromkeys(pair)) for pair in ends)


def imputed_table(data: ModelData, drawn: Mask, imputed: Floats, bands: Bands) -> pd.DataFrame:
    """The posterior of the `drawn` (T, N) cells, from draws (D, cells) of all missing ones."""
    periods, columns = np.nonzero(drawn)
    labels = {
        "date": format_dates(data.dates[periods], data.frequency),
        "variable": [data.names[column] for column in columns],
    }
    return pd.DataFrame(labels | bands.of_draws(imputed[:, drawn[np.isnan(data.values)]]))
