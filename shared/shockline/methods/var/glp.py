"""Giannone, Lenza and Primiceri's (2015) prior: Minnesota, and two kinds of dummy observations.

μ weighs Doan, Litterman and Sims's (1984) sum-of-coefficients rows, and δ Sims's (1993) initial
observation. Each row is divided by its weight, so smaller is tighter.
"""

import numpy as np

from shockline.methods.common import Floats
from shockline.methods.var.conjugate import Prior
from shockline.methods.var.hyperpriors import Hyperparameter
from shockline.methods.var.minnesota import Hyperprior

TIGHTNESS = Hyperprior(0.2, 0.4)
DUMMY_WEIGHTS = dict.fromkeys(
    ("sum_of_coefficients", "initial_observation"),
    Hyperparameter(Hyperprior(1.0, 1.0).log_kernel, (1e-4, 50.0), 1.0),
)


def dummy_observations(
    first_row: Floats, prior: Prior, sum_of_coefficients: float, initial_observation: float
) -> tuple[Floats, Floats]:
    """Outcomes (N + 1, N) and regressors (N + 1, K), from the regressors (K,) of the first period.

    The first N rows say that each variable stays at the mean of its initial lags when the others
    are 0, unless its prior mean is white noise. The last says that all stay there together.
    """
    shrunk, size = prior.mean.shape
    level = first_row[:shrunk].reshape(-1, size).mean(axis=0)
    own = np.diag(level * prior.mean.diagonal()) / sum_of_coefficients
    outcomes = np.vstack([own, level / initial_observation])
    others = np.zeros((size + 1, len(first_row) - shrunk))
    others[-1] = first_row[shrunk:] / initial_observation
    return outcomes, np.hstack([np.tile(outcomes, shrunk // size), others])
