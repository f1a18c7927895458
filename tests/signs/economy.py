"""A small simulated economy, and plain textbook versions of what the kernels do."""

from functools import cache

import numpy as np
from scipy.stats import invwishart, ks_2samp, ortho_group

from shockline.analyses.irf.identify.registry import identification_of
from shockline.analyses.irf.model.joining import model_data
from shockline.analyses.series import Inputs
from shockline.methods.common import silent
from shockline.methods.var.model import VarDraws, regressors
from shockline.methods.var.replications import ReducedForms
from shockline.specs import parse_spec
from tests.support.running import periodic_table

NAMES = ["rate", "stock", "output"]
IMPACT = np.array([[1.0, 0.6, 0.2], [-0.8, 0.9, 0.1], [-0.3, 0.4, 1.0]])
SLOPES = np.array(
    [
        [0.5, -0.2, -0.2],
        [0.1, 0.4, 0.2],
        [0.2, -0.1, 0.5],
        [0.1, 0.1, 0.0],
        [-0.1, 0.1, 0.1],
        [0.0, 0.1, 0.2],
    ]
)
LAGS, PERIODS = 2, 240
TWO_SHOCKS = {"mp": {"rate": "+", "stock": "-"}, "cbi": {"rate": "+", "stock": "+"}}


@cache
def history():
    """Values (T, 3) from 1980-01, the true shocks, and two instruments for the first two."""
    rng = np.random.default_rng(3)
    shocks, values = rng.standard_normal((PERIODS, 3)), np.zeros((PERIODS, 3))
    shocks[60] = [2.5, -0.4, 0.3]  # 1985-01
    for t in range(LAGS, PERIODS):
        values[t] = np.r_[values[t - 1], values[t - 2]] @ SLOPES + IMPACT @ shocks[t]
    instruments = shocks[:, :2] @ [[1, -0.5], [0.5, 1]] + 0.5 * rng.standard_normal((PERIODS, 2))
    return values, shocks, instruments


def table():
    values, _, instruments = history()
    return periodic_table(
        dict(zip([*NAMES, "z1", "z2"], np.c_[values, instruments].T, strict=True))
    )


def spec_with(shocks, *, spec=None, **options):
    return {
        "kind": "irf",
        "variables": [f"sim/{name}" for name in NAMES],
        "lags": LAGS,
        "horizon": 4,
        "estimator": {"type": "bvar", "draws": 300},
        "identification": {"type": "sign", "shocks": shocks, **options},
    } | (spec or {})


def loose_draws(count, seed=0, degrees=8):
    """Reduced forms so spread out that the prior over rotations matters."""
    rng = np.random.default_rng(seed)
    scale = IMPACT @ IMPACT.T * (degrees - 4)
    covariance = invwishart(degrees, scale).rvs(count, rng).reshape(count, 3, 3)
    noise = rng.standard_normal((count, 7, 3)) / degrees
    return VarDraws(np.vstack([SLOPES, np.zeros(3)]) + noise, covariance, LAGS)


def identify(shocks, draws, seed=1, progress=silent, **options):
    spec, inputs = parse_spec(spec_with(shocks, **options)), Inputs({"sim": table()})
    signs = identification_of(spec, model_data(spec, inputs, shrinkage=True), inputs)
    return signs.identify(ReducedForms(draws), np.random.default_rng(seed), progress)


def responses(draws, impact, horizon=4):
    """(..., H + 1, N, S) from powers of the companion matrix."""
    companion = np.zeros((len(draws.coefficients), 6, 6))
    companion[:, :3], companion[:, 3:, :3] = draws.coefficients[:, :6].swapaxes(1, 2), np.eye(3)
    powers = [np.linalg.matrix_power(companion, h)[:, :3, :3] for h in range(horizon + 1)]
    return np.stack([power @ impact for power in powers], axis=1)


def residuals(draws):
    values = history()[0]
    return values[LAGS:] - regressors(values, LAGS, values[:, :0]) @ draws.coefficients


def haar_impacts(draws, rng, dimension=3):
    """Cholesky factors with their leading columns turned by SciPy's uniform rotations."""
    turn = np.tile(np.eye(3), (len(draws.covariance), 1, 1))
    turn[:, :dimension, :dimension] = ortho_group(dimension).rvs(len(turn), rng)
    return np.linalg.cholesky(draws.covariance) @ turn


def plain_rejection(draws, accepts, *, joint, rounds=400, dimension=3):
    """Impacts that `accepts(draws, impact)`: all of them, or the first for each draw."""
    rng, pending, kept = np.random.default_rng(2), np.arange(len(draws.covariance)), []
    for _ in range(rounds):
        if len(pending) < 2:
            break
        part = draws.take(pending)
        impact = haar_impacts(part, rng, dimension)
        passed = accepts(part, impact)
        kept.append(impact[passed])
        pending = pending if joint else pending[~passed]
    return np.concatenate(kept)


def least_p_value(ours, theirs):
    """Of Kolmogorov-Smirnov tests on each element of two samples of impacts."""
    theirs = theirs[:, :, : ours.shape[2]]
    return ks_2samp(ours.reshape(len(ours), -1), theirs.reshape(len(theirs), -1)).pvalue.min()
