"""Lenza and Primiceri's (2022) outburst of volatility: the residual of period t is s_t u_t.

Var u_t = Σ throughout. With j the periods since the outburst began,

    s = 1 for j < 0,    s0 at j = 0,    s1 at j = 1,    1 + (s2 - 1) ρ^(j - 2) from j = 2.

Dividing each row of the VAR by its s_t gives a VAR of constant variance. The density of the data is
that of the divided rows times the Jacobian Π s_t^(-N).
"""

from collections.abc import Mapping

import numpy as np

from shockline.methods.common import Floats, Ints
from shockline.methods.var.hyperpriors import Hyperparameter

SCALES = ("scale_0", "scale_1", "scale_2")
_SCALE_BOUNDS = (1.0, 500.0)
# The Beta density with mode 0.8 and standard deviation 0.2.
_ALPHA, _BETA = 3.0357, 1.5089


def residual_scales(elapsed: Ints, at: Mapping[str, float]) -> Floats:
    """s (R,) in the periods `elapsed` j (R,), `at` the three `SCALES` and the `decay` ρ."""
    first, second, third = (at[name] for name in SCALES)
    scales: Floats = 1 + (third - 1) * at["decay"] ** np.maximum(elapsed - 2.0, 0)
    scales[elapsed < 0], scales[elapsed == 0], scales[elapsed == 1] = 1.0, first, second
    return scales


def volatility_hyperparameters(changes: Floats, elapsed: Ints) -> dict[str, Hyperparameter]:
    """Pareto(1, 1) scales and a Beta decay, for rows with these `changes` y_t - y_(t-1) (R, N).

    A scale starts at its period's changes over their usual size, so the units do not matter.
    """
    relative = (np.abs(changes) / np.abs(changes[elapsed < 0]).mean(axis=0)).mean(axis=1)
    starts = np.clip([relative[elapsed == j].item() for j in range(len(SCALES))], *_SCALE_BOUNDS)
    scales = {
        name: Hyperparameter(lambda scale: -2 * np.log(scale), _SCALE_BOUNDS, start)
        for name, start in zip(SCALES, starts, strict=True)
    }
    return scales | {"decay": Hyperparameter(_log_beta, (0.005, 0.995), 0.8)}


def _log_beta(decay: float) -> float:
    return float((_ALPHA - 1) * np.log(decay) + (_BETA - 1) * np.log1p(-decay))
