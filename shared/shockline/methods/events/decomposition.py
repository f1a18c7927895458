"""Splitting each announcement's rate surprise into policy and information.

This is the recipe of Jarociński and Karadi's (2020) updated series. M (T, 2) holds the rate factor
and the stock surprise, L = chol(M'M), and the shocks' impacts are L [[cos a, sin a], [-sin a,
cos a]]. With r = L₂₁ / L₂₂, policy lowers stocks and information raises them for a from atan(r) to
π/2 if r ≥ 0, and from 0 to atan(-1/r) otherwise. The angle a is a `quantile` of that interval.

Everything follows from running sums of second moments. The estimate on the first t events is
therefore available for every t at once, which gives the real-time series in linear time.
"""

from dataclasses import dataclass

import numpy as np

from shockline.methods.common import Floats


@dataclass(frozen=True)
class Estimates:
    """Row t uses events 0 to t, and is NaN until they identify the shocks.

    `weights` (T, R) turn rates into the factor, `explained` (T,) is the factor's share of the
    scaled rates' second moment, and `impact` (T, 2, 2) maps (mp, cbi) to (rate, stock).
    """

    weights: Floats
    explained: Floats
    correlation: Floats
    angle: Floats
    impact: Floats


@dataclass(frozen=True)
class Shocks:
    """Each (T,), in the units of the rates; both pairs add up to `rate`."""

    rate: Floats
    mp_poor_man: Floats
    cbi_poor_man: Floats
    mp: Floats
    cbi: Floats


def estimate(rates: Floats, stock: Floats, scale_to: int, quantile: float) -> Estimates:
    """Expanding-window estimates from `rates` (T, R) and `stock` (T,), with NaN for missing."""
    has_rate = np.isfinite(rates).sum(axis=1) > 0
    filled = np.nan_to_num(rates)
    with np.errstate(divide="ignore", invalid="ignore"):
        weights, explained = _factor_weights(filled, has_rate, rates[:, scale_to])
        complete = has_rate & ~np.isnan(stock)
        x, s = filled * complete[:, None], np.where(complete, stock, 0.0)
        rate_rate = _quadratic(weights, _running_products(x))
        rate_stock = np.sum(weights * np.cumsum(x * s[:, None], axis=0), axis=1)
        stock_stock = np.cumsum(s * s)
        l11 = np.sqrt(rate_rate)
        l21 = rate_stock / l11
        l22 = np.sqrt(stock_stock - l21**2)
        ratio = l21 / l22
        lowest = np.where(ratio > 0, np.arctan(ratio), 0.0)
        highest = np.where(ratio >= 0, np.pi / 2, np.arctan(-1 / ratio))
        angle = lowest + quantile * (highest - lowest)
        cos, sin = np.cos(angle), np.sin(angle)
        impact = np.array([[l11 * cos, l11 * sin], [l21 * cos - l22 * sin, l21 * sin + l22 * cos]])
        correlation = l21 / np.sqrt(stock_stock)
    return Estimates(weights, explained, correlation, angle, np.moveaxis(impact, 2, 0))


def split(rates: Floats, stock: Floats, weights: Floats, impact: Floats) -> Shocks:
    """Apply one estimate, `weights` (R,) and `impact` (2, 2), or one for each event."""
    factor = np.sum(np.nan_to_num(rates) * weights, axis=1)
    factor[np.isnan(rates).all(axis=1)] = np.nan
    (rate_mp, rate_cbi), (stock_mp, stock_cbi) = np.moveaxis(impact, (-2, -1), (0, 1))
    with np.errstate(divide="ignore", invalid="ignore"):
        determinant = rate_mp * stock_cbi - rate_cbi * stock_mp
        mp = rate_mp * (stock_cbi * factor - rate_cbi * stock) / determinant
    mp_poor_man = np.where(np.isnan(factor * stock), np.nan, (factor * stock < 0) * factor) + 0.0
    return Shocks(factor, mp_poor_man, factor - mp_poor_man, mp, factor - mp)


def _factor_weights(filled: Floats, has_rate: np.ndarray, target: Floats) -> tuple[Floats, Floats]:
    """The first principal component of the scaled, uncentred rates, with `target`'s spread."""
    count = np.cumsum(has_rate)[:, None, None]
    products = _running_products(filled)
    sums = np.cumsum(filled, axis=0)
    covariance = (products - sums[:, :, None] * sums[:, None, :] / count) / (count - 1)
    spread = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
    scaled = products / (spread[:, :, None] * spread[:, None, :])
    defined = np.isfinite(scaled).all(axis=(1, 2))
    values, vectors = np.linalg.eigh(np.where(defined[:, None, None], scaled, 0.0))
    loadings = vectors[:, :, -1] * np.where(vectors[:, :, -1].sum(axis=1) < 0, -1, 1)[:, None]
    weights = np.where(defined[:, None], loadings / spread, np.nan)
    seen = np.cumsum(~np.isnan(target))
    target_variance = (np.nancumsum(target**2) - np.nancumsum(target) ** 2 / seen) / (seen - 1)
    weights *= np.sqrt(target_variance / _quadratic(weights, covariance))[:, None]
    return weights, values[:, -1] / values.sum(axis=1)


def _running_products(rows: Floats) -> Floats:
    return np.cumsum(rows[:, :, None] * rows[:, None, :], axis=0)


def _quadratic(vectors: Floats, matrices: Floats) -> Floats:
    form: Floats = np.einsum("ti,tij,tj->t", vectors, matrices, vectors)
    return form
