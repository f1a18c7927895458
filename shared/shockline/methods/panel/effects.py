"""The rows of a panel, and what unit effects, time effects and controls leave of a series.

| symbol | meaning |
| --- | --- |
| U, T | units, periods |
| R | rows: each unit's periods from its first to its last, one unit after another |
| C, M | controls, series |

Series are (M, R), so that each is contiguous, with NaN where a unit was not observed.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from shockline.methods.common import Floats, Ints, Mask
from shockline.methods.projections.design import shifted

# What is left of a column, as a share of its length, when the effects explain it.
_ABSORBED = 1e-11
# The same for its square, when other columns explain it.
_COLLINEAR = 1e-12


@dataclass(frozen=True)
class PanelRows:
    """Units that run from period `first` (U,) to `last` (U,), on a calendar of `periods`."""

    first: Ints
    last: Ints
    periods: int

    @cached_property
    def unit(self) -> Ints:
        """The unit (R,) of each row."""
        return np.repeat(np.arange(len(self.first)), self.last - self.first + 1)

    @cached_property
    def offsets(self) -> Ints:
        """Each unit's first row (U,)."""
        lengths = self.last - self.first + 1
        offsets: Ints = np.cumsum(lengths) - lengths
        return offsets

    @cached_property
    def period(self) -> Ints:
        """The period (R,) of each row."""
        period: Ints = np.arange(len(self.unit)) + (self.first - self.offsets)[self.unit]
        return period

    @cached_property
    def remaining(self) -> Ints:
        """How many rows (R,) follow each in its own unit."""
        return self.last[self.unit] - self.period

    def lagged(self, values: Floats, lag: int) -> Floats:
        """Each unit's own `values` (R,) of `lag` periods before."""
        moved = shifted(values, -lag)
        for step in range(lag):
            moved[(self.offsets + step)[self.first + step <= self.last]] = np.nan
        return moved

    def by_period(self, series: Floats) -> Floats:
        """The sums (M, T) over units."""
        return _sums(series, self.period, self.periods)


def _sums(series: Floats, groups: Ints, count: int) -> Floats:
    return np.array([np.bincount(groups, one, count) for one in series], float).reshape(-1, count)


class Effects:
    """Least squares on the dummies D of the units, and with `time_effects` of the periods too.

    Both sets together are solved exactly in any unbalanced panel, by eliminating the larger set
    from the normal equations (Wansbeek and Kapteyn, 1989).
    """

    def __init__(self, panel: PanelRows, rows: Mask, time_effects: bool) -> None:
        sets = [(panel.unit, len(panel.first)), (panel.period, panel.periods)]
        self._sets = sorted(sets, key=lambda one: -one[1]) if time_effects else sets[:1]
        counts = [np.bincount(groups[rows], minlength=count) for groups, count in self._sets]
        self._reciprocal = 1 / np.maximum(counts[0], 1)
        if time_effects:
            self._met = np.zeros([count for _, count in self._sets])
            self._met[tuple(groups[rows] for groups, _ in self._sets)] = 1.0
            reduced = np.diag(counts[1]) - (self._met.T * self._reciprocal) @ self._met
            self._inverse = linalg.pinvh(reduced, atol=1e-9 * counts[1].max())

    def sums(self, series: Floats, at: Ints | slice = slice(None)) -> Floats:
        """D' `series`, for series that hold the rows `at`, with 0 in those that are not used."""
        return np.hstack([_sums(series, groups[at], count) for groups, count in self._sets])

    def solve(self, sums: Floats) -> Floats:
        """The effects (D'D)⁺ `sums`."""
        means = sums[:, : len(self._reciprocal)] * self._reciprocal
        if len(self._sets) == 1:
            return means
        smaller = (sums[:, len(self._reciprocal) :] - means @ self._met) @ self._inverse
        return np.hstack([means - (smaller @ self._met.T) * self._reciprocal, smaller])

    def subtract(self, series: Floats, effects: Floats, rows: Mask) -> None:
        """Take D `effects` out of `series`, and leave 0 outside `rows`."""
        parts = np.split(effects, [len(self._reciprocal)], axis=1)
        for at, one in enumerate(series):
            for (groups, _), part in zip(self._sets, parts, strict=False):
                one -= part[at].take(groups)
            one *= rows


class Within:
    """Effects and controls (C, R) that are partialled out of one subset of `rows` after another.

    `columns` are overwritten by an orthonormal basis of what the effects leave of them, so that a
    subset costs only the rows that it drops. `kept` (C,) is False for those that add nothing.
    """

    def __init__(self, panel: PanelRows, columns: Floats, rows: Mask, time_effects: bool) -> None:
        self.panel, self.rows, self._time_effects = panel, rows, time_effects
        columns[:, ~rows] = 0.0
        before = _lengths(columns)
        effects = Effects(panel, rows, time_effects)
        for _ in range(2):  # The second pass removes what rounding left of large effects.
            effects.subtract(columns, effects.solve(effects.sums(columns)), rows)
        after = _lengths(columns)
        columns /= np.where(after > _ABSORBED * before, after, np.inf)[:, None]
        self.kept, rotation = _orthonormalizer(columns @ columns.T)
        for start in range(0, len(rows), 2**14):
            block = columns[:, start : start + 2**14]
            block[: len(rotation)] = rotation @ block
        self._basis = columns[: len(rotation)]
        self._products = self._basis @ self._basis.T

    def residuals(self, series: Floats, rows: Mask) -> Floats:
        """What is left of `series` (M, R) on `rows`, with 0 on the other rows."""
        effects = Effects(self.panel, rows, self._time_effects)
        left = np.where(rows, series, 0.0)
        effects.subtract(left, effects.solve(effects.sums(left)), rows)
        if not len(self._basis):
            return left
        # On all of `self.rows` the basis sums to 0 in each group.
        at = np.flatnonzero(self.rows & ~rows)
        dropped = self._basis[:, at]
        sums = -effects.sums(dropped, at)
        own_effects = effects.solve(sums)
        products = self._products - dropped @ dropped.T - own_effects @ sums.T
        # A dummy may vanish from the rows of a long horizon.
        slopes = left @ self._basis.T @ linalg.pinvh(products, atol=100 * _COLLINEAR)
        left -= slopes @ self._basis
        effects.subtract(left, -slopes @ own_effects, rows)
        return left


def _lengths(columns: Floats) -> Floats:
    lengths: Floats = np.sqrt(np.einsum("cr,cr->c", columns, columns))
    return lengths


def _orthonormalizer(products: Floats) -> tuple[Mask, Floats]:
    """Gram-Schmidt from X X' (C, C): which rows of X are new, and A with A X orthonormal."""
    kept, rotation = np.zeros(len(products), bool), np.zeros(products.shape)
    for at, weights in enumerate(np.eye(len(products))):
        for _ in range(2):
            weights -= (rotation @ products @ weights) @ rotation
        if (square := weights @ products @ weights) > _COLLINEAR:
            kept[at], rotation[at] = True, weights / np.sqrt(square)
    return kept, rotation[kept]
