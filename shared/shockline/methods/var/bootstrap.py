"""Simulating a VAR from new residuals and estimating it again, many replications at once."""

from itertools import pairwise

import numpy as np

from shockline.methods.common import Floats, Mask
from shockline.methods.var.model import has_intercept
from shockline.methods.var.recursion import leap_matrix, run_forward
from shockline.methods.var.refitting import Refitter


class Replicator:
    """The VAR with `coefficients` (K, N) on `values` (T, N) and `exogenous` (T, E).

    Each unbroken stretch of `usable` (T - P,) rows is simulated from its own observed lags, as the
    likelihood conditions on them. Inside this class a path is those stretches end to end.
    """

    def __init__(
        self, coefficients: Floats, values: Floats, exogenous: Floats, usable: Mask
    ) -> None:
        size, lags = values.shape[1], len(values) - len(usable)
        self._state = size * lags
        self._intercept = has_intercept(coefficients, lags, exogenous)
        rows = np.flatnonzero(usable)
        breaks = np.flatnonzero(np.diff(rows) > 1) + 1
        self._bounds = np.r_[0, breaks, len(rows)] * size
        stretches = np.split(rows, breaks)
        dated = np.concatenate([np.arange(one[0], one[-1] + lags + 1) for one in stretches])
        positions = np.arange(len(rows))
        periods = positions + lags * (1 + np.searchsorted(breaks, positions, side="right"))

        # The normal equations square the condition number. Centring keeps it modest, and changes
        # only the intercept, if there is one.
        fixed = exogenous[lags:][usable]
        self._centre = values[lags:][usable].mean(axis=0) * self._intercept
        means = fixed.mean(axis=0) * self._intercept
        self._means = np.r_[np.tile(self._centre, lags), np.zeros(int(self._intercept)), means]
        self._values = (values[dated] - self._centre).ravel()
        fixed = np.hstack([np.ones((len(rows), int(self._intercept))), fixed - means])

        self._drift = (fixed @ coefficients[self._state :] - self._shift(coefficients)).ravel()
        self._leap = leap_matrix(coefficients, lags)
        self._refitter = Refitter(len(dated), size, lags, periods, fixed)

    def replicate(self, residuals: Floats) -> tuple[Floats, Floats]:
        """Coefficients (D, K, N) and residuals (D, R, N) of the data that `residuals` generate."""
        state, errors = self._state, residuals.reshape(len(residuals), -1)
        padded, paths = self._refitter.blank(len(residuals))
        for stretch, (first, last) in enumerate(pairwise(self._bounds)):
            start = first + stretch * state
            path = paths[:, start : start + state + last - first]
            path[:, :state] = self._values[start : start + state]
            np.add(errors[:, first:last], self._drift[first:last], out=path[:, state:])
            run_forward(path, self._leap)
        coefficients, fitted = self._refitter.fit(padded)
        if self._intercept:
            coefficients[:, state] += self._shift(coefficients)
        return coefficients, fitted

    def _shift(self, coefficients: Floats) -> Floats:
        """The intercept of the data less that of the centred data."""
        shift: Floats = self._centre - self._means @ coefficients
        return shift
