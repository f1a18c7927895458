"""Single-equation projections: outcome(t + h) = θ_h x(t) + controls(t) + error.

x is an observed shock, or a policy variable with the shock as its instrument. With the controls
partialled out, θ_h is the outcome's slope on the shock over the policy variable's slope on it.
"""

from dataclasses import dataclass

import numpy as np

from shockline.methods.common import Floats, Ints, Progress, silent
from shockline.methods.influence import Influence, ratio_of
from shockline.methods.projections.design import Controls, Outcomes, complete, slope_weights


@dataclass(frozen=True)
class SingleEquation:
    """The responses of one shock at H + 1 `horizons`, and the `observations` (H + 1,) behind them.

    `r_squared` (H + 1,) is the share of x that the shock explains, given the controls.
    """

    horizons: list[Influence]
    observations: Ints
    r_squared: Floats

    @property
    def robust_f(self) -> Floats:
        """The first stage's Newey-West F (H + 1,), which is infinite for a perfect instrument."""
        ratio = ratio_of(self.horizons)
        with np.errstate(divide="ignore"):
            f: Floats = ratio.denominator[0, 0] ** 2 / ratio.denominator_variance[0, 0]
        return f


def single_equation(
    outcomes: Outcomes,
    shock: Floats,
    policy: Floats | None,
    controls: Floats,
    bandwidths: Ints,
    progress: Progress = silent,
) -> SingleEquation:
    """Responses to a unit rise in `shock` (T,), or in the `policy` (T,) that it instruments.

    `controls` is (T, C) and `bandwidths` (H + 1,) are Newey-West lags. A row is used where every
    outcome and regressor is known, and variances carry the factor n / (n - C - 1).
    """
    impulses = np.column_stack([shock if policy is None else policy, shock])
    partial = Controls(controls, complete(controls) & complete(impulses))
    spread = impulses[partial.rows, 1:].std(axis=0)
    horizons, observations, shares = [], [], []
    for step, lead in enumerate(outcomes.leads(len(bandwidths))):
        progress(step / len(bandwidths))
        rows = partial.rows & complete(lead)
        count = np.count_nonzero(rows)
        left = partial.residuals(np.hstack([lead, impulses]), rows)
        explained, surprise = left[:, :-1], left[:, -1:]
        weights = slope_weights(surprise, spread)
        slopes = weights.T @ explained
        errors = explained - surprise * slopes
        shares.append(1 - (errors[:, -1] @ errors[:, -1]) / (left[:, -2] @ left[:, -2]))
        scores = errors * (weights * np.sqrt(count / (count - partial.count - 1)))
        if policy is None:
            slopes[:, -1], scores[:, -1] = 1.0, 0.0
        horizons.append(Influence(slopes, scores[:, None], int(bandwidths[step])))
        observations.append(count)
    return SingleEquation(horizons, np.array(observations), np.array(shares))
