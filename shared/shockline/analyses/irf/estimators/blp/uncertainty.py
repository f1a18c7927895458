"""The bands of Bayesian local projections, built one horizon at a time to bound their memory."""

import numpy as np

from shockline.analyses.irf.bands import Bands, Columns
from shockline.analyses.irf.results.irf import draws_to_store
from shockline.analyses.irf.results.structural_var import StructuralVar
from shockline.methods.common import Floats
from shockline.methods.projections.bayesian import BayesianProjection
from shockline.specs.projections import BlpEstimator


class BlpBands:
    """Bands around the responses to `impact` (N, S), from draws of the one-step `model`."""

    def __init__(self, impact: Floats, model: StructuralVar, estimator: BlpEstimator) -> None:
        spec = model.identification.spec
        impact_draws = model.identification.scaling.apply(model.identified.impact)
        self._impact, self._bands = impact, Bands.of(spec)
        self._uncertain = estimator.counts_impact_error
        # The estimate uses the residuals' own covariance, which is not the posterior's centre.
        self._impact_draws = impact_draws - np.median(impact_draws, axis=0) + impact
        self._horizons: list[Columns] = []
        count, size, shocks = impact_draws.shape
        kept = count if estimator.bands == "posterior" else 0
        self._kept, self.warnings = draws_to_store(kept, shocks * size * (spec.horizon + 1))
        self.sizes = model.sizes[self._kept] if spec.normalize else None
        self.draws = np.empty((len(self._kept), shocks, size, spec.horizon + 1))
        self._add_draws(self._impact_draws.swapaxes(1, 2))

    def add_one_step(self, slopes: Floats) -> None:
        """Horizon 1, from the VAR's draws of B_1 (D, N, N) that go with the impact's."""
        self._add_draws(self._impact_draws.swapaxes(1, 2) @ slopes)

    def add(self, projection: BayesianProjection, rng: np.random.Generator) -> None:
        """The next horizon: sandwich bands if it has their weights, else posterior ones."""
        impacts = self._impact_draws
        if projection.weights is None:
            given = impacts if self._uncertain else np.broadcast_to(self._impact, impacts.shape)
            self._add_draws(projection.draw(given, rng))
            return
        errors = projection.sandwich_errors(self._impact)
        if self._uncertain:
            centres = impacts.swapaxes(1, 2) @ projection.slopes
            self._add_draws(centres + errors * rng.standard_normal(centres.shape))
        else:
            estimate = self._impact.T @ projection.slopes
            self._horizons.append(self._bands.of_errors(estimate, errors))

    def columns(self) -> Columns:
        """The lower and upper ends (S, N, H + 1)."""
        names = [name for name in self._horizons[0] if name != "estimate"]
        return {name: np.stack([one[name] for one in self._horizons], axis=2) for name in names}

    def _add_draws(self, responses: Floats) -> None:
        self.draws[..., len(self._horizons)] = responses[self._kept]
        self._horizons.append(self._bands.of_draws(responses))
