"""Minimum-distance estimation inside bounds, as in Christiano, Eichenbaum and Evans (2005).

The parameters θ (P,) minimise r'r, where r(θ) = (model(θ) - target) / deviation has M elements.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import qmc

from shockline.methods.common import Floats, Mask, Progress

# r(θ), all NaN where the model has no solution.
Residuals = Callable[[Floats], Floats]

# Steps and distances are shares of each parameter's range.
_SLOPE_STEP = 1e-7
_CURVATURE_STEP = 1e-4
_ON_BOUND = 1e-4
_SAME_OBJECTIVE = 1e-4
_SAME_POINT = 0.01
_MOST_STEPS = 200
_CANDIDATES_PER_START = 16
# The least singular value, relative to the largest, of a direction that the targets determine.
_DETERMINED = 1e-5


@dataclass(frozen=True)
class Box:
    """Bounds (P,), mapped to the unit cube; by logarithms where `logarithmic`."""

    lower: Floats
    upper: Floats
    logarithmic: Mask

    def parameters(self, shares: Floats) -> Floats:
        """The point at these shares of the ranges, exactly on a bound at 0 and at 1."""
        low, high = self._scaled(self.lower), self._scaled(self.upper)
        inside = low + shares * (high - low)
        inside[self.logarithmic] = np.exp(inside[self.logarithmic])
        return np.select([shares == 0, shares == 1], [self.lower, self.upper], inside)

    def shares(self, parameters: Floats) -> Floats:
        """The inverse of `parameters`, for the nearest point of the box."""
        low, high = self._scaled(self.lower), self._scaled(self.upper)
        return (self._scaled(parameters.clip(self.lower, self.upper)) - low) / (high - low)

    def _scaled(self, values: Floats) -> Floats:
        return np.log(values, out=values.astype(float), where=self.logarithmic)


@dataclass(frozen=True)
class Optimum:
    """Where `starts` of the searches ended."""

    parameters: Floats
    objective: float
    converged: bool
    starts: int = 1


def local_optima(
    residuals: Residuals,
    box: Box,
    first: Floats,
    starts: int,
    rng: np.random.Generator,
    progress: Progress,
) -> list[Optimum]:
    """The distinct ends, best first, of searches from `first` and from points spread over the box.

    Points where the model has no solution are passed over, so the list may be empty.
    """
    ends: list[Optimum] = []

    def at(shares: Floats) -> Floats:
        progress(len(ends) / starts)
        return residuals(box.parameters(shares))

    spread = qmc.Halton(len(first), seed=rng).random(_CANDIDATES_PER_START * (starts - 1))
    for start in [box.shares(first), *spread]:
        if len(ends) < starts and np.isfinite(at(start)).all():
            ends.append(_descend(at, start))
    return [replace(one, parameters=box.parameters(one.parameters)) for one in _distinct(ends)]


def _descend(at: Residuals, start: Floats) -> Optimum:
    """A trust-region search in the unit cube, which shortens steps that leave solvable ground."""
    found = least_squares(
        at,
        start,
        partial(_slopes, at),
        bounds=(0, 1),
        ftol=1e-10,
        max_nfev=_MOST_STEPS,
    )
    # The method stays strictly inside, so it only approaches a bound.
    snapped = np.where(np.minimum(found.x, 1 - found.x) < _ON_BOUND, found.x.round(), found.x)
    objective = float(np.square(at(snapped)).sum())
    if not objective <= 2 * found.cost + _SAME_OBJECTIVE:
        snapped, objective = found.x, 2 * found.cost
    return Optimum(snapped, objective, found.status > 0)


def _slopes(at: Residuals, shares: Floats) -> Floats:
    """One-sided differences (M, P), on a side that is inside the cube and solvable."""
    here = at(shares)
    slopes = np.zeros((len(here), len(shares)))
    for position, direction in enumerate(np.eye(len(shares))):
        for step in (_SLOPE_STEP, -_SLOPE_STEP):
            if 0 <= shares[position] + step <= 1:
                change = at(shares + step * direction) - here
                if np.isfinite(change).all():
                    slopes[:, position] = change / step
                    break
    return slopes


def _distinct(ends: list[Optimum]) -> list[Optimum]:
    """Ends that are close, or that fit equally well along a ridge, count as one."""
    kept: list[Optimum] = []
    for end in sorted(ends, key=lambda one: one.objective):
        for position, other in enumerate(kept):
            close = np.abs(end.parameters - other.parameters).max() < _SAME_POINT
            if close or end.objective - other.objective < _SAME_OBJECTIVE * (1 + end.objective):
                kept[position] = replace(other, starts=other.starts + 1)
                break
        else:
            kept.append(end)
    return kept


def sensitivity(residuals: Residuals, box: Box, estimate: Floats, fits: Mask) -> Floats:
    """How interior estimates move (P, M) as each target rises by its deviation.

    `fits` (M, P) says which targets each parameter was fitted to, so that estimation in steps is
    covered. With G = dr/dθ, and D equal to G where `fits` and 0 elsewhere, the estimates solve
    D'r = 0. By the implicit function theorem they move by (d(D'r)/dθ)⁻¹ D'. That derivative keeps
    its second-order term, which vanishes only if the model fits exactly (Hall and Inoue, 2003).

    Rows are NaN for parameters that the targets do not determine; the others hold those fixed.
    """
    shares, count = box.shares(estimate), len(estimate)
    sizes = np.minimum(_CURVATURE_STEP, np.minimum(shares, 1 - shares) / 2)

    def slopes(function: Residuals, point: Floats) -> Floats:
        changes = [function(point + step) - function(point - step) for step in np.diag(sizes)]
        return np.asarray(np.transpose(changes) / (2 * sizes))

    def at(point: Floats) -> Floats:
        return residuals(box.parameters(point))

    moves = np.full((count, len(fits)), np.nan)
    fitted = slopes(at, shares) * fits
    curvature = slopes(lambda point: at(point) @ (slopes(at, point) * fits), shares)
    if not np.isfinite(curvature).all():
        return moves
    _, singular, directions = np.linalg.svd(fitted)
    flat = directions[np.count_nonzero(singular > _DETERMINED * singular[0]) :]
    known = np.square(flat).sum(axis=0) < 1e-4
    moves[known] = np.linalg.solve(curvature[np.ix_(known, known)], fitted.T[known])
    scaled: Floats = slopes(box.parameters, shares).diagonal()[:, None] * moves
    return scaled
