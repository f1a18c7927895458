"""The independent normal and inverse-Wishart prior, (B2), (B3), (B14) and (B15)."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from shockline.methods.common import Floats, Mask
from shockline.methods.var.diffuse import fixed_regressors
from shockline.methods.var.surprise.model import SurpriseModel

# The standard deviation of the intercept, and of the other fixed regressors as in `diffuse`.
DIFFUSE = 1e5


@dataclass(frozen=True)
class Prior:
    """In standardised units: Σ ~ IW(I, `degrees`), and B written as dummy observations.

    Each column of B has the density that `targets` (J, Ny) = `design` (J, K) B + N(0, 1) implies.
    In the data's units its covariance is diag(σ²) ⊗ Ω, the form that the fast draw needs.
    """

    design: Floats
    targets: Floats
    degrees: int


def litterman_prior(
    model: SurpriseModel,
    stationary: Mask,
    *,
    tightness: float = 0.2,
    lag_decay: float = 1.0,
    sum_of_coefficients: float | None = None,
    initial_observation: float | None = None,
) -> Prior:
    """Centred on random walks, or on white noise where `stationary` (N,) says so.

    In the appendix's symbols, `tightness` is 1/λ1, `lag_decay` λ2, `sum_of_coefficients` 1/λ4 and
    `initial_observation` (co-persistence) 1/λ5.
    """
    size, lagged = model.size, model.lagged
    width = model.rows.shape[1] - size
    macro = np.arange(model.surprises, size)

    decay = np.repeat(np.arange(1.0, model.lags + 1) ** lag_decay / tightness, size)
    fixed = fixed_regressors(model.rows[:, size + lagged :])
    precision_root = block_diag(np.diag(decay), fixed.root / DIFFUSE)
    mean = np.eye(width, size) * ~stationary
    # Each dummy observation is laid out like a row of `model.rows`.
    dummies = [precision_root @ np.hstack([mean, np.eye(width)])]

    first = model.rows[fixed.dummied.argmin()]
    initial = first[size : size + lagged].reshape(model.lags, size).mean(axis=0)
    initial[: model.surprises] = 0.0
    if sum_of_coefficients:
        walks = macro[~stationary[macro]]
        levels = np.diag(initial + model.centre[:size] / model.scale[:size])[walks]
        unit_roots = np.pad(np.tile(levels, model.lags + 1), ((0, 0), (0, width - lagged)))
        dummies.append(unit_roots / sum_of_coefficients)
    if initial_observation:
        at_rest = np.concatenate([np.tile(initial, model.lags + 1), first[size + lagged :]])
        dummies.append(at_rest / initial_observation)
    stacked = np.vstack(dummies)
    return Prior(stacked[:, size:], stacked[:, macro], size + 2)
