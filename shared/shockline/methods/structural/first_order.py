"""The first-order solution of a rational-expectations model, from its nonlinear equations.

The model is E f(y[+1], y, y[-1], e) = 0, in N variables y and S innovations e. Around its steady
state it is A E y[+1] + B y + F y[-1] + J e = 0, and its solution is y = T y[-1] + R e.
The method is that of Klein (2000), "Using the generalized Schur form to solve a multivariate
linear rational expectations model".
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import ordqz

from shockline.errors import EstimationError
from shockline.methods.common import Floats

# Rows are variables or equations, and columns are points, so one call evaluates many points.
Points = NDArray[Any]
Equations = Callable[[Points, Points, Points, Points], Points]

_COMPLEX_STEP = 1e-30
# A unit root counts as stable, whichever side of 1 rounding puts it on.
_STABLE_BELOW = 1 + 1e-6
_STEADY_WITHIN = 1e-7
_SINGULAR = 1e-11


class Unsolvable(EstimationError):
    """`code` is `indeterminate`, `no_stable_solution` or `no_steady_state`."""


@dataclass(frozen=True)
class Solution:
    """y = `transition` (N, N) y[-1] + `impact` (N, S) e, in deviations from the steady state."""

    transition: Floats
    impact: Floats

    def responses(self, horizon: int) -> Floats:
        """(S, N, H + 1), for innovations of 1 at horizon 0."""
        paths = [self.impact]
        for _ in range(horizon):
            paths.append(self.transition @ paths[-1])
        return np.array(paths).T


def jacobian(function: Callable[[Points], Points], point: Floats) -> tuple[Floats, Floats]:
    """The value (M,) and derivatives (M, N) of an analytic function at `point` (N,).

    The complex step f'(x) = Im f(x + ih) / h subtracts nothing, so it is exact to rounding
    (Squire and Trapp, 1998). The function may not use `abs`, `max` or comparisons.
    """
    stepped = function(point[:, None] + 1j * _COMPLEX_STEP * np.eye(len(point)))
    return stepped[:, 0].real, stepped.imag / _COMPLEX_STEP


def solve(equations: Equations, steady_state: Floats, shocks: int) -> Solution:
    """The one stable solution of `equations(lead, current, lag, innovations)`."""
    cuts = len(steady_state) * np.arange(1, 4)
    point = np.concatenate([np.tile(steady_state, 3), np.zeros(shocks)])
    residuals, derivatives = jacobian(lambda points: equations(*np.split(points, cuts)), point)
    # Dividing each equation by its largest derivative frees the tolerances from its units.
    scale = np.abs(derivatives).max(axis=1).clip(np.finfo(float).tiny)
    if not (holds := np.abs(residuals) <= _STEADY_WITHIN * scale).all():
        raise Unsolvable(
            f"The model has no steady state at this point: equation {holds.argmin() + 1} fails.",
            code="no_steady_state",
        )
    return solve_linear(*np.split(derivatives / scale[:, None], cuts, axis=1))


def solve_linear(lead: Floats, current: Floats, lag: Floats, shock: Floats) -> Solution:
    """The one stable solution given A, B, F (N, N) and J (N, S).

    Stacked in x = (y[-1], y), the model has 2N roots, of which exactly N must be stable
    (Blanchard and Kahn, 1980). Their Schur vectors span the pairs (y[-1], T y[-1]).
    """
    size = len(current)
    identity, zeros = np.eye(size), np.zeros((size, size))
    now = np.block([[zeros, identity], [-lag, -current]])
    ahead = np.block([[identity, zeros], [zeros, lead]])
    try:
        _, _, alpha, beta, _, vectors = ordqz(now, ahead, sort=_is_stable)
    except ValueError:
        raise _undetermined() from None
    if (np.abs(alpha) + np.abs(beta) < _SINGULAR).any():
        raise _undetermined()
    stable = int(_is_stable(alpha, beta).sum())
    count = f"it has {stable} stable roots and needs exactly {size}"
    if stable > size:
        raise Unsolvable(f"The model is indeterminate: {count}.", code="indeterminate")
    if stable < size:
        raise Unsolvable(f"The model has no stable solution: {count}.", code="no_stable_solution")
    past, present = vectors[:size, :size], vectors[size:, :size]
    if np.linalg.svd(past, compute_uv=False)[-1] < _SINGULAR:
        raise Unsolvable(
            "The model has no stable solution: an explosive root belongs to a predetermined "
            "variable, which cannot jump to offset it.",
            code="no_stable_solution",
        )
    transition = np.linalg.solve(past.T, present.T).T.astype(float)
    impact = -np.linalg.solve(lead @ transition + current, shock).astype(float)
    return Solution(transition, impact)


def _is_stable(alpha: Any, beta: Any) -> Any:
    return np.abs(alpha) < _STABLE_BELOW * np.abs(beta)


def _undetermined() -> Unsolvable:
    message = "The model is indeterminate: its equations do not determine every variable."
    return Unsolvable(message, code="indeterminate")
