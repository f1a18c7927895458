"""The Gaussian likelihood of y = B s + Γ (d ∘ f) + ε, with f standard normal and ε ~ N(0, Ψ).

This is the event study of Gürkaynak, Kısacıkoğlu and Wright (2020).

    symbol  name       shape
    y       responses  (window, asset), NaN where missing
    s       surprises  (window, surprise), 0 outside their events
    d       active     (window, factor)
    B       slopes     (asset, surprise)
    Γ       loadings   (asset, factor)
    L       noise_root (asset, asset), lower triangular, with Ψ = L L'

Windows are independent, so those with the same d and the same missing cells share a covariance,
and a Kalman filter's pass over time reduces to one term for each such group.
"""

from dataclasses import dataclass

import numpy as np

from shockline.methods.common import Floats, Ints, Mask


@dataclass(frozen=True)
class Parameters:
    """B, Γ and L."""

    slopes: Floats
    loadings: Floats
    noise_root: Floats

    @property
    def noise(self) -> Floats:
        """Ψ (asset, asset)."""
        return self.noise_root @ self.noise_root.T


@dataclass(frozen=True)
class Groups:
    """Windows by pattern, with the sums of y y', y s' and s s' over each group.

    `members` (window,) gives each window's group. The rest have the group as their first axis.
    """

    members: Ints
    sizes: Ints
    observed: Mask
    active: Mask
    yy: Floats
    ys: Floats
    ss: Floats


def group_windows(responses: Floats, surprises: Floats, active: Mask) -> Groups:
    """Reduce the windows to the sums that the likelihood needs."""
    assets = responses.shape[1]
    keys = np.column_stack([~np.isnan(responses), active])
    patterns, members, sizes = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    rows = np.column_stack([np.nan_to_num(responses), surprises])[np.argsort(members)]
    sums = np.stack([part.T @ part for part in np.split(rows, np.cumsum(sizes)[:-1])])
    y, s = slice(assets), slice(assets, None)
    return Groups(
        members, sizes, patterns[:, y], patterns[:, s], sums[:, y, y], sums[:, y, s], sums[:, s, s]
    )


def precisions(groups: Groups, parameters: Parameters) -> tuple[Floats, Floats]:
    """Each group's inverse covariance, with 0 for missing assets, and its log determinant."""
    loadings = parameters.loadings * groups.active[:, None, :]
    covariances = loadings @ loadings.mT + parameters.noise
    both = groups.observed[:, :, None] & groups.observed[:, None, :]
    # Giving a missing asset unit variance and no covariance lets all groups share one shape.
    padded = np.where(both, covariances, np.eye(len(parameters.noise_root)))
    diagonals = np.diagonal(np.linalg.cholesky(padded), axis1=1, axis2=2)
    return np.linalg.inv(padded) * both, 2 * np.log(diagonals).sum(axis=1)


def log_likelihood(groups: Groups, parameters: Parameters) -> tuple[float, Parameters]:
    """The log likelihood and its gradient."""
    precision, log_determinants = precisions(groups, parameters)
    slopes = parameters.slopes
    residual_s = groups.ys - slopes @ groups.ss
    squares = groups.yy - slopes @ groups.ys.mT - residual_s @ slopes.T
    constants = np.log(2 * np.pi) * groups.observed.sum(axis=1) + log_determinants
    value = -0.5 * (groups.sizes @ constants + np.sum(precision * squares))
    # Twice the derivative with respect to each group's covariance.
    excess = precision @ squares @ precision - groups.sizes[:, None, None] * precision
    gradient = Parameters(
        slopes=np.sum(precision @ residual_s, axis=0),
        loadings=np.sum(excess @ parameters.loadings * groups.active[:, None, :], axis=0),
        noise_root=excess.sum(axis=0) @ parameters.noise_root,
    )
    return float(value), gradient


def window_scores(
    parameters: Parameters, precision: Floats, weighted: Floats, surprises: Floats, active: Mask
) -> Parameters:
    """Each window's term of the gradient, on a new first axis.

    `precision` is (window, asset, asset), and `weighted` is its product with y - B s.
    """
    excess = weighted[:, :, None] * weighted[:, None, :] - precision
    return Parameters(
        slopes=weighted[:, :, None] * surprises[:, None, :],
        loadings=excess @ parameters.loadings * active[:, None, :],
        noise_root=excess @ parameters.noise_root,
    )
