"""The time and memory of local projections, which only decide what is too large to run.

A regression's shape is (T, K, N): its periods, regressors and outcomes. S counts shocks and H is
the last horizon. Each constant is the cost of one term in a step of `methods.projections.design`,
timed on one core to within a factor of two or so.
"""

from collections.abc import Sequence

from shockline.analyses.irf.bands import Bands
from shockline.analyses.result import Cost
from shockline.specs.irf import IrfSpec

Shape = tuple[int, int, int]

# Seconds.
_PER_QR_TERM = 1e-9  # Checking the controls and making them orthonormal, once: T K² terms.
_PER_HORIZON = 5e-4  # Python's overhead. This and the rest recur at each horizon.
_PER_CHOLESKY_TERM = 5e-11  # Adjusting the controls to that horizon's rows: K³.
_PER_PRODUCT_TERM = 1e-9  # Partialling them out of the outcomes and the shocks: T K (N + S).
_PER_SCORE = 5e-8  # The scores and their Newey-West sums: T S (N + 1).
# Bytes. About six copies of a design and ten of one horizon's scores are alive at once.
_PER_DESIGN_CELL, _PER_SCORE_CELL = 48.0, 80.0
_PER_KEPT_SCORE = 16.0  # Before and after scaling.
_PER_TABLE_ROW = 200.0  # Of `history`, T S N, and of `irf`, H S N.
# Past this many seconds of factoring regressors, the choice of bands waits for the run itself.
_QUICK = 1.0


def is_quick(shapes: Sequence[Shape]) -> bool:
    """Whether the regressors can be factored while a request is being checked."""
    return sum(_PER_QR_TERM * periods * width**2 for periods, width, _ in shapes) < _QUICK


def projection_cost(
    shapes: Sequence[Shape], shocks: int, spec: IrfSpec, *, keeps_scores: bool
) -> Cost:
    """Of regressions that are fitted in turn. A run `keeps_scores` of all horizons, or of one."""
    steps, seconds, kept, working = spec.horizon + 1, 0.0, 0.0, 0.0
    for periods, width, outcomes in shapes:
        scores, responses = periods * shocks * (outcomes + 1), shocks * outcomes
        joint = Bands.of(spec).joint_cost(periods, responses, spec.horizon)
        each_horizon = (
            _PER_HORIZON
            + _PER_CHOLESKY_TERM * width**3
            + _PER_PRODUCT_TERM * periods * width * (outcomes + shocks)
            + (_PER_SCORE + _PER_PRODUCT_TERM * steps) * scores  # Martingale bands sum over H.
        )
        seconds += _PER_QR_TERM * periods * width**2 + steps * each_horizon + joint.seconds
        kept += _PER_KEPT_SCORE * keeps_scores * scores * steps
        kept += _PER_TABLE_ROW * responses * (periods + steps)
        alive = _PER_DESIGN_CELL * periods * width + _PER_SCORE_CELL * scores + joint.bytes
        alive += _PER_KEPT_SCORE * periods * outcomes * steps
        working = max(working, alive)
    return Cost(seconds, kept + working)
