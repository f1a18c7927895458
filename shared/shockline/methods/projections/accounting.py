"""Variance shares and historical contributions from projected responses."""

import numpy as np

from shockline.methods.common import Floats, Mask
from shockline.methods.projections.design import Controls, Outcomes, complete, shifted


def system_shares(slopes: Floats, impact: Floats, covariance: Floats, cumulated: Mask) -> Floats:
    """Shares (S, N, H + 1) of unit-variance shocks with `impact` (N, S) in forecast errors.

    The `slopes` B_h (H + 1, N, N) stand for the moving-average coefficients of the one-step
    residuals, whose `covariance` is (N, N). A full set of shocks then sums to one. Where
    `cumulated` (N,), the forecast is of the variable's running sum.
    """
    slopes = np.where(cumulated, np.cumsum(slopes, axis=0), slopes)
    explained = np.cumsum((impact.T @ slopes) ** 2, axis=0)
    total = np.cumsum((slopes * (covariance @ slopes)).sum(axis=1), axis=0)
    shares: Floats = np.minimum(explained / total[:, None], 1.0)
    return np.moveaxis(shares, 0, 2)


def observed_shares(
    outcomes: Outcomes, controls: Floats, shock: Floats, responses: Floats, fewest: int
) -> Floats:
    """Shares (N, H + 1) of a unit-variance `shock` (T,) with `responses` (N, H + 1).

    The share is Σθ² / (Σθ² + v), where v is the variance of what the shocks from t to t + h leave
    of the forecast error given `controls` (T, C). It is NaN where fewer than `fewest` periods
    beyond the number of controls have all those shocks.
    """
    partial = Controls(controls, complete(controls) & complete(shock))
    caused, shares = np.zeros(outcomes.values.shape), np.full(responses.shape, np.nan)
    # An outcome that is also a current control has no forecast error on impact.
    negligible = 1e-20 * np.nanvar(outcomes.values, axis=0)
    for step, lead in enumerate(outcomes.leads(responses.shape[1])):
        caused = shifted(caused, 1) if step else caused
        caused += np.outer(shock, responses[:, step])
        rows = partial.rows & complete(lead - caused)
        degrees = np.count_nonzero(rows) - partial.count
        if degrees >= fewest:
            rest = (partial.residuals(lead - caused, rows) ** 2).sum(axis=0) / degrees
            explained = (responses[:, : step + 1] ** 2).sum(axis=1)
            total = explained + rest
            np.divide(explained, total, out=shares[:, step], where=total > negligible)
    return shares


def windowed_contributions(responses: Floats, shocks: Floats) -> Floats:
    """Σ_h θ_h ε(t - h) (T, S, N) over the horizons of `responses` (S, N, H + 1).

    A missing value of `shocks` (T, S) adds nothing to later periods, and its own period is NaN.
    """
    known = np.nan_to_num(shocks)[:, :, None]
    paths = np.zeros((len(shocks), *responses.shape[:2]))
    for step in range(min(responses.shape[2], len(shocks))):
        paths[step:] += known[: len(shocks) - step] * responses[:, :, step]
    paths[np.isnan(shocks)] = np.nan
    return paths
