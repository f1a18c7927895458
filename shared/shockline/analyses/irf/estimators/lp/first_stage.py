"""How strong the instrument of single-equation projections is."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from shockline.analyses.irf.identify.instruments import ANDERSON_RUBIN_CURE
from shockline.analyses.irf.identify.observed import Equation
from shockline.analyses.weak_instruments import weak_instrument_warning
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
                "coefficient": fit.horizons[0].effects[0, -1],
                "f": degrees * share / (1 - share) if share < 1 else np.inf,
                "robust_f": fit.robust_f[0],
                "r_squared": share,
                "observations": fit.observations[0],
            }
    return [stages[at] for at in sorted(stages)]


def weakest_stage_warning(stages: list[dict[str, Any]], robust_f: Floats) -> tuple[Notice, ...]:
    """For the weakest of the `outcome_stages`, counting each horizon's `robust_f` (N, H + 1)."""
    strength = np.minimum([stage["f"] for stage in stages], robust_f.min(axis=1))
    at = int(strength.argmin())
    weakest = stages[at]
    where = f"in the projection of {weakest['outcome']} at horizon {robust_f[at].argmin()}"
    return weak_instrument_warning(
        weakest["instrument"],
        f"{weakest['variable']} {where}",
        weakest["f"],
        robust_f[at].min(),
        ANDERSON_RUBIN_CURE,
    )
