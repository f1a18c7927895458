"""Least squares of one VAR on many simulated paths, without building their regressor matrices.

Let w_t = (x_t, y_t). The normal equations need Σ w_t' w_t over the periods with an equation. Had
the path zeros on both sides, and every period an equation, the block of that sum for lags i and j
would depend on i - j alone. So only the products with y_t and with the fixed regressors are summed,
the other blocks are copies of those, and the few periods without an equation are subtracted.

A *frame* holds L consecutive rows w_t with no value repeated: P + L periods of the path, and the
fixed regressors of the last L. Products of frames copy less, and have shapes that suit BLAS.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg.lapack import dposv

from shockline.methods.batches import chunks
from shockline.methods.common import Floats, Ints

# L (N + F), for F fixed regressors.
_FRAME_CELLS = 20
_CACHE_CELLS = 2**17


class Refitter:
    """For paths of `length` periods of N = `size` variables, with equations at `periods` (R,).

    `fixed` (R, F) holds the regressors that are the same on every path.
    """

    def __init__(self, length: int, size: int, lags: int, periods: Ints, fixed: Floats) -> None:
        free, state = fixed.shape[1], size * lags
        self._size, self._state, self._width = size, state, state + free
        self._rows = rows = max(1, _FRAME_CELLS // (size + free))
        frames = -(-(length + lags) // rows)
        self._cells = (lags + frames * rows) * size
        unbroken = periods[-1] - periods[0] + 1 == len(periods)
        self._periods = slice(periods[0], periods[-1] + 1) if unbroken else periods
        everywhere = np.zeros((frames * rows, free))
        everywhere[periods] = fixed
        self._fixed = everywhere.reshape(frames, rows * free)

        # The lag and the series of each column of w_t, and where each row of a frame keeps it.
        lag = np.r_[np.repeat(np.arange(1, lags + 1), size), np.zeros(free + size, np.intp)]
        series = np.r_[np.tile(np.arange(size), lags), size + np.arange(free), np.arange(size)]
        is_fixed, row = series >= size, np.arange(rows)[:, None]
        in_path = (lags - lag) * size + series
        in_fixed = state + (rows - 1) * size + row * free + series
        self._columns = np.where(is_fixed, in_fixed, in_path + row * size)

        # Where the products of (y_t, fixed) with w_t lie in the product of frames.
        current = np.r_[self._width + np.arange(size), state + np.arange(free)]
        frame_width = state + rows * (size + free)
        self._products = (self._columns[:, current, None] - state) * frame_width
        self._products = self._products + self._columns[:, None]

        # Which of those products each entry of Σ w_t' x_t equals.
        left, right = np.indices((len(lag), self._width))
        leads = is_fixed[left] | (~is_fixed[right] & (lag[left] <= lag[right]))
        first, second = np.where(leads, left, right), np.where(leads, right, left)
        moved = np.where(lag[first] == lag[second], self._width, 0) + series[second]
        moved += np.maximum(lag[second] - lag[first] - 1, 0) * size
        self._entries = series[first] * len(lag) + np.where(is_fixed[first], second, moved)

        # The rows w_t without an equation. Their fixed regressors are 0, like a path's first cell.
        others = np.setdiff1d(np.arange(length + lags), periods)[:, None]
        self._others = np.where(is_fixed, 0, in_path + others * size)

    def blank(self, count: int) -> tuple[Floats, Floats]:
        """Zeros to pass to `fit`, and the view (D, length N and more) in which the paths start."""
        padded = np.zeros((count, self._cells))
        return padded, padded[:, self._state :]

    def fit(self, padded: Floats) -> tuple[Floats, Floats]:
        """Coefficients (D, K, N) and residuals (D, R, N) of the paths in an array from `blank`."""
        size, rows, width, count = self._size, self._rows, self._width, len(padded)
        span = self._state + rows * size
        windows = sliding_window_view(padded, span, axis=1)[:, :: rows * size]
        shape = len(self._fixed), span + self._fixed.shape[1]
        parts = list(chunks(count, shape[0] * shape[1] + 2 * width**2, cells=_CACHE_CELLS))
        frames = np.empty((parts[0].stop, *shape))
        frames[:, :, span:] = self._fixed
        # The matrices that take a frame to its L residuals.
        filters = np.zeros((len(frames), rows, size, shape[1]))
        for row, columns in enumerate(self._columns):
            filters[:, row, np.arange(size), columns[width:]] = 1

        coefficients, residuals = (
            np.empty((count, width, size)),
            np.empty((count, len(frames[0]), rows * size)),
        )
        for part in parts:
            own, weights = frames[: part.stop - part.start], filters[: part.stop - part.start]
            own[:, :, :span] = windows[part]
            solutions = self._solve(own, padded[part])
            coefficients[part] = solutions.mT
            solutions = -solutions
            for row, columns in enumerate(self._columns):
                weights[:, row][:, :, columns[:width]] = solutions
            np.matmul(own, weights.reshape(len(own), rows * size, -1).mT, out=residuals[part])
        return coefficients, residuals.reshape(count, -1, size)[:, self._periods]

    def _solve(self, frames: Floats, padded: Floats) -> Floats:
        """The transposed coefficients (D, N, K)."""
        width = self._width
        products = (frames[:, :, self._state :].mT @ frames).reshape(len(frames), -1)
        products = products.take(self._products, axis=1).sum(axis=1).reshape(len(frames), -1)
        moments = products.take(self._entries, axis=1)
        others = padded.take(self._others, axis=1)
        moments -= others.mT @ others[:, :, :width]
        for squares, cross in zip(moments[:, :width].mT, moments[:, width:].mT, strict=True):
            # Both are contiguous in Fortran's order, so the solution overwrites `cross`.
            if dposv(squares, cross, lower=1, overwrite_a=1, overwrite_b=1)[2]:
                raise np.linalg.LinAlgError("a replication has collinear regressors")
        solutions: Floats = moments[:, width:]
        return solutions
