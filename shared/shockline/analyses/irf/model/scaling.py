"""The size of the shocks: one standard deviation, or a given effect on one variable."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from shockline.analyses.irf.model.data import ModelData
from shockline.errors import EstimationError
from shockline.methods.common import Floats
from shockline.methods.influence import Influence, per_unit
from shockline.specs.irf import IrfSpec


@dataclass(frozen=True)
class Scaling:
    """A move of `size` in the variable at `position`; without one, a standard deviation."""

    position: int | None = None
    size: float = 1.0

    @classmethod
    def of(cls, spec: IrfSpec, data: ModelData) -> "Scaling":
        """The one that the spec's `normalize` asks for."""
        if spec.normalize is None:
            return cls()
        return cls(
            data.position(spec.normalize.variable, "normalize.variable"), spec.normalize.size
        )

    def factors(self, impact: Floats) -> Floats:
        """The multipliers (..., S) of each draw's unit-variance `impact` (..., N, S)."""
        if self.position is None:
            return np.ones_like(impact[..., 0, :])
        effects = impact[..., self.position, :]
        if not effects.all():
            raise EstimationError(
                "A shock does not move the variable of `normalize` on impact. Normalize on "
                "another variable, or leave `normalize` out.",
                code="zero_impact",
                field="normalize.variable",
            )
        return self.size / effects

    def apply(self, impact: Floats) -> Floats:
        """`impact` (..., N, S) on this scale."""
        scaled = impact * self.factors(impact)[..., None, :]
        if self.position is not None:
            scaled[..., self.position, :] = self.size  # Exactly, whatever the rounding.
        return scaled

    def influences(self, horizons: Iterable[Influence]) -> Iterator[Influence]:
        """The responses of a system on this scale, with the error of the impact that sets it."""
        if self.position is not None:
            horizons = per_unit(horizons, self.position)
        return (one.scaled(self.size) for one in horizons)
