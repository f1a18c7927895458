"""The conjugate VAR with dense matrices, learning one row at a time."""

import numpy as np
from scipy import linalg, stats


def ar1_variances(outcomes, design, lags):
    """ψ, from one regression for each variable."""
    fixed, variances = design[:, outcomes.shape[1] * lags :], []
    for own, outcome in enumerate(outcomes.T):
        regressors = np.column_stack([design[:, own], fixed])
        variances.append(
            np.sum((outcome - regressors @ np.linalg.lstsq(regressors, outcome)[0]) ** 2)
        )
    return np.array(variances) / (len(outcomes) - 1)


def dense(mean, variances, scale, design):
    """The prior as (mean, row covariance, scale, degrees of freedom)."""
    fixed = design[:, len(mean) :]
    diffuse = 1e5 * np.linalg.inv(fixed.T @ fixed / len(fixed))
    padded = np.pad(mean, ((0, fixed.shape[1]), (0, 0)))
    return padded, linalg.block_diag(np.diag(variances), diffuse), np.diag(scale), len(scale) + 2


def minnesota_variances(scale, lags, tightness):
    return np.array([tightness**2 / (lag**2 * psi) for lag in range(1, lags + 1) for psi in scale])


def update(state, outcomes, design, scales=None):
    """The posterior and the sum of Student predictive densities. Row t has errors s_t u_t."""
    mean, covariance, scale, degrees = state
    total, scales = 0.0, np.ones(len(outcomes)) if scales is None else scales
    for y, x, s in zip(outcomes, design, scales, strict=True):
        spread, error, gain = s**2 + x @ covariance @ x, y - x @ mean, covariance @ x
        freedom = degrees - len(y) + 1
        total += stats.multivariate_t.logpdf(error, shape=spread * scale / freedom, df=freedom)
        mean = mean + np.outer(gain, error) / spread
        covariance = covariance - np.outer(gain, gain) / spread
        scale, degrees = scale + np.outer(error, error) / spread, degrees + 1
    return (mean, covariance, scale, degrees), total


def assert_same(posterior, state):
    ours = posterior.mean, posterior.root @ posterior.root.T, posterior.scale, posterior.degrees
    for found, expected in zip(ours, state, strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-7)
