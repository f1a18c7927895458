"""The reduced form y_t = B' x_t + u_t, and how its arrays are laid out.

| symbol | meaning |
| --- | --- |
| D | draws or replications |
| T | periods, the initial lags included |
| N, P, E | variables, lags, exogenous regressors |
| K | regressors, N P + 1 + E: lag 1 of every variable, ..., lag P, intercept, exogenous |
| R | periods with an equation |
| S, H | identified shocks, last horizon |

A model without an intercept has no such row, so K = N P + E. Kernels tell by the shapes.
"""

from dataclasses import dataclass

import numpy as np

from shockline.methods.common import Floats, Ints


@dataclass(frozen=True)
class VarDraws:
    """Draws of `coefficients` (D, K, N) and of the residual `covariance` (D, N, N).

    `imputed` (D, M) holds the values drawn for the M missing cells of the data (T, N), in the
    order of `np.nonzero(np.isnan(values))`. With `scales` s (T - P,), the residual of period t
    has the covariance s_t² Σ.
    """

    coefficients: Floats
    covariance: Floats
    lags: int
    imputed: Floats | None = None
    scales: Floats | None = None

    def take(self, which: Ints | slice) -> "VarDraws":
        """The draws at these positions."""
        imputed = None if self.imputed is None else self.imputed[which]
        coefficients, covariance = self.coefficients[which], self.covariance[which]
        return VarDraws(coefficients, covariance, self.lags, imputed, self.scales)


def regressors(values: Floats, lags: int, exogenous: Floats, intercept: bool = True) -> Floats:
    """The rows x_t (T - P, K) for `values` (T, N) and `exogenous` (T, E)."""
    periods = len(values)
    lagged = [values[lags - lag : periods - lag] for lag in range(1, lags + 1)]
    return np.hstack([*lagged, np.ones((periods - lags, int(intercept))), exogenous[lags:]])


def has_intercept(coefficients: Floats, lags: int, exogenous: Floats) -> bool:
    """Whether `coefficients` (..., K, N) have a row besides the lags and `exogenous` (T, E)."""
    *_, width, size = coefficients.shape
    return bool(width > size * lags + exogenous.shape[1])


def triangular_factor(matrix: Floats) -> Floats:
    """The R of a QR decomposition, so that R'R = `matrix`' `matrix`."""
    return np.asarray(np.linalg.qr(matrix, mode="r"), dtype=np.float64)
