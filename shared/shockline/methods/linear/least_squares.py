"""Least squares, robust covariances, and the F test of a block of slopes.

In y = X b + e, with n rows and k columns, b = P'y for the projector P = X (X'X)⁻¹. Row t adds
g_t = P_t e_t to the error of b, and each robust covariance is a sum of products of these scores:

    hc1         n / (n - k) Σ g_t g_t'          MacKinnon and White (1985)
    hc3         Σ g_t g_t' / (1 - h_t)²         the same, with h_t the leverage of row t
    newey_west  hc1 plus weighted cross terms   Newey and West (1987); see `hac`
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import linalg, special

from shockline.methods.common import Floats, Ints, Mask
from shockline.methods.linear.hac import newey_west_lags, newey_west_sum

Covariance = Literal["classical", "hc1", "hc3", "newey_west"]

# A column, a residual or an eigenvalue this small, relative to its scale, is rounding error.
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class Projection:
    """`coefficients` (k, ...) and `residuals` (n, ...) of one or more outcomes on X (n, k).

    X = Q R, with the orthonormal `basis` Q (n, k) and the upper `triangle` R (k, k).
    """

    coefficients: Floats
    residuals: Floats
    basis: Floats
    triangle: Floats

    @cached_property
    def projector(self) -> Floats:
        """X (X'X)⁻¹ = Q R⁻ᵀ (n, k), whose product with an outcome is its coefficients."""
        return np.asarray(self.basis @ linalg.lapack.dtrtri(self.triangle)[0].T)


def least_squares(outcomes: Floats, design: Floats) -> Projection:
    """Regress `outcomes` (n,) or (n, m) on `design` (n, k), which holds any intercept.

    By QR, whose accuracy does not depend on the units of the columns. Raises `LinAlgError` if
    they are collinear.
    """
    basis, triangle = np.linalg.qr(design)
    lengths = np.linalg.norm(triangle, axis=0)
    if len(design) < len(lengths) or (np.abs(triangle.diagonal()) <= 1e-14 * lengths).any():
        raise np.linalg.LinAlgError("the regressors are collinear")
    explained = basis.T @ outcomes
    coefficients = np.asarray(linalg.solve_triangular(triangle, explained, check_finite=False))
    return Projection(coefficients, outcomes - basis @ explained, basis, triangle)


@dataclass(frozen=True)
class FTest:
    """NaN when the covariance of the tested coefficients is singular."""

    statistic: float
    p_value: float


@dataclass(frozen=True)
class Regression:
    """`coefficients` (k,), the covariances (k, k), `fitted` and `residuals` (n,).

    An intercept is the last coefficient. Without one, R² is uncentred.
    """

    coefficients: Floats
    covariance: Floats
    classical_covariance: Floats
    fitted: Floats
    residuals: Floats
    r_squared: float
    adjusted_r_squared: float

    @property
    def degrees_of_freedom(self) -> int:
        """n - k."""
        return len(self.residuals) - len(self.coefficients)

    @property
    def std_errors(self) -> Floats:
        """Of the coefficients (k,), by the chosen covariance."""
        return np.sqrt(np.diag(self.covariance))

    def f_test(self, leading: int, *, classical: bool = False) -> FTest:
        """The Wald test that the first `leading` coefficients are all 0, in its F form."""
        block = (self.classical_covariance if classical else self.covariance)[:leading, :leading]
        # Whitening by the classical covariance tells a singular block from collinear regressors.
        try:
            ratios, axes = linalg.eigh(block, self.classical_covariance[:leading, :leading])
        except (linalg.LinAlgError, ValueError):
            return FTest(np.nan, np.nan)
        if leading == 0 or ratios[0] < _NEGLIGIBLE:
            return FTest(np.nan, np.nan)
        statistic = float(np.mean((self.coefficients[:leading] @ axes) ** 2 / ratios))
        return FTest(statistic, float(special.fdtrc(leading, self.degrees_of_freedom, statistic)))


def regress(
    outcome: Floats,
    regressors: Floats,
    covariance: Covariance = "hc1",
    *,
    intercept: bool = True,
    periods: Ints | None = None,
) -> Regression:
    """Regress `outcome` (n,) on independent `regressors` (n, k). An exact fit has NaN errors.

    `periods` (n,) numbers the rows in time, for Newey-West. By default they are consecutive.
    """
    design = np.column_stack([regressors, np.ones(len(outcome))]) if intercept else regressors
    rows, columns = design.shape
    fit = least_squares(outcome, design)
    residuals, weights = fit.residuals, fit.projector

    unexplained = float(residuals @ residuals)
    total = float(np.sum((outcome - outcome.mean() * intercept) ** 2))
    rounding = _NEGLIGIBLE**2 * float(outcome @ outcome)
    r_squared = 1 - unexplained / total if total > rounding else np.nan
    adjusted = 1 - (1 - r_squared) * (rows - intercept) / (rows - columns)

    classical = unexplained / (rows - columns) * weights.T @ weights
    if unexplained <= rounding:
        chosen = classical = np.full((columns, columns), np.nan)
    elif covariance == "classical":
        chosen = classical
    elif covariance == "hc3":
        room = np.maximum(1 - np.sum(fit.basis**2, axis=1), _NEGLIGIBLE**0.5)
        chosen = newey_west_sum(weights * (residuals / room)[:, None], 0)
    else:
        lags = newey_west_lags(rows) if covariance == "newey_west" else 0
        chosen = newey_west_sum(weights * residuals[:, None], lags, periods)
        chosen *= rows / (rows - columns)
    fitted = design @ fit.coefficients
    return Regression(fit.coefficients, chosen, classical, fitted, residuals, r_squared, adjusted)


def independent_columns(regressors: Floats, *, intercept: bool = True) -> Mask:
    """Which columns of `regressors` (n, k) add something to the ones before them."""
    rows, columns = regressors.shape
    basis = np.full((rows, int(intercept)), 1 / np.sqrt(max(rows, 1)))
    kept = np.zeros(columns, dtype=bool)
    for position, column in enumerate(regressors.T):
        rest = column - basis @ (column @ basis)
        rest -= basis @ (rest @ basis)
        length = np.linalg.norm(rest)
        if length > 100 * _NEGLIGIBLE * np.linalg.norm(column):
            kept[position] = True
            basis = np.column_stack([basis, rest / length])
    return kept


def t_test(
    estimates: Floats, std_errors: Floats, degrees_of_freedom: float = np.inf
) -> tuple[Floats, Floats]:
    """t-statistics and two-sided p-values, NaN where the standard error is 0 or unknown."""
    statistics = estimates / np.where(std_errors > 0, std_errors, np.nan)
    return statistics, np.asarray(2 * special.stdtr(degrees_of_freedom, -np.abs(statistics)))


def lagged(values: Floats, lags: int) -> Floats:
    """Lags 1 to `lags` of `values` (n,), as (n, lags), with NaN before the start."""
    padded = np.concatenate([np.full(lags, np.nan), values])
    return np.asarray(padded[np.arange(len(values))[:, None] + lags - np.arange(1, lags + 1)])
