"""Simulating a VAR from new residuals and estimating it again, many replications at once."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg.lapack import dposv

from shockline.methods.batches import chunks
from shockline.methods.common import Floats, Mask
from shockline.methods.var.recursion import leap_matrix, run_forward


class Replicator:
    """The VAR with `coefficients` (K, N) on `values` (T, N) and `exogenous` (T, E).

    Each unbroken stretch of `usable` (T - P,) rows is simulated from its own observed lags, as the
    likelihood conditions on them. Inside this class a path is those stretches end to end, and the
    regressors run [intercept, exogenous, y_t-P, ..., y_t-1], which makes the lags a window on it.
    """

    def __init__(
        self, coefficients: Floats, values: Floats, exogenous: Floats, usable: Mask
    ) -> None:
        self._size, self._lags = size, lags = values.shape[1], len(values) - len(usable)
        rows = np.flatnonzero(usable)
        breaks = np.flatnonzero(np.diff(rows) > 1)
        self._firsts, self._lasts = np.append(0, breaks + 1), np.append(breaks, len(rows) - 1)
        stretches = np.split(rows, breaks + 1)
        periods = np.concatenate([np.arange(one[0], one[-1] + lags + 1) for one in stretches])
        positions = np.arange(len(rows))
        self._rows = positions + lags * np.searchsorted(breaks, positions)

        # The normal equations square the condition number; centring keeps it modest.
        fixed = exogenous[lags:][usable]
        self._centre = values[lags:][usable].mean(axis=0)
        self._means = np.concatenate([np.tile(self._centre, lags), [0], fixed.mean(axis=0)])
        self._values = values[periods] - self._centre
        self._fixed = np.column_stack([np.ones(len(fixed)), fixed - fixed.mean(axis=0)])

        shrunk = size * lags
        oldest_first = np.arange(shrunk).reshape(lags, size)[::-1].ravel()
        self._order = np.argsort(np.append(np.arange(shrunk, len(coefficients)), oldest_first))
        self._drift = self._fixed @ coefficients[shrunk:] - self._shift(coefficients)
        self._leap = leap_matrix(coefficients, lags)

    def replicate(self, residuals: Floats) -> tuple[Floats, Floats]:
        """Coefficients (D, K, N) and residuals (D, R, N) of the data that `residuals` generate."""
        count, rows, size = residuals.shape
        free, shrunk = self._fixed.shape[1], size * self._lags
        width = free + shrunk
        windows = sliding_window_view(self._simulate(residuals), shrunk + size, axis=1)[:, ::size]
        picked = self._rows if rows < windows.shape[1] else slice(None)

        solutions, fitted = np.empty((count, width, size)), np.empty_like(residuals)
        parts = list(chunks(count, rows * (width + size)))
        buffer = np.empty((parts[0].stop, rows, width + size))
        buffer[:, :, :free] = self._fixed
        for part in parts:
            both = buffer[: part.stop - part.start]
            both[:, :, free:] = windows[part][:, picked]
            for gram, solution in zip(self._gram(both), solutions[part], strict=True):
                _, solution[:], failed = dposv(
                    gram[:width, :width].T, gram[:width, width:], lower=1
                )
                if failed:
                    raise np.linalg.LinAlgError("a replication has collinear regressors")
            errors = np.concatenate([-solutions[part], np.tile(np.eye(size), (len(both), 1, 1))], 1)
            np.matmul(both, errors, out=fitted[part])
        coefficients = solutions.take(self._order, axis=1)
        coefficients[:, shrunk] += self._shift(coefficients)
        return coefficients, fitted

    def _simulate(self, residuals: Floats) -> Floats:
        """Centred paths (D, T N)."""
        count, size, shrunk = len(residuals), self._size, self._size * self._lags
        paths = np.tile(self._values.ravel(), (count, 1))
        pushes = (residuals + self._drift).reshape(count, -1)
        for first, last in zip(self._firsts, self._lasts + 1, strict=True):
            start = shrunk + self._rows[first] * size
            stop = start + (last - first) * size
            paths[:, start:stop] = pushes[:, first * size : last * size]
            run_forward(paths[:, start - shrunk : stop], self._leap)
        return paths

    def _gram(self, both: Floats) -> Floats:
        """The upper triangle of W'W, for W = [x_t, y_t] (D, R, K + N).

        Each lag is the one before it moved by a period, so a block equals the block above and to
        its left but for the first and last period of each unbroken stretch.
        """
        size, free, width = self._size, self._fixed.shape[1], both.shape[2]
        gram = np.zeros((len(both), width, width))
        gram[:, : free + size] = both[:, :, : free + size].swapaxes(1, 2) @ both
        gained, lost = both[:, self._lasts, free + size :], both[:, self._firsts, free:-size]
        edges = np.hstack([gained, lost]).swapaxes(1, 2) @ np.hstack([gained, -lost])
        lagged = gram[:, free:, free:]
        for at in range(0, size * self._lags, size):
            above, below = slice(at, at + size), slice(at + size, at + 2 * size)
            np.add(lagged[:, above, at:-size], edges[:, above, at:], lagged[:, below, at + size :])
        return gram

    def _shift(self, coefficients: Floats) -> Floats:
        """The intercept of the data less that of the centred data."""
        shift: Floats = self._centre - self._means @ coefficients
        return shift
