"""The impact vectors of a system of projections, from the residuals of its one-step VAR."""

from dataclasses import dataclass

import numpy as np

from shockline.analyses.irf.cholesky import cholesky_shocks
from shockline.analyses.irf.data import ModelData
from shockline.analyses.irf.identified import Identified
from shockline.analyses.irf.proxy import Instruments, place_instruments
from shockline.analyses.irf.scaling import Scaling
from shockline.analyses.series import Inputs
from shockline.methods.common import Floats
from shockline.methods.identification.cholesky import cholesky_impact
from shockline.methods.identification.proxy import proxy_impact, proxy_moments
from shockline.specs.irf import IrfSpec


@dataclass(frozen=True)
class OneStep:
    """The shocks are those of `instruments`, or else the recursive ones at `positions`."""

    data: ModelData
    scaling: Scaling
    positions: dict[str, int]
    instruments: Instruments | None

    @classmethod
    def of(cls, spec: IrfSpec, data: ModelData, inputs: Inputs) -> "OneStep":
        identification, scaling = spec.identification, Scaling.of(spec, data)
        if identification.type == "proxy":
            return cls(data, scaling, {}, place_instruments(spec, identification, data, inputs))
        assert identification.type == "cholesky", "the valid pairs were checked"
        return cls(data, scaling, cholesky_shocks(spec, identification, data), None)

    @property
    def shocks(self) -> tuple[str, ...]:
        return self.instruments.shocks if self.instruments else tuple(self.positions)

    def identify(self, residuals: Floats, degrees: int) -> Identified:
        """One draw, from the `residuals` (R, N) of the usable rows and the divisor of their Σ."""
        centred, source = residuals - residuals.mean(axis=0), np.zeros(1, np.intp)
        if self.instruments is None:
            covariance = (centred.T @ centred / degrees)[None]
            impact = cholesky_impact(covariance, list(self.positions.values()))
            return Identified(self.shocks, source, impact, covariance=covariance)
        identifying = centred[self.instruments.rows[self.data.usable]]
        cross, covariance = proxy_moments(identifying[None], self.instruments.values)
        covariance *= len(residuals) / degrees
        diagnostics, warnings = self.instruments.assess(identifying, self.data)
        impact = proxy_impact(cross, covariance)
        return Identified(self.shocks, source, impact, diagnostics, warnings, covariance=covariance)
