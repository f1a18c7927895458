"""The bands of Bayesian local projections, built one horizon at a time to bound their memory."""

import numpy as np

from shockline.analyses.irf.bands import Bands, Columns
from shockline.analyses.irf.results.irf import draws_to_store
from shockline.analyses.irf.results.structural_var import StructuralVar
from shockline.methods.common import Floats, Progress
from shockline.methods.linear.hac import bartlett_factor, column_products
from shockline.methods.projections.bayesian import BayesianProjection
from shockline.methods.projections.coupling import couple
from shockline.specs.projections import BlpEstimator


class BlpBands:
    """Bands around the responses to `impact` (N, S), from draws of the one-step `model`.

    Scores (T, S, N) are what each period, dated by its shock, adds to an error. With
    `impact_scores`, the sandwich counts the impact's error analytically.
    """

    def __init__(
        self,
        impact: Floats,
        model: StructuralVar,
        estimator: BlpEstimator,
        impact_scores: Floats | None,
    ) -> None:
        spec, self._data = model.identification.spec, model.data
        impact_draws = model.identification.scaling.apply(model.identified.impact)
        self._impact, self._impact_scores, self._bands = impact, impact_scores, Bands.of(spec)
        self._uncertain = estimator.counts_impact_error
        # The estimate uses the residuals' own covariance, which is not the posterior's centre.
        self._impact_draws = impact_draws - np.median(impact_draws, axis=0) + impact
        self._horizons: list[Columns] = []
        count, size, shocks = impact_draws.shape
        paths = estimator.bands == "posterior" or self._data.cumulated.any() or self._bands.joint
        shape = shocks, size, spec.horizon + 1
        self._kept, self.warnings = draws_to_store(count * paths, int(np.prod(shape)))
        self.sizes = model.sizes[self._kept] if spec.normalize else None
        self.draws, self._centres = (np.empty((len(self._kept), *shape)) for _ in range(2))
        self._scores = np.zeros((len(self._data.dates) * paths, *shape))
        self._add_draws(self._impact_draws.swapaxes(1, 2), np.eye(size), None)

    def add_one_step(self, drawn: Floats, slopes: Floats, scores: Floats) -> None:
        """Horizon 1, from the VAR's draws of B_1 (D, N, N) that go with the impact's."""
        self._add_draws(self._impact_draws.swapaxes(1, 2) @ drawn, slopes, scores)

    def add(self, projection: BayesianProjection, rng: np.random.Generator) -> None:
        """The next horizon: sandwich bands if it has their weights, else posterior ones."""
        impacts, slopes = self._impact_draws, projection.slopes
        scores = np.zeros((len(self._data.dates), *self._impact.T.shape))
        scores[-1 - len(projection.rows) : -1] = projection.scores(self._impact)
        if not self._uncertain:
            impacts = np.broadcast_to(self._impact, impacts.shape)
        if not projection.sandwich:
            self._add_draws(projection.draw(impacts, rng), slopes, scores)
            return
        errors = _newey_west_errors(scores, projection.bandwidth)
        if self._uncertain and self._impact_scores is None:
            centres = impacts.swapaxes(1, 2) @ slopes
            self._add_draws(centres + errors * rng.standard_normal(centres.shape), slopes, scores)
            return
        estimate, total = self._impact.T @ slopes, errors
        if self._impact_scores is not None:
            total = _newey_west_errors(scores + self._impact_scores @ slopes, projection.bandwidth)
        if len(self._kept):
            noise = rng.standard_normal((len(self._kept), *estimate.shape))
            self._keep(estimate + total * noise, slopes, scores, errors)
        self._horizons.append(self._bands.of_errors(estimate, total))

    def columns(self, rng: np.random.Generator, progress: Progress) -> Columns:
        """The lower and upper ends (S, N, H + 1). From here on, each of the `draws` is a path."""
        names = [name for name in self._horizons[0] if name != "estimate"]
        columns = {name: np.stack([one[name] for one in self._horizons], axis=2) for name in names}
        if len(self._kept):
            couple(self.draws, self._centres, self._scores, rng, progress)
        if (summed := self._data.cumulated).any():
            self.draws[:, :, summed] = sums = self.draws[:, :, summed].cumsum(axis=-1)
            for name, column in self._bands.of_draws(sums).items():
                if name in columns:
                    columns[name][:, summed] = column
        return columns | self._bands.joint_of_draws(columns, self.draws)

    def _add_draws(self, responses: Floats, slopes: Floats, scores: Floats | None) -> None:
        if len(self._kept):
            self._keep(responses[self._kept], slopes, scores)
        self._horizons.append(self._bands.of_draws(responses))

    def _keep(
        self, draws: Floats, slopes: Floats, scores: Floats | None, spread: Floats | None = None
    ) -> None:
        """Store one horizon for `couple`. `spread` (S, N) is its deviation given the impact."""
        step = len(self._horizons)
        known = step > 1 and not self._uncertain
        impacts = self._impact[None] if known else self._impact_draws[self._kept]
        centres = impacts.swapaxes(1, 2) @ slopes
        self.draws[..., step], self._centres[..., step] = draws, centres
        if scores is not None:
            spread = (draws - centres).std(axis=0) if spread is None else spread
            lengths = np.sqrt(column_products(scores, scores))
            self._scores[..., step] = scores * (spread / np.where(lengths > 0, lengths, 1))


def _newey_west_errors(scores: Floats, bandwidth: int) -> Floats:
    factor = bartlett_factor(scores, bandwidth)
    return np.sqrt(column_products(factor, factor))
