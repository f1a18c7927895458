"""Miranda-Agrippino and Ricco's Bayesian local projections, from horizon 2 on.

Each horizon is a conjugate regression whose likelihood ignores the serial correlation of its
errors. Both kinds of band put that correlation back with a Newey-West sum.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from shockline.methods.common import Floats, Ints, Mask
from shockline.methods.linear.hac import bartlett_factor, long_run_variance
from shockline.methods.linear.least_squares import independent_columns
from shockline.methods.projections.design import Controls, Outcomes, complete
from shockline.methods.projections.priors import HorizonPrior, horizon_hyperprior
from shockline.methods.projections.system import FirstBlock
from shockline.methods.var.conjugate import ConjugateRegression, NormalInverseWishart
from shockline.methods.var.minnesota import best_tightness


@dataclass(frozen=True)
class BayesianProjection:
    """One horizon. `residuals` (T, N), at the posterior mean, are 0 outside its `rows` (T,).

    `weights` (T, N) are the first block of X V: V is (X'X)⁻¹ for a `sandwich`, and otherwise the
    posterior's covariance of the slopes.
    """

    posterior: NormalInverseWishart
    tightness: float
    residuals: Floats
    rows: Mask
    bandwidth: int
    weights: Floats
    sandwich: bool

    @property
    def slopes(self) -> Floats:
        """B_h (N, N)."""
        return self.posterior.mean[: self.residuals.shape[1]]

    def scores(self, impact: Floats) -> Floats:
        """What each row (T, S, N) adds to the error of B_h' b, given the `impact` b (N, S)."""
        centred = self.residuals - self.residuals[self.rows].mean(axis=0)
        scores: Floats = (self.weights @ impact)[:, :, None] * centred[:, None]
        return scores

    def draw(self, impact: Floats, rng: np.random.Generator) -> Floats:
        """Responses (D, S, N) to draws of `impact` (D, N, S), from equation (B.9).

        With Σ integrated out, B_h' b is multivariate t given b, so neither B_h nor Σ is drawn.
        """
        count, size, shocks = impact.shape
        factor = bartlett_factor(self.residuals, self.bandwidth)
        scale = self.posterior.scale - self.residuals.T @ self.residuals + factor.T @ factor
        root = self.posterior.root[:size]
        vectors = impact.swapaxes(1, 2).reshape(-1, size)
        spread = ((vectors @ (root @ root.T)) * vectors).sum(axis=1, keepdims=True)
        spread /= rng.chisquare(self.posterior.degrees - size + 1, spread.shape)
        noise = rng.standard_normal(vectors.shape) @ np.linalg.cholesky(scale).T
        responses: Floats = vectors @ self.slopes + np.sqrt(spread) * noise
        return responses.reshape(count, shocks, size)


def bayesian_projections(
    outcomes: Outcomes,
    design: Floats,
    lags: int,
    priors: Iterator[HorizonPrior],
    bandwidths: Ints,
    tightness: float | None = None,
    *,
    sandwich: bool = False,
) -> Iterator[BayesianProjection]:
    """Horizons 2 to H on the VAR's `design` (T, K), for `bandwidths` (H + 1,).

    Without `tightness`, each horizon takes the λ at the mode of its own posterior.
    """
    size, starts = outcomes.values.shape[1], complete(design)
    block = FirstBlock(design, size) if sandwich else None
    shared = design[:, size * lags :]
    own_lags = [
        Controls(np.hstack([design[:, at : size * lags : size], shared]), starts)
        for at in range(size)
    ]
    for horizon, lead in enumerate(outcomes.leads(len(bandwidths) - 1), start=1):
        if horizon == 1:
            continue
        rows = starts & complete(lead)
        alone = np.hstack([own.residuals(lead[:, [at]], rows) for at, own in enumerate(own_lags)])
        prior = next(priors)(long_run_variance(alone, rows, horizon + 1))
        # A dummy for a late period is constant at a long horizon, however it is coded.
        present = np.ones(design.shape[1], bool)
        present[size * lags :] = independent_columns(shared[rows], intercept=False)
        used = design[rows][:, present]
        regression = ConjugateRegression(lead[rows], used, prior)
        chosen = tightness or best_tightness(regression, horizon_hyperprior(horizon))
        posterior = regression.posterior(chosen)
        residuals = np.zeros(lead.shape)
        residuals[rows] = lead[rows] - used @ posterior.mean
        weights = np.zeros(lead.shape)
        weights[rows] = used @ (posterior.root @ posterior.root[:size].T)
        weights = block.partialled(rows)[1] if block else weights
        bandwidth = int(bandwidths[horizon])
        yield BayesianProjection(posterior, chosen, residuals, rows, bandwidth, weights, sandwich)
