"""The draws of B and of Σ given complete data, (B4) to (B9), without a Kronecker product.

With B = mean + basis θ' the prior of θ is N(0, I), and the precision (B8) of its rows is
I + Σ_YY.1⁻¹ ⊗ X'X. The eigenvectors of Σ_YY.1⁻¹ turn that into Ny separate systems I + d X'X.

The basis also makes the K1 *fixed* regressors, which hold no missing value, orthogonal. Their
block of each system is then diagonal, and only the Schur complement of the K2 *moving*
regressors is factored. With nothing missing, K2 = 0 and no draw factors anything of size K.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.blas import dgemm, dtrsm, dtrsv
from scipy.linalg.lapack import dpotrf, dsyev

from shockline.methods.common import Floats, Mask
from shockline.methods.var.surprise.model import SurpriseModel
from shockline.methods.var.surprise.prior import Prior


class Moments(NamedTuple):
    """All that the draws need of V = (moving regressors, m, y less its prior mean).

    `explained` (K2 + N, K1) is V's coordinates on the fixed regressors' orthonormal axes, and
    `remainder` (K2 + N, K2 + N) the cross product of the rest of V.
    """

    explained: Floats
    remainder: Floats


class Regression:
    """What is computed once for a model. θ (Ny, K) has the fixed regressors first.

    The loops call these methods tens of thousands of times on tiny arrays, where `dot` and
    direct LAPACK calls cost a fraction of their usual wrappers.
    """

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
        axes, lengths, turn = np.linalg.svd(
            rows[:, size:] @ self.basis[:, :fixed], full_matrices=False
        )
        self.basis[:, :fixed] = self.basis[:, :fixed] @ turn.T
        self.lengths = np.tile(lengths, (size - model.surprises, 1))
        # A product with the rows (d, 1) gives d a + b for every system, faster than broadcasting.
        self._strengths = np.ones((len(self.lengths), 2))
        self._squares = np.array([lengths**2, np.ones_like(lengths)])
        self._terms = np.array([np.eye(self._moving)] * 2)

        to_v = np.hstack(
            [np.pad(self.basis[:, fixed:], ((size, 0), (0, 0))), model.residual_map(self.mean)]
        )
        explained = (rows @ to_v).T @ axes
        rest = rows @ to_v - axes @ explained.T
        self.at_guess = Moments(explained, rest.T @ rest)

        touched, columns = np.flatnonzero(holes.any(axis=1)), np.flatnonzero(holes.any(axis=0))
        self._cells = np.ascontiguousarray(model.cells[np.ix_(touched, columns)])
        self._to_v, self._rest, self._axes = to_v[columns], rest[touched], axes[touched]
        self._untouched = self.at_guess.remainder - self._rest.T @ self._rest
        self._padded = np.zeros(model.drawn.sum() + 1)
        self._to_residual = np.eye(size, self._moving + size, self._moving)
        self._slopes_of_residual = self._to_residual[model.surprises :, : self._moving]
        self._identity = np.eye(size)

    def coefficients(self, theta: Floats) -> Floats:
        """B (..., K, Ny)."""
        return self.mean + self.basis @ theta.mT

    def moments(self, deviations: Floats) -> Moments:
        """The moments at these `deviations` (M,), from only the rows that hold one."""
        self._padded[:-1] = deviations
        change = self._padded.take(self._cells).dot(self._to_v)
        shift = change.T.dot(self._axes)
        change += self._rest
        remainder = change.T.dot(change)
        remainder -= shift.dot(shift.T)
        remainder += self._untouched
        shift += self.at_guess.explained
        return Moments(shift, remainder)

    def draw_theta(self, moments: Moments, precision: Floats, normals: Floats) -> Floats:
        """θ given Σ⁻¹ = `precision` (N, N), from standard `normals` (Ny, K)."""
        fixed, moving, first = self._fixed, self._moving, self._surprises
        eigenvalues, turn, _ = dsyev(precision[first:, first:])
        self._strengths[:, 0] = eigenvalues
        # (Y - M Σ_MM⁻¹ Σ_MY) Σ_YY.1⁻¹ is (M, Y) times the last columns of Σ⁻¹.
        weights = turn.T.dot(precision[first:])
        explained, remainder = moments
        signals = weights.dot(explained[moving:])
        precisions = self._strengths.dot(self._squares)  # 1 + d l², for the lengths l.
        if moving:
            explained, strengths = explained[:moving], self._strengths[:, :1]
            targets = (signals / precisions).dot(explained.T)
            targets += weights.dot(remainder[moving:, :moving])
            systems = self._schur_complements(explained, remainder, strengths / precisions)
            last = _draw_each(systems, targets, normals[:, fixed:])
            signals -= (strengths * last).dot(explained)
        signals *= self.lengths
        signals += np.sqrt(precisions) * normals[:, :fixed]
        signals /= precisions
        theta: Floats = turn.dot(np.concatenate((signals, last), 1) if moving else signals)
        return theta

    def _schur_complements(self, explained: Floats, remainder: Floats, weights: Floats) -> Floats:
        """The precision (Ny, K2, K2) of each system's moving part, with the fixed integrated out.

        It is I + d R + E diag(w) E', for the `weights` w (Ny, K1), and the moving regressors'
        `remainder` R and `explained` part E.
        """
        moving = self._moving
        self._terms[0] = remainder[:moving, :moving]
        systems = self._strengths.dot(self._terms.reshape(2, -1)).reshape(-1, moving)
        weighted = (weights[:, None] * explained).reshape(len(systems), -1)
        dgemm(1.0, explained.T, weighted.T, 1.0, systems.T, 1, 0, 1)  # Adds to it, in place.
        stacked: Floats = systems.reshape(-1, moving, moving)
        return stacked

    def draw_precision(self, moments: Moments, theta: Floats, bartlett: Floats) -> Floats:
        """Σ⁻¹ (N, N) given θ, from a `bartlett` factor (N, N) of a standard Wishart draw."""
        fixed, first = self._fixed, self._surprises
        if self._moving:
            to_residual = self._to_residual
            np.negative(theta[:, fixed:], self._slopes_of_residual)
            misfit = to_residual.dot(moments.explained)
            scatter = to_residual.dot(moments.remainder).dot(to_residual.T) + self._identity
        else:
            misfit, scatter = moments.explained.copy(), moments.remainder + self._identity
        misfit[first:] -= self.lengths * theta[:, :fixed]
        scatter += misfit.dot(misfit.T)
        root = dtrsm(1.0, _cholesky(scatter), bartlett, 0, 1, 1)  # left, lower, transposed
        precision: Floats = root.dot(root.T)
        return precision


def _draw_each(systems: Floats, targets: Floats, normals: Floats) -> Floats:
    """Turn each row of `targets` (Ny, K2) into a draw of N(system⁻¹ target, system⁻¹)."""
    flat, starts = targets.ravel(), range(0, targets.size, targets.shape[1])
    roots = [_cholesky(system) for system in systems]
    for root, start in zip(roots, starts, strict=True):
        dtrsv(root, flat, 1, start, 1, 0, 0, 1)  # step, offset, lower, plain, not unit, in place
    targets += normals
    for root, start in zip(roots, starts, strict=True):
        dtrsv(root, flat, 1, start, 1, 1, 0, 1)  # The same, transposed.
    return targets


def _whitened(prior: Prior, moves: Mask) -> tuple[Floats, Floats]:
    """The prior mean (K, Ny), and a root (K, K) of Ω whose first columns avoid what `moves`."""
    order = np.argsort(moves, kind="stable")
    axes, triangle = np.linalg.qr(prior.design[:, order])
    basis = np.empty_like(triangle)
    basis[order] = solve_triangular(triangle, np.eye(len(order)))
    return basis @ (axes.T @ prior.targets), basis


def _cholesky(symmetric: Floats) -> Floats:
    """Overwrites its argument, and leaves the upper triangle of the factor undefined."""
    root, failed = dpotrf(symmetric.T, 1, 0, 1)  # lower, not cleaned, in place
    if failed:
        raise np.linalg.LinAlgError("a conditional posterior is not positive definite")
    factor: Floats = root
    return factor
