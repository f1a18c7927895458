"""A simulated economy whose shocks and impulse responses are known."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from shockline.tables.periods import calendar
from shockline.tables.table import Table

VARIABLES = ("rate", "output", "prices")

# The correlation of an instrument with its shock. In 360 periods, the first-stage F averages
# about 85 and about 4.
STRONG, WEAK = 0.55, 0.11

_BURN_IN = 200


def _slopes():
    first = [[1.05, 0.12, 0.15], [-0.15, 1.0, 0.0], [-0.05, 0.08, 0.9]]
    second = [[-0.25, -0.05, -0.05], [0.0, -0.15, -0.05], [0.0, 0.0, -0.05]]
    return np.array([first, second])


def _impact():
    return np.array([[0.8, 0.5, 0.3], [-0.3, 0.9, -0.4], [-0.2, 0.3, 0.7]])


@dataclass(frozen=True)
class Economy:
    """y_t = intercept + Σ slopes[l] y_(t-1-l) + impact ε_t, with shocks ε of unit variance.

    With `volatility` above 0, the shocks share a persistent log variance of that deviation.
    Samples start from the `initial` (P, N) values, or else after a long burn-in.
    """

    slopes: np.ndarray = field(default_factory=_slopes)
    impact: np.ndarray = field(default_factory=_impact)
    volatility: float = 0.0
    intercept: np.ndarray | float = 1.0
    initial: np.ndarray | None = None

    def recursive(self):
        """The same reduced form, with the shocks that a Cholesky ordering finds."""
        impact = np.linalg.cholesky(self.impact @ self.impact.T)
        return replace(self, impact=impact)

    def persistent(self, root=0.98):
        """Slower dynamics, with `root` as the largest root."""
        size, lags = len(self.impact), len(self.slopes)
        companion = np.vstack([np.hstack(self.slopes), np.eye(size * (lags - 1), size * lags)])
        stretch = root / np.abs(np.linalg.eigvals(companion)).max()
        slopes = self.slopes * stretch ** np.arange(1, lags + 1)[:, None, None]
        return replace(self, slopes=slopes)

    def simulate(self, rng, periods=360):
        """Values (T, N) and the shocks (T, N) behind them."""
        burn_in = _BURN_IN if self.initial is None else 0
        total, size = burn_in + periods, len(self.impact)
        shocks = rng.standard_normal((total, size))
        if self.volatility:
            log_variance = rng.standard_normal(total)
            for period in range(1, total):
                log_variance[period] *= np.sqrt(1 - 0.9**2)
                log_variance[period] += 0.9 * log_variance[period - 1]
            shocks *= np.exp(self.volatility * log_variance / 2 - self.volatility**2 / 4)[:, None]
        pushes = self.intercept + shocks @ self.impact.T
        if self.initial is None:
            return self.propagate(pushes)[burn_in:], shocks[burn_in:]
        path = self.propagate(pushes[len(self.initial) :], self.initial)
        return np.vstack([self.initial, path]), shocks

    def propagate(self, pushes, initial=0.0):
        """The path (T, N) that `pushes` (T, N) set off after the `initial` (P, N) values."""
        lags = len(self.slopes)
        path = np.vstack([initial + np.zeros((lags, pushes.shape[1])), pushes])
        oldest_first = np.hstack(self.slopes[::-1])
        for period in range(lags, len(path)):
            path[period] += oldest_first @ path[period - lags : period].ravel()
        return path[lags:]

    def responses(self, horizon):
        """The true responses (shock, variable, horizon) to shocks of one standard deviation."""
        pulse = np.eye(horizon + 1, 1)
        return np.array([self.propagate(pulse * column).T for column in self.impact.T])


def instrument(rng, shock, correlation):
    """A noisy measure (T,) of `shock` (T,)."""
    return correlation * shock + np.sqrt(1 - correlation**2) * rng.standard_normal(len(shock))


def monthly_table(values, start="1980-01", **others):
    """`values` (T, N) under the names of VARIABLES, and further columns, from `start` on."""
    first = pd.Timestamp(start)
    dates = calendar(first, first + pd.DateOffset(months=len(values) - 1), "monthly")
    return Table(pd.DataFrame(values, dates, list(VARIABLES)).assign(**others), "monthly")
