"""Choosing the errors of local projections.

A projection's score is the shock, net of the controls, times a residual. If that shock is serially
uncorrelated then so is the score, although the residuals overlap (Montiel Olea and
Plagborg-Møller, 2021). Newey-West lags then add only noise and a downward bias.
"""

from collections.abc import Callable, Mapping

from shockline.specs.projections import LpEstimator


def resolved(estimator: LpEstimator, valid: Callable[[], Mapping[str, str]]) -> LpEstimator:
    """With nothing left to choose. Only `auto` asks which bands are `valid` for each outcome."""
    bands: str = estimator.bands
    bandwidth, listed = estimator.bandwidth, estimator.newey_west_for
    if bands == "auto" and bandwidth is not None:
        bands = "newey_west"
    elif bands == "auto":
        found = {"": "white"} if estimator.lag_augmentation else valid()
        bands = next((one for one in found.values() if one != "newey_west"), "newey_west")
        listed = [name for name in found if found[name] != bands]
    if bands in ("white", "martingale") or (estimator.lag_augmentation and bandwidth is None):
        bandwidth = 0
    chosen = {"bands": bands, "bandwidth": bandwidth, "newey_west_for": listed}
    return estimator.model_copy(update=chosen)
