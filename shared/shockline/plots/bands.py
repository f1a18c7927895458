"""Error bands, and the other sets that a result table may hold."""

import re
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from shockline.plots.style import BLUE, GREEN, VERMILION

_DASHES = ("--", ":", "-.")
_OUTLINED = (("robust_", VERMILION, "robust region"), ("joint_", BLUE, "joint band"))
_UNBOUNDED = ("unbounded", "two_rays")


def levels_of(table: pd.DataFrame, prefix: str = "") -> list[str]:
    """The labels of the bands that have values, as in `lower_68`, from narrow to wide."""
    found = (re.fullmatch(rf"{prefix}lower_(\d+(?:\.\d+)?)", str(name)) for name in table.columns)
    labels = [match[1] for match in found if match and f"{prefix}upper_{match[1]}" in table]
    return sorted(
        (label for label in labels if _has_values(table, f"{prefix}lower_{label}", f"set_{label}")),
        key=float,
    )


def _has_values(table: pd.DataFrame, *columns: str) -> bool:
    return any(name in table and table[name].notna().any() for name in columns)


def values(rows: pd.DataFrame, column: str) -> np.ndarray:
    """A column as floats, with NaN for all that cannot be drawn."""
    numbers = rows[column].to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isfinite(numbers), numbers, np.nan)


class Bands:
    """Draws the sets of one table in the same way on each panel."""

    def __init__(self, table: pd.DataFrame, color: str = BLUE) -> None:
        self._levels = levels_of(table)
        strengths = np.linspace(0.42, 0.17, len(self._levels)) if self._levels[1:] else [0.3]
        # Solid tints, since some journals refuse transparency.
        self._tints = {
            level: tuple(1 - strength * (1 - np.array(to_rgb(color))))
            for level, strength in zip(self._levels, strengths, strict=False)
        }
        self._bounded = [level for level in self._levels if _has_values(table, f"lower_{level}")]
        self._unbounded = [level for level in self._levels if _open_rows(table, level).any()]
        self._outlines: dict[tuple[str, str], tuple[str, dict[str, Any]]] = {}
        if _has_values(table, "mean_lower") and "mean_upper" in table:
            style: dict[str, Any] = {"color": GREEN, "linewidth": 1.0}
            self._outlines["mean_lower", "mean_upper"] = "Set of posterior means", style
        for prefix, color, kind in _OUTLINED:
            for position, level in enumerate(levels_of(table, prefix)):
                style = {"color": color, "linewidth": 0.9, "linestyle": _DASHES[position % 3]}
                ends = f"{prefix}lower_{level}", f"{prefix}upper_{level}"
                self._outlines[ends] = f"{level}% {kind}", style

    @property
    def legend(self) -> dict[str, Artist]:
        """A key for each set that the table has."""
        entries: dict[str, Artist] = {
            f"{level}% band": Patch(facecolor=self._tints[level]) for level in self._bounded
        }
        for level in self._unbounded:
            entries[f"{level}% set, unbounded"] = Patch(**self._hatching(level))
        return entries | {
            label: Line2D([], [], **style) for label, style in self._outlines.values()
        }

    def draw(self, axes: Axes, x: np.ndarray, rows: pd.DataFrame) -> None:
        """Shade the bounded bands, and outline the other sets."""
        for level in reversed(self._levels):
            lower, upper = values(rows, f"lower_{level}"), values(rows, f"upper_{level}")
            axes.fill_between(x, lower, upper, color=self._tints[level], linewidth=0)
            alone = isolated(lower + upper)
            if alone.any():
                axes.vlines(
                    x[alone], lower[alone], upper[alone], self._tints[level], lw=4, zorder=1
                )
        for ends, (_, style) in self._outlines.items():
            for end in ends:
                axes.plot(x, values(rows, end), marker="_" if len(x) == 1 else "", **style)

    def draw_unbounded(self, axes: Axes, x: np.ndarray, rows: pd.DataFrame) -> None:
        """Hatch to the edges of axes whose limits are final, leaving the gap between two rays."""
        low, high = axes.get_ylim()
        for level in reversed(self._unbounded):
            is_open = _open_rows(rows, level)
            if not is_open.any():
                continue
            gap = rows.reindex(columns=[f"gap_from_{level}", f"gap_to_{level}"])
            start, end = (np.nan_to_num(values(gap, name), nan=high) for name in gap.columns)
            edges = np.repeat(x, 2) + np.tile([-0.5, 0.5], len(x))
            for lower, upper in ((np.full(len(x), low), start), (end, np.full(len(x), high))):
                axes.fill_between(
                    edges,
                    np.repeat(lower.clip(low, high), 2),
                    np.repeat(upper.clip(low, high), 2),
                    where=np.repeat(is_open, 2).tolist(),
                    zorder=0.9,
                    **self._hatching(level),
                )

    def _hatching(self, level: str) -> dict[str, Any]:
        hatch = "\\\\\\\\" if self._levels.index(level) % 2 else "////"
        return {
            "facecolor": "none",
            "edgecolor": self._tints[self._levels[0]],
            "hatch": hatch,
            "linewidth": 0,
        }


def isolated(numbers: np.ndarray) -> np.ndarray:
    """The values that a line would not show, having no neighbour."""
    present = np.pad(np.isfinite(numbers), 1)
    alone: np.ndarray = present[1:-1] & ~present[:-2] & ~present[2:]
    return alone


def _open_rows(rows: pd.DataFrame, level: str) -> np.ndarray:
    if f"set_{level}" not in rows:
        return np.zeros(len(rows), dtype=bool)
    return rows[f"set_{level}"].isin(_UNBOUNDED).to_numpy()
