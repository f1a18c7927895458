"""Forecast error variance decompositions of a VAR (Lütkepohl 2005, section 2.3.3)."""

import numpy as np

from shockline.methods.common import Floats, Mask
from shockline.methods.var.responses import impulse_responses


def cumulate(responses: Floats, variables: Mask) -> Floats:
    """Sum the `responses` (..., N, H + 1) of the `variables` (N,) over horizons, in place."""
    if variables.any():
        responses[..., variables, :] = responses[..., variables, :].cumsum(axis=-1)
    return responses


def forecast_variances(
    coefficients: Floats, covariance: Floats, lags: int, horizon: int, cumulated: Mask
) -> Floats:
    """The variance (D, N, H + 1) of the forecast errors: of running sums where `cumulated` (N,).

    It is the sum of squared responses to any full set of uncorrelated unit-variance shocks.
    """
    root = np.linalg.cholesky(covariance).astype(np.float64, copy=False)
    every = cumulate(impulse_responses(coefficients, root, lags, horizon), cumulated)
    variances: Floats = np.einsum("dsnh,dsnh->dnh", every, every).cumsum(axis=2)
    return variances
