"""The two sides of a projection, on rows that are consecutive periods with NaN for unusable.

| symbol | meaning |
| --- | --- |
| T | rows, one for each period in which a projection may start |
| C | controls, any intercept included |
| N, S, H | outcomes, shocks, last horizon |
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from shockline.methods.common import Floats, Mask

# Lets a dummy vanish from the rows of a long horizon. It moves other fits by about this share.
_RIDGE = 1e-13
# What is left of a regressor, as a share of its spread, when the others explain it.
_COLLINEAR = 1e-8


def shifted(values: Floats, periods: int) -> Floats:
    """Row t holds row t + `periods` of `values` (T, ...), and NaN past either end."""
    moved = np.full(values.shape, np.nan)
    kept = max(len(values) - abs(periods), 0)
    if periods >= 0:
        moved[:kept] = values[periods : periods + kept]
    else:
        moved[len(values) - kept :] = values[:kept]
    return moved


def complete(values: Floats) -> Mask:
    """The rows of `values` (T, ...) that hold no NaN."""
    return ~np.asarray(np.isnan(values).any(axis=tuple(range(1, values.ndim))))


@dataclass(frozen=True)
class Outcomes:
    """Left-hand sides made from `values` (T, N).

    They are y(t + h), less `baseline` (T, N) if there is one, or with `cumulative` the sum from
    y(t) to y(t + h). No projection passes through a period that `barriers` (T,) marks.
    """

    values: Floats
    baseline: Floats | None = None
    cumulative: bool = False
    barriers: Mask | None = None

    def leads(self, count: int) -> Iterator[Floats]:
        """The left-hand side (T, N) for h = 0, 1, ..., `count` - 1."""
        carried = np.zeros(self.values.shape) if self.baseline is None else -self.baseline
        for step in range(count):
            if self.barriers is not None:
                carried[: max(len(carried) - step, 0)][self.barriers[step:]] = np.nan
            lead = shifted(self.values, step) + carried
            if self.cumulative:
                carried = lead.copy()
            yield lead


class Controls:
    """Regressors (T, C) that are partialled out of one subset of their `rows` after another.

    They are made orthonormal once. A subset then costs one small, well-conditioned Cholesky
    factor, whatever the scale and persistence of the data.
    """

    def __init__(self, columns: Floats, rows: Mask) -> None:
        self.rows = rows
        self.count = columns.shape[1]
        self._basis = np.zeros(columns.shape)
        self._basis[rows] = np.linalg.qr(columns[rows])[0]
        self._identity = (1 + _RIDGE) * np.eye(self.count)

    def residuals(self, series: Floats, rows: Mask) -> Floats:
        """What the controls leave of `series` (T, M) on `rows`, with 0 on the other rows."""
        inside = rows[:, None]
        left = np.where(inside, series, 0.0)
        if not self.count:
            return left
        dropped = self._basis[self.rows & ~rows]
        factor, failed = lapack.dpotrf(self._identity - dropped.T @ dropped)
        if failed:
            raise np.linalg.LinAlgError("the controls are collinear at a long horizon")
        # The second pass removes what the ridge and rounding left of a large mean.
        for _ in range(2):
            left -= inside * (self._basis @ lapack.dpotrs(factor, self._basis.T @ left)[0])
        return left


def slope_weights(partialled: Floats, spread: Floats) -> Floats:
    """X (X'X)⁻¹ (T, M) of `partialled` regressors, whose product with an outcome is its slopes.

    `spread` (M,) is each regressor's standard deviation before the controls were taken out.
    """
    if partialled.shape[1] == 1:  # The usual case, in which calling LAPACK would cost the most.
        triangle = np.sqrt(partialled.T @ partialled)
        basis = partialled / (triangle.item() or 1.0)
    else:
        basis, triangle = np.linalg.qr(partialled)
    if (np.abs(triangle.diagonal()) <= _COLLINEAR * spread * np.sqrt(len(basis))).any():
        raise np.linalg.LinAlgError("the regressors are collinear at a long horizon")
    weights: Floats = basis @ lapack.dtrtri(triangle)[0].T
    return weights
