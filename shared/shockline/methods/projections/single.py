"""Single-equation projections: outcome(t + h) = θ_h x(t) + controls(t) + error.

x is an observed shock, or a policy variable with the shock as its instrument. With the controls
partialled out, θ_h is the outcome's slope on the shock over the policy variable's slope on it.
With states, the shock's part in each is a regressor, and has its own such ratio. A multiplier
(Ramey and Zubairy, 2018) sums both the outcome and the policy variable from t to t + h.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import repeat

import numpy as np

from shockline.methods.common import Floats, Ints, Progress, silent
from shockline.methods.influence import Influence, ratio_of
from shockline.methods.projections.design import Controls, Outcomes, complete, slope_weights


@dataclass(frozen=True)
class SingleEquation:
    """The responses to S shocks at H + 1 `horizons`, and the `observations` (H + 1,) behind them.

    `r_squared` (S, H + 1) is the share of x that each shock explains, given the other regressors.
    """

    horizons: list[Influence]
    observations: Ints
    r_squared: Floats

    @cached_property
    def robust_f(self) -> Floats:
        """The first stage's robust F (S, H + 1), which is infinite for a perfect instrument."""
        ratio = ratio_of(self.horizons)
        with np.errstate(divide="ignore"):
            f: Floats = ratio.denominator[:, 0] ** 2 / ratio.denominator_variance[:, 0]
        return f


def single_equation(
    outcomes: Outcomes,
    shocks: Floats,
    policy: Floats | Outcomes | None,
    controls: Floats,
    bandwidths: Ints,
    progress: Progress = silent,
) -> SingleEquation:
    """Responses to a unit rise in `shocks` (T, S), or in the `policy` that they instrument.

    That is a series (T,), or for a multiplier its sums. `controls` is (T, C) and `bandwidths`
    (H + 1,) are Newey-West lags. A row is used where every outcome and regressor is known, and
    variances carry the factor n / (n - C - S).
    """
    shocks, steps = shocks.reshape(len(shocks), -1), len(bandwidths)
    partial = Controls(controls, complete(controls) & complete(shocks))
    spread, size = shocks[partial.rows].std(axis=0), shocks.shape[1]
    if isinstance(policy, Outcomes):
        scales = policy.leads(steps)
    else:
        scales = repeat(shocks[:, :1] if policy is None else policy[:, None], steps)
    horizons, observations, shares = [], [], []
    for step, sides in enumerate(zip(outcomes.leads(steps), scales, strict=True)):
        progress(step / steps)
        series = np.hstack([*sides, shocks])
        rows = partial.rows & complete(series)
        count = np.count_nonzero(rows)
        left = partial.residuals(series, rows)
        explained, surprises = left[:, :-size], left[:, -size:]
        weights = slope_weights(surprises, spread)
        slopes = weights.T @ explained
        errors = explained - surprises @ slopes
        weights_inflated = weights * np.sqrt(count / (count - partial.count - size))
        scores = weights_inflated[:, :, None] * errors[:, None]
        if policy is None:
            slopes[:, -1], scores[..., -1] = 1.0, 0.0
        fitted = slopes[:, -1] ** 2 / (weights**2).sum(axis=0)
        shares.append(fitted / (fitted + errors[:, -1] @ errors[:, -1]))
        horizons.append(Influence(slopes, scores, int(bandwidths[step])))
        observations.append(count)
    return SingleEquation(horizons, np.array(observations), np.array(shares).T)
