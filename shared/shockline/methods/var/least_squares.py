"""The VAR by least squares."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from shockline.methods.common import Floats


@dataclass(frozen=True)
class LeastSquares:
    """`coefficients` (K, N), `residuals` (R, N), `design` X (R, K), `projector` X (X'X)⁻¹."""

    coefficients: Floats
    residuals: Floats
    design: Floats
    projector: Floats
    lags: int

    @property
    def degrees(self) -> int:
        return len(self.design) - len(self.coefficients)

    @property
    def inflation(self) -> float:
        """R / (R - K), by which fitting has shrunk the squared residuals."""
        return len(self.design) / self.degrees

    @property
    def covariance(self) -> Floats:
        return self.residuals.T @ self.residuals / self.degrees


def fit_least_squares(outcomes: Floats, design: Floats, lags: int) -> LeastSquares:
    """By QR, whose accuracy does not depend on the units of the columns."""
    basis, triangle = np.linalg.qr(design)
    if (np.abs(triangle.diagonal()) < 1e-14 * np.linalg.norm(design, axis=0)).any():
        raise np.linalg.LinAlgError("the regressors are collinear")
    explained = basis.T @ outcomes
    return LeastSquares(
        coefficients=solve_triangular(triangle, explained).astype(np.float64, copy=False),
        residuals=outcomes - basis @ explained,
        design=design,
        projector=solve_triangular(triangle, basis.T).T.astype(np.float64, copy=False),
        lags=lags,
    )


def largest_root(coefficients: Floats, lags: int) -> float:
    """The largest modulus among the eigenvalues of the companion matrix of `coefficients`."""
    size = coefficients.shape[1]
    companion = np.eye(size * lags, k=-size)
    companion[:size] = coefficients[: size * lags].T
    return float(np.abs(np.linalg.eigvals(companion)).max())
