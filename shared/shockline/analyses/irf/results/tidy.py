"""From columns with labelled axes to tidy tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shockline.analyses.irf.bands import Columns
from shockline.analyses.irf.model.data import ModelData
from shockline.tables.periods import format_dates


def joined(parts: Sequence[Columns]) -> Columns:
    """Columns that were made in parts along their first axis."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def tidy(axes: Mapping[str, Sequence[Any]], columns: Mapping[str, NDArray[Any]]) -> pd.DataFrame:
    """A row for each combination of `axes`, which label the dimensions of all `columns`."""
    shape = tuple(len(labels) for labels in axes.values())
    positions = np.indices(shape).reshape(len(shape), -1)
    table: dict[str, Any] = {
        name: pd.Index(list(labels)).take(position)
        for (name, labels), position in zip(axes.items(), positions, strict=True)
    }
    for name, column in columns.items():
        flat = np.broadcast_to(column, shape).ravel()
        # Adding zero turns -0.0 into 0.0.
        table[name] = np.where(np.isinf(flat), np.nan, flat + 0) if flat.dtype == float else flat
    return pd.DataFrame(table)


def response_table(
    shocks: Sequence[str], variables: Sequence[str], columns: Mapping[str, NDArray[Any]]
) -> pd.DataFrame:
    """The `irf` or `fevd` table of `columns` (S, N, H + 1)."""
    horizons = range(columns["estimate"].shape[2])
    return tidy({"shock": shocks, "variable": variables, "horizon": horizons}, columns)


def dated_table(data: ModelData, shocks: Sequence[str], columns: Columns) -> pd.DataFrame:
    """The table of `columns` (S, T - P) or (S, N, T - P), empty in periods that are not usable."""
    axes = {"date": format_dates(data.dates[data.lags :], data.frequency), "shock": list(shocks)}
    if columns["estimate"].ndim == 3:
        axes["variable"] = list(data.names)
    by_date = {
        name: np.moveaxis(np.where(data.usable, column, np.nan), -1, 0)
        for name, column in columns.items()
    }
    flags = {"imputed": data.imputed.reshape(-1, *[1] * (len(axes) - 1))}
    return tidy(axes, by_date | (flags if data.surprises else {}))
