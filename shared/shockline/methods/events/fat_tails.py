"""Independent shocks that are told apart by their fat tails (Jarociński, 2024).

For surprises Y (T, N), the shocks are U = Y W, and column j of U is a standard Student-t with v_j
degrees of freedom. With B the beta function, the log likelihood is

    L = T log|det W| - T Σ_j [log(v_j) / 2 + log B(1/2, v_j / 2)]
        - Σ_tj (v_j + 1) / 2 log(1 + U_tj² / v_j),

and dL/dW = T W⁻ᵀ - Y'A, where A_tj = (v_j + 1) U_tj / (v_j + U_tj²). L has several peaks, so it is
climbed from many starts.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from shockline.methods.common import Floats, Progress, silent

# Below 1, surprises of exactly 0 let L rise without end. Far above 1000, a shock is Gaussian.
_DEGREES = (1.0, 1000.0)
_FIRST_DEGREES = 3.0


@dataclass(frozen=True)
class FatTailedShocks:
    """`shocks` (T, N) with a standard deviation of 1, and their `impacts` (shock, series).

    Y = `shocks` @ `impacts`. `degrees` (N,) is v, and `peaks` the L that each start reached,
    highest first.
    """

    shocks: Floats
    impacts: Floats
    degrees: Floats
    peaks: Floats
    converged: bool


def log_likelihood(parameters: Floats, surprises: Floats) -> tuple[float, Floats]:
    """L and its gradient, for `parameters` that hold the rows of W and then log v."""
    rows, size = surprises.shape
    weights, degrees = parameters[:-size].reshape(size, size), np.exp(parameters[-size:])
    shocks = surprises @ weights
    tails = np.log1p(shocks**2 / degrees).sum(axis=0)
    constants = np.log(degrees) / 2 + special.betaln(0.5, degrees / 2)
    value = rows * (np.linalg.slogdet(weights)[1] - constants.sum()) - (degrees + 1) @ tails / 2
    pull = (degrees + 1) * shocks / (degrees + shocks**2)
    by_weights = rows * np.linalg.pinv(weights).T - surprises.T @ pull
    digammas = special.digamma((degrees + 1) / 2) - special.digamma(degrees / 2)
    by_degrees = rows * (degrees * digammas - 1) - degrees * tails + (pull * shocks).sum(axis=0)
    return float(value), np.concatenate([by_weights.ravel(), by_degrees / 2])


def fat_tailed_shocks(
    surprises: Floats, starts: int, rng: np.random.Generator, progress: Progress = silent
) -> FatTailedShocks:
    """Maximise L for `surprises` (T, N), from their Cholesky shocks and `starts` random rotations.

    The search runs on whitened surprises, so that their units cannot matter.
    """
    rows, size = surprises.shape
    root = np.linalg.cholesky(np.cov(surprises, rowvar=False)).T
    white = np.linalg.solve(root.T, surprises.T).T
    bounds = [(-np.inf, np.inf)] * size**2 + [tuple(np.log(_DEGREES))] * size

    def loss(parameters: Floats) -> tuple[float, Floats]:
        value, gradient = log_likelihood(parameters, white)
        return -value / rows, -gradient / rows

    climbs = []
    for start in range(starts + 1):
        progress(start / (starts + 1))
        turn = np.linalg.qr(rng.standard_normal((size, size)))[0] if start else np.eye(size)
        first = np.append(turn, np.full(size, np.log(_FIRST_DEGREES)))
        climbs.append(
            optimize.minimize(
                loss,
                first,
                jac=True,
                method="L-BFGS-B",
                bounds=bounds,
                options={"ftol": 1e-15, "gtol": 1e-9, "maxiter": 2000},
            )
        )
    climbs.sort(key=lambda climb: climb.fun)
    best = climbs[0]
    weights = best.x[:-size].reshape(size, size)
    shocks = white @ weights
    deviations = shocks.std(axis=0, ddof=1)
    return FatTailedShocks(
        shocks / deviations,
        deviations[:, None] * np.linalg.solve(weights, root),
        np.exp(best.x[-size:]),
        -rows * (np.array([climb.fun for climb in climbs]) + np.log(root.diagonal()).sum()),
        bool(np.abs(weights.T @ best.jac[:-size].reshape(size, size)).max() < 1e-4),
    )


def label_shocks(impacts: Floats, rules: Sequence[tuple[int, int]]) -> tuple[list[int], Floats]:
    """Which shock each rule names, and its sign, from `impacts` (shock, series).

    A rule is two series. Of the shocks that are left, each signed to raise the first, it takes
    the one with the highest impact on the second.
    """
    left, order, signs = list(range(len(impacts))), [], []
    for raised, highest in rules:
        turned = np.where(impacts[left, raised] < 0, -1.0, 1.0)
        chosen = int(np.argmax(turned * impacts[left, highest]))
        signs.append(turned[chosen])
        order.append(left.pop(chosen))
    return order, np.array(signs)
