"""Whether a scenario's shocks are of the kind that the sample has seen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from shockline.errors import Notice
from shockline.methods.common import Floats

CURE = "Give the path a `tolerance`, shorten it, or allow more shocks."

# In standard deviations. The first is Leeper and Zha's (2003) own limit.
_MODEST = 2.0
_LARGE = 3.0
_EXPLOSIVE = 20.0


@dataclass(frozen=True)
class Plausibility:
    """Absolute values in standard deviations, at the point estimate or the median of the draws.

    `modesty` is the largest of the statistics, that of `variable` at `horizon`. `one_sidedness` is
    the largest sum of one shock over the K periods, divided by √K. `explosive_share` is that of
    the draws with a later shock that is far larger than both an ordinary one and their first.
    """

    modesty: float
    variable: str
    horizon: int
    largest_shock: float
    one_sidedness: float
    explosive_share: float

    @classmethod
    def of(cls, shocks: Floats, modesty: Mapping[str, Floats], point_first: bool) -> "Plausibility":
        """From draws of the `shocks` (D, S, K) and of each variable's `modesty` (D, K)."""

        def typical(draws: Floats) -> Floats:
            # Signs go first, or draws that are extreme in opposite directions would cancel.
            return np.asarray(np.abs(draws[0]) if point_first else np.median(np.abs(draws), axis=0))

        statistics = {name: typical(draws) for name, draws in modesty.items()}
        worst = max(statistics, key=lambda name: statistics[name].max())
        sizes = np.abs(shocks).max(axis=1)
        first = sizes[np.arange(len(sizes)), (sizes > 0).argmax(axis=1)]
        return cls(
            modesty=statistics[worst].max(),
            variable=worst,
            horizon=int(statistics[worst].argmax()),
            largest_shock=typical(shocks).max(),
            one_sidedness=typical(shocks.sum(axis=2)).max() / np.sqrt(shocks.shape[2]),
            explosive_share=(sizes.max(axis=1) > _EXPLOSIVE * first.clip(1)).mean(),
        )

    def warnings(self, scenario: str, levels: Sequence[float]) -> tuple[Notice, ...]:
        """Every reason to doubt the scenario, or its bands at these `levels`."""
        found = []
        if reasons := self._doubts():
            message = (
                f"The scenario {scenario} is not a modest intervention: {'; '.join(reasons)}. "
                "People would take such shocks for a new policy rule, under which the estimated "
                "responses need not hold."
            )
            found.append(Notice("immodest_scenario", message))
        if self.explosive_share > (1 - max(levels, default=0)) / 2:
            message = (
                f"In {self.explosive_share:.0%} of the draws, the shocks of {scenario} explode: "
                f"each must more than undo those before. The bands show little else. {CURE}"
            )
            found.append(Notice("explosive_shocks", message))
        return tuple(found)

    def _doubts(self) -> list[str]:
        doubts = []
        if self.modesty > _MODEST:
            doubts.append(
                f"its modesty statistic reaches {self.modesty:.3g} for {self.variable} at horizon "
                f"{self.horizon}, against a limit of {_MODEST:g}"
            )
        if self.largest_shock > _LARGE:
            doubts.append(f"its largest shock is {self.largest_shock:.3g} standard deviations")
        if self.one_sidedness > _MODEST:
            doubts.append(
                f"its shocks lean to one side, by {self.one_sidedness:.3g} standard deviations of "
                "their sum"
            )
        return doubts
