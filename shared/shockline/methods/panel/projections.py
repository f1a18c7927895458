"""Panel projections: y(i, t + h) = θ_h' x(i, t) + effects + controls(i, t) + error.

The S impulses x are a shock and its products with the units' characteristics, or the same of a
policy variable with the former as instruments. All units meet the same shock, so the errors are
summed over units before any variance is taken. With no lags in that variance it is clustered by
time, and with Newey-West lags it is Driscoll and Kraay's (1998).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from shockline.methods.common import Floats, Ints, Mask, Progress, silent
from shockline.methods.linear.hac import bartlett_factor, column_products
from shockline.methods.panel.effects import PanelRows, Within
from shockline.methods.projections.design import Outcomes

# What is left of an impulse, as a share of its length, when the other regressors explain it.
_COLLINEAR = 1e-7


@dataclass(frozen=True)
class PanelProjections:
    """`slopes` (S, H + 1), whose errors take Newey-West `bandwidths` (H + 1,).

    `influence` (T, S, H + 1) is what each period adds to the slopes' errors. `robust_f` (S, H + 1)
    tests each impulse's own instrument in its first stage, and is infinite without instruments.
    `deviation` is the root mean square of what the controls leave of the first shock on impact.
    """

    slopes: Floats
    influence: Floats
    bandwidths: Ints
    robust_f: Floats
    deviation: float

    @property
    def std_errors(self) -> Floats:
        """(S, H + 1), with no small-sample factor."""
        pairs = zip(np.moveaxis(self.influence, 2, 0), self.bandwidths, strict=True)
        return np.sqrt(np.column_stack([_variance(*pair) for pair in pairs]))

    @property
    def path_covariances(self) -> Floats:
        """(S, H + 1, H + 1), across horizons. All pairs take the largest bandwidth."""
        factor = bartlett_factor(self.influence, int(self.bandwidths.max())).swapaxes(0, 1)
        return factor.mT @ factor

    def cumulated(self) -> "PanelProjections":
        """The running sums of the responses."""
        return replace(self, slopes=self.slopes.cumsum(1), influence=self.influence.cumsum(2))


def unit_leads(
    panel: PanelRows, outcome: Outcomes, starts: Mask, count: int
) -> Iterator[tuple[Floats, Mask]]:
    """The left-hand side (R,) at each horizon, and the rows among `starts` that have one."""
    for step, lead in enumerate(outcome.leads(count)):
        yield lead[:, 0], starts & (panel.remaining >= step) & ~np.isnan(lead[:, 0])


def panel_projections(
    outcome: Outcomes,
    shocks: Floats,
    policies: Floats | None,
    within: Within,
    bandwidths: Ints,
    progress: Progress = silent,
) -> PanelProjections:
    """Project `outcome` (R, 1) on `shocks` (S, R), or on the `policies` (S, R) they instrument."""
    panel, count = within.panel, len(shocks)
    series = np.vstack([shocks[:1], shocks, *([] if policies is None else [policies])])
    spread = shocks[:, within.rows].std(axis=1)
    slopes, robust_f = np.full((2, count, len(bandwidths)), np.inf)
    influence, deviation = np.empty((panel.periods, *slopes.shape)), np.nan
    for step, (lead, rows) in enumerate(unit_leads(panel, outcome, within.rows, len(bandwidths))):
        progress(step / len(bandwidths))
        series[0] = lead
        left = within.residuals(series, rows)
        instruments, impulses = left[1 : 1 + count], left[-count:]
        moments = instruments @ left.T
        own = moments[:, 1 : 1 + count]
        lengths = np.linalg.cholesky(own).diagonal() / np.sqrt(np.count_nonzero(rows))
        if (lengths <= _COLLINEAR * spread).any():
            raise np.linalg.LinAlgError(f"the controls explain an impulse at horizon {step}")
        deviation = deviation if step else float(lengths[0])

        inverse = np.linalg.inv(moments[:, -count:])
        slopes[:, step] = inverse @ moments[:, 0]
        residuals = left[0] - slopes[:, step] @ impulses
        influence[..., step] = (inverse @ panel.by_period(instruments * residuals)).T
        if policies is not None:
            robust_f[:, step] = _robust_f(panel, instruments, impulses, bandwidths[step])
    return PanelProjections(slopes, influence, bandwidths, robust_f, deviation)


def _robust_f(panel: PanelRows, instruments: Floats, policies: Floats, bandwidth: int) -> Floats:
    weights = np.linalg.solve(instruments @ instruments.T, instruments)
    slopes = policies @ weights.T
    influence = panel.by_period(weights * (policies - slopes @ instruments)).T
    with np.errstate(divide="ignore"):
        f: Floats = slopes.diagonal() ** 2 / _variance(influence, bandwidth)
    return f


def _variance(influence: Floats, bandwidth: int) -> Floats:
    factor = bartlett_factor(influence, int(bandwidth))
    return column_products(factor, factor)
