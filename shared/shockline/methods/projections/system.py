"""Jordà's system form: y(t + h) on y(t), ..., y(t - P + 1), for all variables at once.

The response at horizon h is B_h' b, where B_h is the block of slopes on y(t) and b the impact
vector of the one-step residuals. Row t of a design is that of the VAR, so its first block holds
the period in which the shock strikes and lead 0 is horizon 1.
"""

from dataclasses import dataclass

import numpy as np

from shockline.methods.common import Floats, Ints, Mask, Progress, silent
from shockline.methods.linear.anderson_rubin import Ratio
from shockline.methods.projections.design import Controls, Outcomes, complete, slope_weights
from shockline.methods.projections.ratio import ratio_moments, stacked_ratio
from shockline.methods.var.asymptotic import Linearized


@dataclass(frozen=True)
class SystemProjections:
    """`responses` (S, N, H + 1), and the `slopes` B_h (H + 1, N, N), with B_0 = I."""

    responses: Ratio
    slopes: Floats


class FirstBlock:
    """Least squares for the slopes on the first `size` columns of a `design` (T, K)."""

    def __init__(self, design: Floats, size: int) -> None:
        self.controls = Controls(design[:, size:], complete(design))
        self._block = design[:, :size]
        self._spread = self._block[self.controls.rows].std(axis=0)

    def partialled(self, rows: Mask) -> tuple[Floats, Floats]:
        """The block (T, N) net of the other regressors on `rows`, and its `slope_weights`."""
        left = self.controls.residuals(self._block, rows)
        return left, slope_weights(left, self._spread)


def system_projections(
    outcomes: Outcomes,
    design: Floats,
    impact: Linearized,
    bandwidths: Ints,
    position: int | None = None,
    size: float = 1.0,
    progress: Progress = silent,
) -> SystemProjections:
    """Responses to `impact`, or to shocks that move the variable at `position` by `size`.

    The influence of `impact` is (T, N, S), on the rows of `design` (T, K); make it 0 to take the
    impact as known. The Newey-West sums, with `bandwidths` (H + 1,), cover both sources of error
    and their covariance. A projection's scores carry the root of n / (n - K).
    """
    periods, variables, shocks = impact.influence.shape
    block = FirstBlock(design, variables)
    effects, scores = (
        np.ones((shocks, variables + 1)),
        np.zeros((periods + 1, shocks, variables + 1)),
    )
    # A residual and the projection that starts from it belong to one period, but to adjacent rows.
    influence = np.pad(impact.influence.swapaxes(1, 2), ((1, 0), (0, 0), (0, 0)))
    if position is not None:
        effects[:, -1], scores[:, :, -1] = impact.value[position], influence[:, :, position]

    effects[:, :-1], scores[:, :, :-1] = impact.value.T, influence
    horizons, slopes = [ratio_moments(effects, scores, int(bandwidths[0]))], [np.eye(variables)]
    for step, lead in enumerate(outcomes.leads(len(bandwidths) - 1), start=1):
        progress(step / len(bandwidths))
        rows = block.controls.rows & complete(lead)
        count = np.count_nonzero(rows)
        first, weights = block.partialled(rows)
        explained = block.controls.residuals(lead, rows)
        slopes.append(weights.T @ explained)
        errors = (explained - first @ slopes[-1]) * np.sqrt(count / (count - design.shape[1]))
        effects[:, :-1], scores[:, :, :-1] = impact.value.T @ slopes[-1], influence @ slopes[-1]
        scores[:-1, :, :-1] += (weights @ impact.value)[:, :, None] * errors[:, None]
        horizons.append(ratio_moments(effects, scores, int(bandwidths[step])))
    return SystemProjections(stacked_ratio(horizons, size), np.array(slopes))
