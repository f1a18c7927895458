"""The VAR by least squares, equation by equation (Lütkepohl 2005, section 3.2)."""

from dataclasses import dataclass

import numpy as np

from shockline.methods.batches import evenly_spaced
from shockline.methods.common import Floats, Mask
from shockline.methods.linear.least_squares import least_squares
from shockline.methods.var.model import VarDraws

# A unit root is often estimated a little above 1.
EXPLOSIVE_ROOT = 1.01


@dataclass(frozen=True)
class LeastSquares:
    """`coefficients` (K, N), `residuals` (R, N), `design` X (R, K), `projector` X (X'X)⁻¹.

    Dummies force the residuals of the `dummied` (R,) periods to zero, so those do not count.
    """

    coefficients: Floats
    residuals: Floats
    design: Floats
    projector: Floats
    lags: int
    dummied: Mask

    @property
    def degrees(self) -> int:
        """R - K."""
        return len(self.design) - len(self.coefficients)

    @property
    def inflation(self) -> float:
        """R / (R - K), by which fitting has shrunk the squared residuals that count."""
        return np.count_nonzero(~self.dummied) / self.degrees

    @property
    def covariance(self) -> Floats:
        """Σ = U'U / (R - K), for the residuals U."""
        return self.residuals.T @ self.residuals / self.degrees


def fit_least_squares(
    outcomes: Floats, design: Floats, lags: int, dummied: Mask | None = None
) -> LeastSquares:
    """Regress `outcomes` (R, N) on `design` (R, K). Raises `LinAlgError` if that is collinear."""
    fit = least_squares(outcomes, design)
    dummied = np.zeros(len(design), bool) if dummied is None else dummied
    return LeastSquares(fit.coefficients, fit.residuals, design, fit.projector, lags, dummied)


def largest_root(coefficients: Floats, lags: int) -> float:
    """The largest modulus among the eigenvalues of the companion matrix of `coefficients`."""
    size = coefficients.shape[1]
    companion = np.eye(size * lags, k=-size)
    companion[:size] = coefficients[: size * lags].T
    return float(np.abs(np.linalg.eigvals(companion)).max())


def explosive_share(draws: VarDraws) -> float:
    """Of up to 200 evenly spaced draws; fewer in a large VAR, whose eigenvalues take long."""
    state = draws.lags * draws.covariance.shape[1]
    some = evenly_spaced(len(draws.coefficients), int(np.clip(1e9 / state**3, 10, 200)))
    roots = np.array([largest_root(draws.coefficients[at], draws.lags) for at in some])
    return float(np.mean(roots > EXPLOSIVE_ROOT))
