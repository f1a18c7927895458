"""One policy shock from many yields, by Bu, Rogers and Wu's (2021) two regressions.

The change in yield i is y_it = b_i e_t + noise, and that in the policy indicator is r_t = e_t +
noise. Only the shock e_t varies more on event days than on control days. So with z_t = r_t on
event days and -r_t on control days (Rigobon and Sack, 2004),

    b_i = cov(z, y_i) / cov(z, r).

Each event's y_t is then regressed on b and an intercept, as in Fama and MacBeth (1973). With f_t
that slope, the shock is k f_t, where k = cov(f, r) / var(f) over the events.
"""

from dataclasses import dataclass

import numpy as np

from shockline.methods.common import Floats
from shockline.methods.linear.least_squares import least_squares
from shockline.methods.linear.weak_instruments import Strength, instrument_strength


@dataclass(frozen=True)
class HeteroskedasticShock:
    """The `shock` (E,), the `loadings` b (N,) with their robust `std_errors`, and the `scale` k.

    `strength` is the first stage of r on z.
    """

    shock: Floats
    loadings: Floats
    std_errors: Floats
    scale: float
    strength: Strength


def heteroskedastic_shock(
    events: Floats, controls: Floats, *, intercept: bool = True
) -> HeteroskedasticShock:
    """From `events` (E, 1 + N) and `controls` (C, 1 + N): the changes r, then the N changes y.

    On control days z is multiplied by E / C, or the noise would not cancel.
    """
    stacked = np.vstack([events, controls])
    instrument = np.concatenate([events[:, 0], -controls[:, 0] * len(events) / len(controls)])
    instrument, stacked = instrument - instrument.mean(), stacked - stacked.mean(axis=0)
    policy, yields = stacked[:, 0], stacked[:, 1:]
    weights = instrument / (instrument @ policy)
    loadings = weights @ yields
    # The numbers of event and control days are fixed, so each group's scores vary about its mean.
    groups = np.split(weights[:, None] * (yields - np.outer(policy, loadings)), [len(events)])
    errors = np.sqrt(sum(len(scores) * scores.var(axis=0) for scores in groups))
    # The policy rate's loading on itself is exactly 1.
    errors[errors < 1e-12 * np.abs(loadings)] = 0.0

    design = np.column_stack([loadings, np.ones((len(loadings), int(intercept)))])
    slopes = least_squares(events[:, 1:].T, design).coefficients[0]
    scale = float(np.cov(slopes, events[:, 0])[0, 1] / np.var(slopes, ddof=1))
    strength = instrument_strength(policy, instrument)
    return HeteroskedasticShock(scale * slopes, loadings, errors, scale, strength)
