"""Event-study estimators in closed form, from uncentred moments of two kinds of window.

The model is y = β s + γ d f + ε (Gürkaynak, Kısacıkoğlu and Wright, appendices B and C).
y is an asset's change, s the measured surprise with variance σ², f standard normal latent news,
d is 1 in event windows and 0 in control windows, and ε is noise. Standard errors are by the delta
method, with event and control windows independent.
"""

from dataclasses import dataclass

import numpy as np

from shockline.methods.common import Floats


@dataclass(frozen=True)
class Estimate:
    """A number with its standard error."""

    value: float
    std_error: float


@dataclass(frozen=True)
class Reconciliation:
    """β by both estimators, and the variance that accounts for the gap between them.

    `heteroskedasticity` is NaN unless event windows vary more than control windows, and `implied`
    is `ols` + `latent_variance` / (`ols` × `surprise_variance`).
    """

    ols: Estimate
    heteroskedasticity: Estimate
    latent_variance: Estimate
    surprise_variance: float
    implied: float


def _variance_of_mean(values: Floats) -> float:
    return float(np.var(values, ddof=1)) / len(values)


def excess_variance(event: Floats, control: Floats) -> Estimate:
    """E[y²] in `event` (n,) windows less E[y²] in `control` (m,) windows."""
    spread = _variance_of_mean(event**2) + _variance_of_mean(control**2)
    return Estimate(float(np.mean(event**2) - np.mean(control**2)), spread**0.5)


def two_step_loading(residuals: Floats, control: Floats) -> Estimate:
    """γ, the root of the excess variance of the event regression's `residuals`, if positive."""
    excess = excess_variance(residuals, control)
    if excess.value <= 0:
        return Estimate(np.nan, np.nan)
    loading = excess.value**0.5
    return Estimate(loading, excess.std_error / (2 * loading))


def heteroskedasticity_slope(event: Floats, surprise: Floats, control: Floats) -> Estimate:
    """β = (E[y²] in event windows - E[y²] in control windows) / E[y s]."""
    excess, cross = excess_variance(event, control).value, float(np.mean(event * surprise))
    if excess <= 0 or cross == 0:
        return Estimate(np.nan, np.nan)
    slope = excess / cross
    spread = _variance_of_mean(event * (event - slope * surprise)) + _variance_of_mean(control**2)
    return Estimate(slope, spread**0.5 / abs(cross))


def implied_slope(slope: float, latent_variance: float, surprise_variance: float) -> float:
    """What the heteroskedasticity estimator converges to: β + γ² / (β σ²)."""
    return slope + latent_variance / (slope * surprise_variance) if slope else np.nan


def reconcile(event: Floats, surprise: Floats, control: Floats) -> Reconciliation:
    """Table A1's four panels, for one asset and one `surprise` (n,) that is not all 0."""
    variance = float(np.mean(surprise**2))
    slope = float(np.mean(event * surprise)) / variance
    residuals = event - slope * surprise
    ols = Estimate(slope, _variance_of_mean(residuals * surprise) ** 0.5 / variance)
    latent = excess_variance(residuals, control)
    return Reconciliation(
        ols,
        heteroskedasticity_slope(event, surprise, control),
        latent,
        variance,
        implied_slope(slope, latent.value, variance),
    )
