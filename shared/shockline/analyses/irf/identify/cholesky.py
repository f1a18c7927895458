"""Recursive identification."""

import numpy as np

from shockline.analyses.irf.identify.base import Identified, PointIdentification
from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.series import Inputs
from shockline.errors import InputError
from shockline.methods.common import Progress
from shockline.methods.identification.cholesky import cholesky_impact, impact_t_statistics
from shockline.methods.var.asymptotic import Linearized, linearized_cholesky
from shockline.methods.var.least_squares import LeastSquares
from shockline.methods.var.replications import ReducedForms
from shockline.specs.identification import CholeskyIdentification
from shockline.specs.irf import IrfSpec


class Cholesky(PointIdentification):
    """The shocks that are named. Default: those of the surprises, else of every variable."""

    def __init__(
        self, spec: IrfSpec, options: CholeskyIdentification, data: ModelData, inputs: Inputs
    ) -> None:
        super().__init__(spec, options, data, inputs)
        self.shocks = tuple(options.shocks or data.names[: data.surprises or None])
        self._positions = [
            data.position(name, f"identification.shocks.{index}")
            for index, name in enumerate(self.shocks)
        ]
        unmoving = [s for s, moved in self.scaling.normalized.items() if self._positions[s] > moved]
        if unmoving:
            moved = self.scaling.normalized[unmoving[0]]
            later = [self.shocks[s] for s in unmoving if self.scaling.positions[s] == moved]
            raise InputError(
                f"{data.names[moved]} is ordered before {', '.join(later)}, whose shocks cannot "
                "move it on impact. Leave them out of identification.shocks, or normalize on a "
                "later variable. A list in `normalize` gives each shock its own.",
                code="zero_impact",
                field=self.scaling.fields[unmoving[0]],
            )

    def identify(
        self, forms: ReducedForms, rng: np.random.Generator, progress: Progress
    ) -> Identified:
        """Columns of the Cholesky factor of each residual covariance."""
        covariance = forms.draws.covariance
        impact = cholesky_impact(covariance, self._positions)
        typical = covariance[0] if forms.point_first else covariance.mean(axis=0)
        statistics = impact_t_statistics(typical, int(self.proxies.rows.sum()))
        warnings = tuple(self.weak_scale_warnings(statistics[:, self._positions]))
        return Identified(np.arange(len(impact)), impact, covariance, warnings=warnings)

    def linearized(self, fit: LeastSquares, *, robust: bool) -> Linearized:
        """The error comes from the residual covariance alone."""
        return linearized_cholesky(fit, self._positions)
