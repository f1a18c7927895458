"""Serial correlation in a series of surprises: measuring it and removing it."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from shockline.methods.common import Floats, Ints, Mask
from shockline.methods.linear.least_squares import (
    Covariance,
    Regression,
    independent_columns,
    lagged,
    regress,
)


@dataclass(frozen=True)
class Innovations:
    """`values` (n,) without their own past. `approximate` (n,) marks rows with unknown lags.

    The `fit` is on `lags`, which leaves out those that never vary.
    """

    values: Floats
    approximate: Mask
    lags: Ints
    fit: Regression


def complete_history(values: Floats, announced: Mask, lags: int) -> Mask:
    """The `announced` rows whose value and whose lags are all known."""
    return np.asarray(announced & ~np.isnan(values + lagged(values, lags).sum(axis=1)))


def remove_own_lags(
    values: Floats, announced: Mask, lags: int, covariance: Covariance
) -> Innovations:
    """Residuals on the `announced` (n,) rows; the other rows of `values` (n,) stay as they are.

    Only rows with a complete history enter the fit. In the rest, an unknown lag counts as 0,
    which is the mean of a surprise.
    """
    history, complete = lagged(values, lags), complete_history(values, announced, lags)
    varying = np.flatnonzero(independent_columns(history[complete]))
    history = history[:, varying]
    fit = regress(values[complete], history[complete], covariance, periods=np.flatnonzero(complete))
    expected = np.nan_to_num(history) @ fit.coefficients[:-1] + fit.coefficients[-1]
    approximate = announced & ~complete & ~np.isnan(values)
    return Innovations(values - expected * announced, approximate, varying + 1, fit)


@dataclass(frozen=True)
class Autocorrelation:
    """Each is (lag,), from lag 1. The standard errors allow for heteroskedasticity."""

    values: Floats
    std_errors: Floats
    partial: Floats
    ljung_box: Floats
    p_values: Floats


def autocorrelation(values: Floats, lags: int) -> Autocorrelation:
    """The correlogram of `values` (n,). A pair with a missing member adds nothing to a sum.

    Ljung and Box's (1978) statistic is n (n + 2) Σ r_k² / n_k, for the correlation r_k of the n_k
    pairs at lag k.
    """
    centred = values - np.nanmean(values)
    products = lagged(centred, lags) * centred[:, None]
    total, count = np.nansum(centred**2), np.count_nonzero(~np.isnan(values))
    pairs = np.count_nonzero(~np.isnan(products), axis=0)
    correlations = np.nansum(products, axis=0) / total
    std_errors = np.sqrt(np.nansum(products**2, axis=0)) / total
    ljung_box = count * (count + 2) * np.cumsum(correlations**2 / np.maximum(pairs, 1))
    p_values = special.chdtrc(np.cumsum(pairs > 0), ljung_box)
    columns = (correlations, std_errors, _partial(correlations), ljung_box, p_values)
    return Autocorrelation(*(np.where(pairs > 0, column, np.nan) for column in columns))


def _partial(correlations: Floats) -> Floats:
    """The last coefficient of each Yule-Walker autoregression."""
    padded = np.append(1.0, correlations)
    orders = range(1, len(padded))
    return np.array([linalg.solve_toeplitz(padded[:p], padded[1 : p + 1])[-1] for p in orders])
