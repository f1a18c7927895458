"""Choosing between White's errors and Newey and West's.

A projection's score is the shock, net of the controls, times a residual. If that shock is serially
uncorrelated then so is the score, although the residuals overlap (Montiel Olea and
Plagborg-Møller, 2021). Newey-West lags then add only noise and a downward bias.
"""

from collections.abc import Callable, Mapping

from shockline.specs.projections import LpEstimator


def resolved(estimator: LpEstimator, correlated: Callable[[], Mapping[str, bool]]) -> LpEstimator:
    """With nothing left to choose. Only `auto` asks, by outcome, if the shock is `correlated`."""
    bands, bandwidth, listed = estimator.bands, estimator.bandwidth, estimator.newey_west_for
    if bands == "auto" and bandwidth is not None:
        bands = "newey_west"
    elif bands == "auto":
        found = {"": False} if estimator.lag_augmentation else correlated()
        bands = "newey_west" if all(found.values()) else "white"
        listed = [name for name in found if found[name] and bands == "white"]
    if bands == "white" or (estimator.lag_augmentation and bandwidth is None):
        bandwidth = 0
    chosen = {"bands": bands, "bandwidth": bandwidth, "newey_west_for": listed}
    return estimator.model_copy(update=chosen)
