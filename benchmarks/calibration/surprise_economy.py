"""A simulated economy with two i.i.d. surprises, whose responses are known."""

import numpy as np

from benchmarks.calibration.economy import VARIABLES, Economy, monthly_table

SURPRISES = ("rate_surprise", "stock_surprise")
SIGNS = {
    "mp": {"rate_surprise": "+", "stock_surprise": "-"},
    "cbi": {"rate_surprise": "+", "stock_surprise": "+"},
}
_RATE_ON_STOCK = -0.5


def surprise_economy(arc_share=0.0):
    """Its first two shocks are recursive ones, turned by `arc_share` of what SIGNS allow."""
    macro = Economy()
    slopes = np.pad(macro.slopes, ((0, 0), (2, 0), (2, 0)))
    slopes[0, 2:, :2] = [[0.2, 0.0], [-0.1, 0.15], [0.0, 0.05]]
    impact = np.pad(macro.impact, ((2, 0), (2, 0)))
    impact[:, :2] = [[1.0, 0.0], [_RATE_ON_STOCK, 1.0], [0.5, 0.1], [-0.3, 0.4], [-0.1, 0.2]]
    angle = arc_share * np.arctan(-1 / _RATE_ON_STOCK)
    impact[:, :2] @= [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
    return Economy(slopes, impact)


def simulate(economy, rng, periods=360):
    """Values (T, 5), the surprises first and with mean 0, and the shocks behind them."""
    values, shocks = economy.simulate(rng, periods)
    values[:, :2] -= 1
    return values, shocks


def as_table(values, **others):
    """Monthly from 1980-01."""
    return monthly_table(values[:, 2:], **dict(zip(SURPRISES, values.T, strict=False)), **others)


def economy_spec(estimator=None, **changes):
    """A short recursive run on a dataset `e` made by `as_table`."""
    surprises = [f"e/{name}" for name in SURPRISES]
    chain = {"draws": 500, "burn_in": 100, "thin": 1}
    return {
        "kind": "irf",
        "variables": [f"e/{name}" for name in VARIABLES],
        "lags": 2,
        "horizon": 12,
        "history_draws": 0,
        "estimator": {"type": "surprise_bvar", "surprises": surprises} | chain | (estimator or {}),
        "identification": {"type": "cholesky"},
    } | changes
