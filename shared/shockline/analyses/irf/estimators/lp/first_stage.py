"""How strong the instrument of single-equation projections is."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from shockline.analyses.irf.identify.instruments import ANDERSON_RUBIN_CURE
from shockline.analyses.irf.identify.observed import Equation
from shockline.analyses.weak_instruments import weak_instrument_warning
from shockline.errors import Notice
from shockline.methods.projections.single import SingleEquation


def first_stages(
    equations: Sequence[Equation], fits: Sequence[SingleEquation]
) -> tuple[list[dict[str, Any]], tuple[Notice, ...]]:
    """The first stage at horizon 0 for each outcome and state, and a warning of the weakest.

    Own lags and holes make the outcomes' stages differ. The warning counts every horizon.
    """
    stages, paths = {}, {}
    for equation, fit in zip(equations, fits, strict=True):
        regressors, robust_f = equation.regressors, fit.robust_f
        assert regressors.policy, "only an instrument has a first stage"
        degrees = fit.observations[0] - regressors.width
        for order, shock in enumerate(regressors.shocks):
            share = fit.r_squared[order, 0]
            for at in equation.positions:
                paths[at, order] = robust_f[order]
                stages[at, order] = {
                    "shock": shock.name,
                    "instrument": regressors.shock.name,
                    "variable": regressors.policy.name,
                    "outcome": equation.data.names[at],
                    "coefficient": fit.horizons[0].effects[order, -1],
                    "f": degrees * share / (1 - share) if share < 1 else np.inf,
                    "robust_f": robust_f[order, 0],
                    "r_squared": share,
                    "observations": np.count_nonzero(equation.rows[0] & ~regressors.dummied),
                }
    key = min(sorted(stages), key=lambda key: min(stages[key]["f"], paths[key].min()))
    weakest, path = stages[key], paths[key]
    where = f"in the projection of {weakest['outcome']} at horizon {path.argmin()}"
    warnings = weak_instrument_warning(
        weakest["shock"],
        f"{weakest['variable']} {where}",
        weakest["f"],
        path.min(),
        ANDERSON_RUBIN_CURE,
    )
    return [stages[key] for key in sorted(stages)], warnings
