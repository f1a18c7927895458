"""The draws of B and of Σ given complete data, (B4) to (B9), without a Kronecker product.

With B = mean + basis θ the prior of θ is N(0, I), and the precision (B8) of its columns is
I + Σ_YY.1⁻¹ ⊗ X'X. The eigenvectors of Σ_YY.1⁻¹ turn that into Ny separate systems I + d X'X.

The basis also makes the K1 *fixed* regressors, which hold no missing value, orthogonal. Their
block of each system is then diagonal, and only the Schur complement of the K2 *moving*
regressors is factored. With nothing missing, K2 = 0 and no draw factors anything of size K.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.blas import dtrsm, dtrsv
from scipy.linalg.lapack import dpotrf, dsyev

from shockline.methods.common import Floats, Mask
from shockline.methods.var.surprise.model import SurpriseModel
from shockline.methods.var.surprise.prior import Prior


@dataclass(frozen=True)
class Moments:
    """All that the draws need of V = (moving regressors, m, y less its prior mean).

    `explained` (K1, K2 + N) is V's coordinates on the fixed regressors' orthonormal axes, and
    `remainder` (K2 + N, K2 + N) the cross product of the rest of V.
    """

    explained: Floats
    remainder: Floats


class Regression:
    """What is computed once for a model. θ is (K, Ny), the fixed regressors first."""

    def __init__(self, model: SurpriseModel, prior: Prior, *, all_fixed: bool = False) -> None:
        """With `all_fixed`, the first guesses of the missing values count as data."""
        size, self._surprises = model.size, model.surprises
        holes = (model.cells < model.drawn.sum()) & (not all_fixed)
        moves = holes[:, size:].any(axis=0)
        self._moving = int(moves.sum())
        self._fixed = fixed = len(moves) - self._moving
        self.mean, self.basis = _whitened(prior, moves)

        # Rows of zeros give a sample shorter than K1 a full set of axes.
        rows = np.pad(model.rows, ((0, max(fixed - len(model.rows), 0)), (0, 0)))
        axes, self.lengths, turn = np.linalg.svd(
            rows[:, size:] @ self.basis[:, :fixed], full_matrices=False
        )
        self.basis[:, :fixed] = self.basis[:, :fixed] @ turn.T
        self._lengths = self.lengths[:, None]
        self._squares = self._lengths**2

        to_v = np.hstack(
            [np.pad(self.basis[:, fixed:], ((size, 0), (0, 0))), model.residual_map(self.mean)]
        )
        explained = axes.T @ (rows @ to_v)
        rest = rows @ to_v - axes @ explained
        self.at_guess = Moments(explained, rest.T @ rest)

        touched, columns = np.flatnonzero(holes.any(axis=1)), np.flatnonzero(holes.any(axis=0))
        self._cells = np.ascontiguousarray(model.cells[np.ix_(touched, columns)])
        self._to_v, self._rest = to_v[columns], rest[touched]
        self._axes = np.ascontiguousarray(axes[touched].T)
        self._untouched = self.at_guess.remainder - self._rest.T @ self._rest
        self._padded = np.zeros(model.drawn.sum() + 1)
        self._to_residual = np.eye(self._moving + size, size, -self._moving)
        self._identity, self._moving_identity = np.eye(size), np.eye(self._moving)

    def coefficients(self, theta: Floats) -> Floats:
        """B (..., K, Ny)."""
        return self.mean + self.basis @ theta

    def moments(self, deviations: Floats) -> Moments:
        """The moments at these `deviations` (M,), from only the rows that hold one."""
        self._padded[:-1] = deviations
        change = self._padded.take(self._cells).dot(self._to_v)
        shift = self._axes.dot(change)
        change += self._rest
        remainder = change.T.dot(change)
        remainder -= shift.T.dot(shift)
        remainder += self._untouched
        return Moments(self.at_guess.explained + shift, remainder)

    def draw_theta(self, moments: Moments, precision: Floats, normals: Floats) -> Floats:
        """θ given Σ⁻¹ = `precision` (N, N), from standard `normals` (K, Ny)."""
        fixed, moving, macro = self._fixed, self._moving, slice(self._surprises, None)
        strengths, turn, _ = dsyev(precision[macro, macro])
        # (Y - M Σ_MM⁻¹ Σ_MY) Σ_YY.1⁻¹ is (M, Y) times the last columns of Σ⁻¹.
        weights = precision[:, macro].dot(turn)
        variances = 1.0 / (1.0 + self._squares * strengths)
        signal = moments.explained[:, moving:].dot(weights)
        theta = normals.copy()
        if moving:
            theta[fixed:] = self._draw_moving(moments, strengths, weights, variances, theta[fixed:])
            signal -= moments.explained[:, :moving].dot(theta[fixed:] * strengths)
        theta[:fixed] = variances * self._lengths * signal + np.sqrt(variances) * normals[:fixed]
        rotated: Floats = theta.dot(turn.T)
        return rotated

    def _draw_moving(
        self,
        moments: Moments,
        strengths: Floats,
        weights: Floats,
        variances: Floats,
        normals: Floats,
    ) -> Floats:
        """The moving regressors' part (K2, Ny) of each system, with the fixed integrated out."""
        moving, explained = self._moving, moments.explained
        shrunk = variances.T[:, None, :] * np.ascontiguousarray(explained[:, :moving].T)
        cross = shrunk.reshape(-1, self._fixed).dot(explained).reshape(len(strengths), moving, -1)
        cross += moments.remainder[:moving]
        systems = cross[:, :, :moving] * strengths[:, None, None]
        systems += self._moving_identity
        signals = np.matvec(cross[:, :, moving:], weights.T)
        for system, signal, noise in zip(systems, signals, normals.T, strict=True):
            root = _cholesky(system)
            signal[:] = dtrsv(root, dtrsv(root, signal, lower=1) + noise, lower=1, trans=1)
        theta: Floats = signals.T
        return theta

    def draw_precision(self, moments: Moments, theta: Floats, bartlett: Floats) -> Floats:
        """Σ⁻¹ (N, N) given θ, from a `bartlett` factor (N, N) of a standard Wishart draw."""
        fixed, macro = self._fixed, slice(self._surprises, None)
        if self._moving:
            to_residual = self._to_residual
            np.negative(theta[fixed:], out=to_residual[: self._moving, macro])
            misfit = moments.explained.dot(to_residual)
            scatter = to_residual.T.dot(moments.remainder).dot(to_residual) + self._identity
        else:
            misfit, scatter = moments.explained.copy(), moments.remainder + self._identity
        misfit[:, macro] -= self._lengths * theta[:fixed]
        scatter += misfit.T.dot(misfit)
        root = dtrsm(1.0, _cholesky(scatter), bartlett, lower=1, trans_a=1)
        precision: Floats = root.dot(root.T)
        return precision


def _whitened(prior: Prior, moves: Mask) -> tuple[Floats, Floats]:
    """The prior mean (K, Ny), and a root (K, K) of Ω whose first columns avoid what `moves`."""
    order = np.argsort(moves, kind="stable")
    axes, triangle = np.linalg.qr(prior.design[:, order])
    basis = np.empty_like(triangle)
    basis[order] = solve_triangular(triangle, np.eye(len(order)))
    return basis @ (axes.T @ prior.targets), basis


def _cholesky(symmetric: Floats) -> Floats:
    """Overwrites its argument, and leaves the upper triangle of the factor undefined."""
    root: Floats
    root, failed = dpotrf(symmetric.T, lower=1, clean=0, overwrite_a=1)
    if failed:
        raise np.linalg.LinAlgError("a conditional posterior is not positive definite")
    return root
