"""What Bayesian local projections are shrunk towards, and the trend they are measured from."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import expit

from shockline.methods.common import Floats, Mask
from shockline.methods.var.conjugate import Prior
from shockline.methods.var.minnesota import Hyperprior, minnesota_prior

# Takes the scale ψ (N,) of one horizon.
HorizonPrior = Callable[[Floats], Prior]


def var_priors(slopes: Floats, lags: int) -> Iterator[HorizonPrior]:
    """For h = 2, 3, ...: the h-step forecast of a VAR with `slopes` (N P, N), with no lag decay.

    The mean is cut or padded to the `lags` of the projections.
    """
    size = slopes.shape[1]
    forecast = slopes
    while True:
        forecast = slopes @ forecast[:size] + np.pad(forecast[size:], ((0, size), (0, 0)))
        mean = np.pad(forecast, ((0, size * lags), (0, 0)))[: size * lags]

        def prior(scale: Floats, mean: Floats = mean) -> Prior:
            return Prior(mean, np.tile(1 / scale, lags), scale)

        yield prior


def random_walk_priors(lags: int, stationary: Mask) -> Iterator[HorizonPrior]:
    """The Minnesota prior at every horizon."""
    while True:
        yield lambda scale: minnesota_prior(scale, lags, stationary)


def horizon_hyperprior(horizon: int) -> Hyperprior:
    """The prior of λ widens with the horizon, as a VAR's errors of specification compound."""
    return Hyperprior(0.4, 0.1 + 0.4 * float(expit(0.3 * (horizon - 12))))


def no_shock_path(coefficients: Floats, initial: Floats, exogenous: Floats) -> Floats:
    """The path (T, N) of a VAR with `coefficients` (K, N) from its `initial` values (P, N).

    Its intercept is optional. `exogenous` is (T, E), and its missing values are interpolated.
    """
    lags, size = initial.shape
    periods = np.arange(len(exogenous))
    first = len(coefficients) - exogenous.shape[1]
    drift = np.tile(coefficients[size * lags : first].sum(axis=0), (len(periods), 1))
    for column, effect in zip(exogenous.T, coefficients[first:], strict=True):
        known = ~np.isnan(column)
        drift += np.outer(np.interp(periods, periods[known], column[known]), effect)
    path = np.vstack([initial, drift[lags:]])
    for period in periods[lags:]:
        path[period] += path[period - lags : period][::-1].ravel() @ coefficients[: size * lags]
    return path
