"""Jordà's system form: y(t + h) on y(t), ..., y(t - P + 1), for all variables at once.

The response at horizon h is B_h' b, where B_h is the block of slopes on y(t) and b the impact
vector of the one-step residuals. Row t of a design is that of the VAR, so its first block holds
the period in which the shock strikes and lead 0 is horizon 1.
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from shockline.methods.common import Floats, Ints, Mask, Progress, silent
from shockline.methods.influence import Influence
from shockline.methods.projections.design import Controls, Outcomes, complete, slope_weights
from shockline.methods.var.asymptotic import Linearized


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


def regrouped(exposure: Floats, effects: Floats) -> Floats:
    """The terms (T, S, N) of Σ_t c_t e_t, dated by the innovations in them instead of by t.

    c is the `exposure` (T, S). The error of a forecast h steps ahead is made of the one-step errors
    u on the way, e_t = Σ_{j<h} B_j' u_(t+h-1-j), and `effects` (T, h, N) holds each B_j' u_s. So

        Σ_t c_t e_t = Σ_s Σ_{j<h} c_(s-h+1+j) B_j' u_s.

    Each u_s now multiplies only what was known before it. These terms are thus martingale
    differences, however serially correlated c is, and their squares sum to the variance.
    """
    steps = effects.shape[1]
    earlier = sliding_window_view(np.pad(exposure, ((steps - 1, 0), (0, 0))), steps, axis=0)
    terms: Floats = earlier @ effects
    return terms


def system_projections(
    outcomes: Outcomes,
    design: Floats,
    impact: Linearized,
    bandwidths: Ints,
    progress: Progress = silent,
    innovations: Floats | None = None,
) -> Iterator[tuple[Floats, Influence]]:
    """B_h (N, N) and the responses B_h' b for h = 0, ..., H, with B_0 = I.

    The error of a response is B_h' db + dB_h' b. The first term comes from the influence
    (T, N, S) of `impact` on the rows of `design` (T, K); make that 0 to take b as known. In the
    second, row t adds (w_t' b) e_t, where w_t is the first block of (X'X)⁻¹ x_t and e_t the
    projection's residual times the root of n / (n - K). Newey-West sums with `bandwidths` (H + 1,)
    then cover both terms and their covariance. Given the VAR's residuals (T, N) as `innovations`,
    the second term is `regrouped` and needs no such lags.
    """
    variables = len(impact.value)
    block = FirstBlock(design, variables)
    # A residual and the projection that starts from it belong to one period, but to adjacent rows.
    impact_scores = np.pad(impact.influence.swapaxes(1, 2), ((1, 0), (0, 0), (0, 0)))
    yield np.eye(variables), Influence.unscaled(impact.value.T, impact_scores, int(bandwidths[0]))
    effects = [] if innovations is None else [innovations]
    for step, lead in enumerate(outcomes.leads(len(bandwidths) - 1), start=1):
        progress(step / len(bandwidths))
        rows = block.controls.rows & complete(lead)
        count = np.count_nonzero(rows)
        first, weights = block.partialled(rows)
        explained = block.controls.residuals(lead, rows)
        slopes = weights.T @ explained
        scores, exposure = impact_scores @ slopes, weights @ impact.value
        if innovations is None:
            residuals = (explained - first @ slopes) * np.sqrt(count / (count - design.shape[1]))
            scores[:-1] += exposure[:, :, None] * residuals[:, None]
        else:
            scores[1:] += regrouped(exposure, np.stack(effects, axis=1))
            effects.append(innovations @ slopes)
        yield slopes, Influence.unscaled(impact.value.T @ slopes, scores, int(bandwidths[step]))
