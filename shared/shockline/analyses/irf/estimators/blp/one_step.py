"""What each period adds to the errors of the one-step BVAR: of its impact, and of its slopes."""

from dataclasses import dataclass

import numpy as np

from shockline.analyses.irf.identify.base import PointIdentification
from shockline.analyses.irf.model.data import ModelData
from shockline.methods.common import Floats
from shockline.methods.influence import Influence
from shockline.methods.var.conjugate import NormalInverseWishart
from shockline.methods.var.least_squares import LeastSquares


@dataclass(frozen=True)
class ShrunkFit(LeastSquares):
    """A posterior mean in the place of least squares, with its covariance V for (X'X)⁻¹."""

    @classmethod
    def of(cls, data: ModelData, posterior: NormalInverseWishart) -> "ShrunkFit":
        """The residuals are centred if there is an intercept."""
        outcomes, design = data.regression()
        residuals = outcomes - design @ posterior.mean
        projector = design @ posterior.root @ posterior.root.T
        residuals -= data.intercept * residuals.mean(axis=0)
        dummied = data.fitted_exactly[data.usable]
        return cls(posterior.mean, residuals, design, projector, data.lags, dummied)

    @property
    def degrees(self) -> int:
        """As in the paper, the shocks come from the residuals' own sample covariance."""
        return int(np.count_nonzero(~self.dummied)) - 1


def impact_scores(identification: PointIdentification, fit: ShrunkFit) -> Floats:
    """The scores (T, S, N) of the impact vectors, on the scale of `normalize`."""
    impact = identification.linearized(fit, robust=False)
    unit = Influence.unscaled(impact.value.T, impact.influence.swapaxes(1, 2))
    scaled = next(identification.scaling.influences([unit]))
    return _dated(scaled.response_scores, identification.data, 0)


def slope_scores(data: ModelData, fit: ShrunkFit, impact: Floats) -> Floats:
    """The scores (T, S, N) of B_1' b, given the `impact` b (N, S)."""
    weights = fit.projector[:, : len(impact)] @ impact
    return _dated(weights[:, :, None] * fit.residuals[:, None], data, 1)


def _dated(scores: Floats, data: ModelData, earlier: int) -> Floats:
    dated = np.zeros((len(data.dates), *scores.shape[1:]))
    dated[data.lags + np.flatnonzero(data.usable) - earlier] = scores
    return dated
