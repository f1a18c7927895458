"""Giannone, Lenza and Primiceri's prior: Minnesota, and two kinds of dummy observations."""

from collections.abc import Mapping
from math import log

import numpy as np
from scipy.optimize import minimize

from shockline.methods.common import Floats, Progress, silent
from shockline.methods.var.conjugate import ConjugateRegression, Prior
from shockline.methods.var.diffuse import fixed_regressors
from shockline.methods.var.hyperpriors import Hyperparameter
from shockline.methods.var.minnesota import (
    TIGHTNESS_BOUNDS,
    BayesianFit,
    Hyperprior,
    best_tightness,
)

HYPERPRIORS = {
    "tightness": Hyperprior(0.2, 0.4),
    "sum_of_coefficients": Hyperprior(1.0, 1.0),
    "initial_observation": Hyperprior(1.0, 1.0),
}
BOUNDS = dict.fromkeys(HYPERPRIORS, (1e-4, 50.0)) | {"tightness": TIGHTNESS_BOUNDS}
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


def fit_glp(
    outcomes: Floats,
    design: Floats,
    prior: Prior,
    fixed: Mapping[str, float],
    progress: Progress = silent,
) -> BayesianFit:
    """The posterior at the mode of the hyperparameters that are not `fixed`."""
    regression = ConjugateRegression(outcomes, design, prior)
    free = [name for name in HYPERPRIORS if name not in fixed]

    def named(logarithms: Floats) -> dict[str, float]:
        return dict(zip(free, np.exp(logarithms).tolist(), strict=True)) | dict(fixed)

    def dummies(at: dict[str, float]) -> tuple[Floats, Floats]:
        weights = at["sum_of_coefficients"], at["initial_observation"]
        return dummy_observations(design[0], prior, *weights)

    def log_evidence(at: dict[str, float]) -> float:
        # p(data | dummies) = p(data) p(dummies | data) / p(dummies), so one SVD serves them all.
        tightness, rows = at["tightness"], dummies(at)
        return (
            regression.log_evidence(tightness)
            + regression.posterior(tightness).log_predictive(*rows)
            - regression.before_data(tightness).log_predictive(*rows)
        )

    def loss(logarithms: Floats) -> float:
        progress(0.0)
        at = named(logarithms)
        return -log_evidence(at) - sum(HYPERPRIORS[name].log_kernel(at[name]) for name in free)

    start = {"tightness": best_tightness(regression, HYPERPRIORS["tightness"])}
    logarithms = np.log([start.get(name, 1.0) for name in free])
    if free:
        # No gradients: tight dummies leave rounding noise that finite differences would follow.
        simplex = logarithms - 0.5 * np.eye(len(free) + 1, len(free))
        logarithms = minimize(
            loss,
            logarithms,
            method="Nelder-Mead",
            bounds=[(log(BOUNDS[name][0]), log(BOUNDS[name][1])) for name in free],
            options={"initial_simplex": simplex, "xatol": 1e-4, "fatol": 1e-5},
        ).x
    best = named(logarithms)
    rows, regressors = dummies(best)
    stacked = ConjugateRegression(
        np.vstack([outcomes, rows]),
        np.vstack([design, regressors]),
        prior,
        fixed_regressors(design[:, len(prior.variances) :]),
    )
    return BayesianFit(stacked.posterior(best["tightness"]), best, log_evidence(best))
