"""Simulating a VAR from new residuals and estimating it again, many replications at once."""

import numpy as np

from shockline.methods.batches import chunks
from shockline.methods.common import Floats, Mask


class Replicator:
    """For `values` (T, N), `exogenous` (T, E) and the `usable` (T - P,) rows of the regression.

    Periods outside those rows keep their observed values, so the simulation starts afresh after
    each excluded stretch, as the likelihood does.
    """

    def __init__(self, values: Floats, exogenous: Floats, usable: Mask, lags: int) -> None:
        self._lags, self._periods = lags, lags + np.flatnonzero(usable)
        # The normal equations square the condition number; centring keeps it modest.
        self._centre = values[self._periods].mean(axis=0)
        self._values = np.nan_to_num(values - self._centre)
        self._exogenous_centre = exogenous[self._periods].mean(axis=0)
        self._fixed = np.column_stack(
            [np.ones(len(self._periods)), exogenous[self._periods] - self._exogenous_centre]
        )

    def simulate(self, coefficients: Floats, residuals: Floats) -> Floats:
        """Centred paths (D, T, N) under `coefficients` (K, N), from `residuals` (D, R, N)."""
        count, _, size = residuals.shape
        lags, shrunk = self._lags, size * self._lags
        centred = coefficients.copy()
        centred[shrunk] -= self._shift(coefficients)
        oldest_first = coefficients[:shrunk].reshape(lags, size, size)[::-1].reshape(shrunk, size)
        slopes = np.ascontiguousarray(oldest_first.T)

        # With replications last, the lags of a period are one contiguous matrix.
        paths = np.repeat(self._values[:, :, None], count, axis=2)
        paths[self._periods] = (residuals + self._fixed @ centred[shrunk:]).transpose(1, 2, 0)
        stacked = paths.reshape(-1, count)
        for period in self._periods.tolist():
            paths[period] += slopes @ stacked[(period - lags) * size : period * size]
        return np.ascontiguousarray(paths.transpose(2, 0, 1))

    def refit(self, paths: Floats) -> tuple[Floats, Floats]:
        """Coefficients (D, K, N) and residuals (D, R, N) of the centred `paths` (D, T, N)."""
        count, _, size = paths.shape
        shrunk, rows = size * self._lags, len(self._periods)
        width = shrunk + self._fixed.shape[1]
        # Backwards in time, [y_t, y_t-1, ..., y_t-P] is a window on each path.
        backwards = paths[:, ::-1].reshape(count, -1)
        windows = np.lib.stride_tricks.sliding_window_view(backwards, size + shrunk, axis=1)
        windows = windows[:, ::-size]
        picked = self._periods - self._lags if rows < windows.shape[1] else slice(None)

        coefficients, residuals = np.empty((count, width, size)), np.empty((count, rows, size))
        parts = list(chunks(count, rows * (size + width), cells=2**16))
        buffer = np.empty((parts[0].stop, rows, size + width))
        buffer[:, :, size + shrunk :] = self._fixed
        for part in parts:
            both = buffer[: part.stop - part.start]
            both[:, :, : size + shrunk] = windows[part][:, picked]
            gram = both.swapaxes(1, 2) @ both
            coefficients[part] = np.linalg.solve(gram[:, size:, size:], gram[:, size:, :size])
            residuals[part] = both[:, :, :size] - both[:, :, size:] @ coefficients[part]
        coefficients[:, shrunk] += self._shift(coefficients)
        return coefficients, residuals

    def _shift(self, coefficients: Floats) -> Floats:
        """The intercept of the data less that of the centred data."""
        means = np.concatenate([np.tile(self._centre, self._lags), [0], self._exogenous_centre])
        shift: Floats = self._centre - means @ coefficients
        return shift
