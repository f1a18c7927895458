"""The tidy tables that every estimator of impulse responses returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtri

from shockline.errors import Notice
from shockline.methods.batches import evenly_spaced, quantiles
from shockline.methods.common import Floats, Ints, Progress, silent

Columns = dict[str, Floats]

_STORED_BYTES = 200e6


def band_names(level: float) -> tuple[str, str]:
    """`lower_68` and `upper_68` for 0.68."""
    return f"lower_{100 * level:g}", f"upper_{100 * level:g}"


def quantile_bands(draws: Floats, levels: Sequence[float], progress: Progress = silent) -> Columns:
    """The median of `draws` (D, ...) as `estimate`, and equal-tailed bands."""
    tails = [(1 + side * level) / 2 for level in levels for side in (-1, 1)]
    names = ["estimate", *(name for level in levels for name in band_names(level))]
    return dict(zip(names, quantiles(draws, [0.5, *tails], progress), strict=True))


def normal_bands(estimate: Floats, standard_error: Floats, levels: Sequence[float]) -> Columns:
    columns = {"estimate": estimate}
    for level in levels:
        lower, upper = band_names(level)
        margin = ndtri((1 + level) / 2) * standard_error
        columns |= {lower: estimate - margin, upper: estimate + margin}
    return columns


@dataclass(frozen=True)
class Summary:
    """How draws become columns. With `point_first`, draw 0 is the estimate and not a draw."""

    levels: Sequence[float]
    point_first: bool = False

    def __call__(self, draws: Floats, progress: Progress = silent) -> Columns:
        if not self.point_first:
            return quantile_bands(draws, self.levels, progress)
        bands = quantile_bands(draws[1:], self.levels, progress) if len(draws) > 1 else {}
        return bands | {"estimate": draws[0].copy()}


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


def draws_to_store(count: int, cells_each: int) -> tuple[Ints, tuple[Notice, ...]]:
    """The positions of the draws that a run keeps, and a warning if they are not all."""
    kept = evenly_spaced(count, max(1, int(_STORED_BYTES / 8 / cells_each)))
    if len(kept) == count:
        return kept, ()
    message = (
        f"The stored draws are {len(kept)} of the {count}, evenly spaced, to stay within "
        f"{_STORED_BYTES / 1e6:.0f} MB. The estimates and bands use them all."
    )
    return kept, (Notice("draws_thinned", message),)
