"""How strong the instrument of single-equation projections is."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from shockline.analyses.irf.observed_data import Equation
from shockline.analyses.irf.proxy import WEAK_F
from shockline.errors import Notice
from shockline.methods.common import Floats
from shockline.methods.projections.single import SingleEquation


def outcome_stages(
    names: Sequence[str], equations: Sequence[Equation], fits: Sequence[SingleEquation]
) -> list[dict[str, Any]]:
    """The first stage at horizon 0 for each outcome: own lags and holes make them differ."""
    stages = {}
    for equation, fit in zip(equations, fits, strict=True):
        regressors, share = equation.regressors, fit.r_squared[0]
        assert regressors.policy, "only an instrument has a first stage"
        degrees = fit.observations[0] - regressors.width
        for at in equation.positions:
            stages[at] = {
                "shock": regressors.shock.name,
                "instrument": regressors.shock.name,
                "variable": regressors.policy.name,
                "outcome": names[at],
                "coefficient": fit.responses.denominator[0, 0, 0],
                "f": degrees * share / (1 - share) if share < 1 else np.inf,
                "robust_f": fit.robust_f[0],
                "r_squared": share,
                "observations": fit.observations[0],
            }
    return [stages[at] for at in sorted(stages)]


def weak_instrument_warning(stages: list[dict[str, Any]], robust_f: Floats) -> tuple[Notice, ...]:
    """For the weakest of the `outcome_stages`, counting each horizon's `robust_f` (N, H + 1)."""
    strength = np.minimum([stage["f"] for stage in stages], robust_f.min(axis=1))
    at = int(strength.argmin())
    if strength[at] >= WEAK_F:
        return ()
    weakest = stages[at]
    message = (
        f"{weakest['instrument']} is a weak instrument for {weakest['variable']}: in the "
        f"projection of {weakest['outcome']} its first-stage F is {weakest['f']:.1f}, and the "
        f"robust F is as low as {robust_f[at].min():.1f} (horizon {robust_f[at].argmin()}), "
        f"against a usual minimum of {WEAK_F:.0f}. Estimates may be biased and Newey-West bands "
        'too narrow; "bands": "anderson_rubin" stays valid.'
    )
    return (Notice("weak_instrument", message),)
