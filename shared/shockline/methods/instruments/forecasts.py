"""Looking up forecasts by the quarter that they are about."""

from dataclasses import dataclass, replace

import numpy as np

from shockline.methods.common import Floats, Ints


@dataclass(frozen=True)
class ForecastRounds:
    """One variable's successive forecasts.

    `values` (round, horizon) starts at `first_horizon` quarters from each round's own quarter,
    and `quarters` (round,) counts quarters from any origin.
    """

    values: Floats
    quarters: Ints
    first_horizon: int

    def about(self, rounds: Ints, targets: Ints) -> Floats:
        """What `rounds` (n,) said about quarters `targets` (n, h). NaN for a negative round."""
        rows = np.maximum(rounds, 0)[:, None]
        columns = targets - self.quarters[rows] - self.first_horizon
        exists = (rounds >= 0)[:, None] & (columns >= 0) & (columns < self.values.shape[1])
        return np.where(exists, self.values[rows, np.where(exists, columns, 0)], np.nan)

    def minus(self, rival: "ForecastRounds", preceding: Ints) -> "ForecastRounds":
        """Each round, less what the rival's `preceding` (round,) said about the same quarters."""
        targets = self.quarters[:, None] + self.first_horizon + np.arange(self.values.shape[1])
        return replace(self, values=self.values - rival.about(preceding, targets))
