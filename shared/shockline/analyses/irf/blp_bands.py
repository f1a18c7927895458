"""The bands of Bayesian local projections, built one horizon at a time to bound their memory."""

from collections.abc import Sequence

import numpy as np

from shockline.analyses.irf.tables import Columns, draws_to_store, normal_bands, quantile_bands
from shockline.methods.common import Floats
from shockline.methods.projections.bayesian import BayesianProjection


class BlpBands:
    """Bands around the responses to `impact` (N, S), from its `impact_draws` (D, N, S)."""

    def __init__(
        self,
        impact: Floats,
        impact_draws: Floats,
        levels: Sequence[float],
        horizon: int,
        *,
        keep_draws: bool,
    ) -> None:
        self._impact, self._levels = impact, levels
        # The estimate uses the residuals' own covariance, which is not the posterior's centre.
        self._impact_draws = impact_draws - np.median(impact_draws, axis=0) + impact
        self._horizons: list[Columns] = []
        count, size, shocks = impact_draws.shape
        kept = count if keep_draws else 0
        self._kept, self.warnings = draws_to_store(kept, shocks * size * (horizon + 1))
        self.draws = np.empty((len(self._kept), shocks, size, horizon + 1))
        self._add_draws(self._impact_draws.swapaxes(1, 2))

    def add_one_step(self, slopes: Floats) -> None:
        """Horizon 1, from the VAR's draws of B_1 (D, N, N) that go with the impact's."""
        self._add_draws(self._impact_draws.swapaxes(1, 2) @ slopes)

    def add(self, projection: BayesianProjection, rng: np.random.Generator) -> None:
        """The next horizon: normal bands if it has the sandwich's weights, else from draws."""
        if projection.weights is None:
            self._add_draws(projection.draw(self._impact_draws, rng))
            return
        errors = projection.sandwich_errors(self._impact)
        self._horizons.append(
            normal_bands(self._impact.T @ projection.slopes, errors, self._levels)
        )

    def columns(self) -> Columns:
        """The lower and upper ends (S, N, H + 1)."""
        names = [name for name in self._horizons[0] if name != "estimate"]
        return {name: np.stack([one[name] for one in self._horizons], axis=2) for name in names}

    def _add_draws(self, responses: Floats) -> None:
        self.draws[..., len(self._horizons)] = responses[self._kept]
        self._horizons.append(quantile_bands(responses, self._levels))
