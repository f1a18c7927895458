"""The normal-inverse-Wishart regression Y = X B + U, at any tightness λ from one SVD.

The prior is Σ ~ IW(diag(ψ), N + 2) and vec B | Σ ~ N(vec B0, Σ ⊗ Ω) (Kadiyala and Karlsson, 1997).
Ω is diag(λ² ω) for the leading regressors, the lags, and that of `diffuse` for the fixed ones.

Net of the fixed regressors, write the lags times √ω as U diag(d) V', and Z = U'(Y - X B0). Along
the axes V the regression falls apart into scalar ones, and λ enters only by f = 1 + λ² d²:

    posterior mean    B0 + √ω V diag(λ² d / f) Z
    posterior Ω       √ω V diag(λ² / f) V' √ω
    posterior scale   diag(ψ) + (the squares that no regressor explains) + Z' diag(1 / f) Z

The marginal likelihood is a matrix t density (Giannone, Lenza and Primiceri, 2015, appendix A).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import dtrsm
from scipy.linalg.lapack import dgeqrf, dpotrf
from scipy.special import gammaln

from shockline.methods.batches import chunks
from shockline.methods.common import Floats, Progress, silent
from shockline.methods.var.diffuse import DIFFUSE_VARIANCE, FixedRegressors, fixed_regressors
from shockline.methods.var.model import triangular_factor


@dataclass(frozen=True)
class Prior:
    """`mean` B0 (L, N) and `variances` ω (L,) of the L leading regressors, and `scale` ψ (N,)."""

    mean: Floats
    variances: Floats
    scale: Floats


@dataclass(frozen=True)
class NormalInverseWishart:
    """Σ ~ IW(`scale` (N, N), `degrees`), B | Σ ~ MN(`mean` (K, N), R R', Σ), R = `root` (K, K)."""

    mean: Floats
    root: Floats
    scale: Floats
    degrees: float

    def draw(
        self, count: int, rng: np.random.Generator, progress: Progress = silent
    ) -> tuple[Floats, Floats]:
        """Independent coefficients (D, K, N) and covariances (D, N, N)."""
        width, size = self.mean.shape
        coefficients, covariance = np.empty((count, width, size)), np.empty((count, size, size))
        scale_root, diagonal = np.linalg.cholesky(self.scale), np.arange(size)
        for chunk in chunks(count, width * size, progress):
            many = chunk.stop - chunk.start
            # Bartlett: A A' ~ Wishart(I), so that A⁻¹ L' is a root of an inverse-Wishart draw.
            bartlett = np.tril(rng.standard_normal((many, size, size)), -1)
            bartlett[:, diagonal, diagonal] = np.sqrt(
                rng.chisquare(self.degrees - diagonal, (many, size))
            )
            factor = np.linalg.inv(bartlett) @ scale_root.T
            covariance[chunk] = factor.swapaxes(1, 2) @ factor
            noise = rng.standard_normal((many, width, size)) @ factor
            np.matmul(self.root, noise, out=coefficients[chunk])
            coefficients[chunk] += self.mean
        return coefficients, covariance

    def log_predictive(self, outcomes: Floats, design: Floats, dummied: int = 0) -> float:
        """The log density of a few further rows, `outcomes` (R, N) given `design` (R, K).

        So many of them are `dummied`, and add no degree of freedom.
        """
        rows = len(outcomes)
        # The upper triangle is a root of the rows' covariance, I + X Ω X'. A sampler comes here
        # many thousand times, and LAPACK's usual wrappers would cost more than the arithmetic.
        spread = dgeqrf(np.concatenate([np.eye(rows), (design @ self.root).T]))[0][:rows]
        errors = dtrsm(1.0, spread, outcomes - design @ self.mean, trans_a=1)
        log_spread = 2 * np.log(np.abs(spread.diagonal())).sum()
        return _matrix_t(rows - dummied, self.degrees, self.scale)(errors.T @ errors, log_spread)


class ConjugateRegression:
    """`outcomes` (T, N) on `design` (T, K), factored once for every λ.

    `fixed` describes the sample's fixed regressors, if these rows are not just the sample's: they
    may be its first few, or be reweighted, or be followed by dummy observations.
    """

    def __init__(
        self, outcomes: Floats, design: Floats, prior: Prior, fixed: FixedRegressors | None = None
    ) -> None:
        self.prior = prior
        (rows, size), shrunk = outcomes.shape, len(prior.variances)
        lagged, diffuse = design[:, :shrunk], design[:, shrunk:]
        fixed = fixed or fixed_regressors(diffuse)
        self._rows, self._degrees = rows - int(fixed.dummied[:rows].sum()), size + 2
        self._diffuse_prior, free = fixed.root / np.sqrt(DIFFUSE_VARIANCE), len(fixed.root)

        # With their prior as extra rows, the diffuse regressors are partialled out exactly.
        stacked = np.zeros((max(rows, shrunk) + free, free + shrunk + size))
        stacked[:free, :free] = self._diffuse_prior
        stacked[free : free + rows] = np.hstack(
            [diffuse, lagged * np.sqrt(prior.variances), outcomes - lagged @ prior.mean]
        )
        triangle = triangular_factor(stacked)
        width = free + shrunk
        left, self._singular, right = np.linalg.svd(triangle[free:width, free:width])
        self._right = right.T
        self._projected = left.T @ triangle[free:width, width:]
        self._unexplained = triangle[width:, width:].T @ triangle[width:, width:]
        self._diffuse_root: Floats = dtrsm(1.0, triangle[:free, :free], np.eye(free))
        self._diffuse_fit = self._diffuse_root @ triangle[:free, free:]
        pivots = np.abs(triangle.diagonal()[:free])
        self._log_diffuse_spread = 2 * np.log(pivots / self._diffuse_prior.diagonal()).sum()
        # A dummy's own prior is scaled by ψ instead of Σ, or its row would shrink Σ.
        self._log_dummied = -fixed.dummied.sum() / 2 * np.log(2 * np.pi * prior.scale).sum()
        self._log_density = _matrix_t(self._rows, self._degrees, np.diag(prior.scale))

    def log_evidence(self, tightness: float) -> float:
        """The log marginal likelihood."""
        inflation = 1 + (tightness * self._singular) ** 2
        log_spread = self._log_diffuse_spread + np.log(inflation).sum()
        density = self._log_density(self._squares(inflation), float(log_spread))
        return density + float(self._log_dummied)

    def posterior(self, tightness: float) -> NormalInverseWishart:
        """Of B and Σ, at this λ."""
        inflation = 1 + (tightness * self._singular) ** 2
        shrunk, deviations = len(inflation), np.sqrt(self.prior.variances)[:, None]
        root = self._right * (tightness / np.sqrt(inflation))
        step = (self._right * (tightness**2 * self._singular / inflation)) @ self._projected
        on_lags, on_outcomes = self._diffuse_fit[:, :shrunk], self._diffuse_fit[:, shrunk:]
        return NormalInverseWishart(
            mean=np.concatenate(
                [self.prior.mean + deviations * step, on_outcomes - on_lags @ step]
            ),
            root=_lower_blocks(deviations * root, -on_lags @ root, self._diffuse_root),
            scale=np.diag(self.prior.scale) + self._squares(inflation),
            degrees=self._degrees + self._rows,
        )

    def before_data(self, tightness: float) -> NormalInverseWishart:
        """The prior, in the form of a posterior."""
        on_lags, free = np.diag(tightness * np.sqrt(self.prior.variances)), len(self._diffuse_prior)
        root = _lower_blocks(on_lags, 0.0, dtrsm(1.0, self._diffuse_prior, np.eye(free)))
        mean = np.concatenate([self.prior.mean, np.zeros((free, len(self.prior.scale)))])
        return NormalInverseWishart(mean, root, np.diag(self.prior.scale), self._degrees)

    def _squares(self, inflation: Floats) -> Floats:
        weighted = self._projected / np.sqrt(inflation)[:, None]
        squares: Floats = self._unexplained + weighted.T @ weighted
        return squares


def _lower_blocks(first: Floats, below: Floats | float, last: Floats) -> Floats:
    """The matrix [[first, 0], [below, last]]."""
    at = len(first)
    whole = np.zeros((at + len(last), at + len(last)))
    whole[:at, :at], whole[at:, :at], whole[at:, at:] = first, below, last
    return whole


def _matrix_t(rows: int, degrees: float, scale: Floats) -> Callable[[Floats, float], float]:
    """The log density of errors E with row covariance V, as a function of E' V⁻¹ E and log |V|."""
    size = len(scale)
    halves = (degrees - np.arange(size)) / 2
    constant = float(
        (gammaln(halves + rows / 2) - gammaln(halves)).sum()
        - size * rows / 2 * np.log(np.pi)
        + degrees / 2 * _log_determinant(scale)
    )
    return lambda squares, log_spread: (
        constant - size / 2 * log_spread - (degrees + rows) / 2 * _log_determinant(scale + squares)
    )


def _log_determinant(matrix: Floats) -> float:
    factor, failed = dpotrf(matrix)
    if failed:
        raise np.linalg.LinAlgError("the residuals are collinear")
    return 2 * float(np.log(factor.diagonal()).sum())
