"""A VAR whose first F variables, the foreign ones, do not depend on lags of the others.

The likelihood factors into the foreign block's own VAR, and a regression of the domestic variables
on all lags and on the current foreign values (Hamilton 1994, section 11.3; Zha 1999). The second
part is unrestricted, so the unrestricted VAR already holds it: its slopes on the current foreign
values are Λ = Σ_ff⁻¹ Σ_fd (F, N - F). Putting the block's own VAR in place of the foreign equations
then changes the domestic coefficients, and residuals, by the foreign change times Λ. That is
maximum likelihood for estimates. For posterior draws it is exact too, since a
normal-inverse-Wishart makes the two parts independent.
"""

from dataclasses import replace

import numpy as np

from shockline.methods.common import Floats, Ints, Mask
from shockline.methods.var.bootstrap import Replicator
from shockline.methods.var.least_squares import LeastSquares, fit_least_squares
from shockline.methods.var.model import VarDraws


def foreign_regressors(width: int, size: int, foreign: int, lags: int) -> Ints:
    """Which of the `width` regressors of a VAR with `size` variables the foreign block keeps."""
    every = np.arange(width)
    return every[(every >= size * lags) | (every % size < foreign)]


def restricted_fit(fit: LeastSquares, foreign: int) -> LeastSquares:
    """The unrestricted `fit` with the restriction imposed. Its `projector` no longer applies.

    Its `residuals` are scaled as `_spliced_estimates` says.
    """
    width, size = fit.coefficients.shape
    design = fit.design[:, foreign_regressors(width, size, foreign, fit.lags)]
    outcomes = (fit.design @ fit.coefficients + fit.residuals)[:, :foreign]
    own = fit_least_squares(outcomes, design, fit.lags)
    whole, block = (fit.coefficients, fit.residuals), (own.coefficients, own.residuals)
    coefficients, residuals = _spliced_estimates(whole, block, fit.lags)
    return replace(fit, coefficients=coefficients, residuals=residuals)


def restricted_draws(whole: VarDraws, block: VarDraws) -> VarDraws:
    """From independent posterior draws of the `whole` VAR, and of the foreign `block` alone."""
    foreign = block.covariance.shape[-1]
    loadings = _loadings(whole.covariance, foreign)
    change = block.covariance - whole.covariance[:, :foreign, :foreign]
    coefficients = _spliced(whole.coefficients, block.coefficients, loadings, whole.lags)
    return VarDraws(coefficients, whole.covariance + loadings.mT @ change @ loadings, whole.lags)


class BlockReplicator(Replicator):
    """Estimates each bootstrap sample under the restriction that its `coefficients` obey."""

    def __init__(
        self, coefficients: Floats, values: Floats, exogenous: Floats, usable: Mask, foreign: int
    ) -> None:
        super().__init__(coefficients, values, exogenous, usable)
        self._foreign, self._order = foreign, len(values) - len(usable)
        kept = foreign_regressors(len(coefficients), values.shape[1], foreign, self._order)
        self._block = Replicator(
            coefficients[kept, :foreign], values[:, :foreign], exogenous, usable
        )

    def replicate(self, residuals: Floats) -> tuple[Floats, Floats]:
        """The block's own residuals generate the same foreign data in both VARs."""
        block = self._block.replicate(np.ascontiguousarray(residuals[..., : self._foreign]))
        return _spliced_estimates(super().replicate(residuals), block, self._order)


def _loadings(covariance: Floats, foreign: int) -> Floats:
    """[I Λ] (..., F, N)."""
    loadings = np.linalg.solve(covariance[..., :foreign, :foreign], covariance[..., :foreign, :])
    loadings[..., :foreign] = np.eye(foreign)
    return loadings.astype(np.float64, copy=False)


def _spliced(whole: Floats, block: Floats, loadings: Floats, lags: int) -> Floats:
    width, size, foreign = *whole.shape[-2:], block.shape[-1]
    padded = np.zeros((*whole.shape[:-1], foreign))
    padded[..., foreign_regressors(width, size, foreign, lags), :] = block
    coefficients = whole + (padded - whole[..., :foreign]) @ loadings
    coefficients[..., :foreign] = padded  # Exact zeros, whatever the rounding.
    return coefficients


def _spliced_estimates(
    whole: tuple[Floats, Floats], block: tuple[Floats, Floats], lags: int
) -> tuple[Floats, Floats]:
    """Each pair is coefficients (..., K, N) and residuals (..., R, N).

    The block has only K_f regressors. Its part of the residuals is scaled by the root of
    (R - K) / (R - K_f), so that U'U / (R - K) gives each part its own degrees of freedom.
    """
    residuals, (rows, foreign) = whole[1], block[1].shape[-2:]
    factor = np.sqrt((rows - whole[0].shape[-2]) / (rows - block[0].shape[-2]))
    loadings = _loadings(residuals.mT @ residuals, foreign)
    moved = residuals + (factor * block[1] - residuals[..., :foreign]) @ loadings
    return _spliced(whole[0], block[0], loadings, lags), moved
