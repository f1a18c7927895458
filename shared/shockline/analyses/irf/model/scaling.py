"""The size of the shocks: one standard deviation, or a given effect on one variable."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from shockline.analyses.irf.model.data import ModelData
from shockline.errors import EstimationError, InputError
from shockline.methods.common import Floats
from shockline.methods.influence import Influence, per_unit
from shockline.specs.irf import IrfSpec


@dataclass(frozen=True)
class Scaling:
    """Each shock moves the variable at its place in `positions` by its entry in `sizes`.

    A shock whose position is None has one standard deviation. `fields` say where the spec asks.
    """

    positions: tuple[int | None, ...]
    sizes: tuple[float, ...]
    fields: tuple[str, ...]

    @classmethod
    def of(cls, spec: IrfSpec, data: ModelData, shocks: Sequence[str]) -> "Scaling":
        """The one that the spec's `normalize` asks for."""
        check_normalized_shocks(spec, shocks)
        scales, entries = zip(*map(spec.normalization_of, shocks), strict=True)
        fields = tuple(f"{entry}.variable" for entry in entries)
        positions = tuple(
            data.position(scale.variable, field) if scale else None
            for scale, field in zip(scales, fields, strict=True)
        )
        return cls(positions, tuple(scale.size if scale else 1.0 for scale in scales), fields)

    @property
    def normalized(self) -> dict[int, int]:
        """The position of the variable that sets each normalized shock's scale, by shock."""
        return {shock: at for shock, at in enumerate(self.positions) if at is not None}

    def factors(self, impact: Floats) -> Floats:
        """The multipliers (..., S) of each draw's unit-variance `impact` (..., N, S)."""
        factors = np.ones_like(impact[..., 0, :])
        for shock, position in self.normalized.items():
            if not impact[..., position, shock].all():
                raise EstimationError(
                    "A shock does not move the variable of `normalize` on impact. Normalize on "
                    "another variable, or leave `normalize` out.",
                    code="zero_impact",
                    field=self.fields[shock],
                )
            factors[..., shock] = self.sizes[shock] / impact[..., position, shock]
        return factors

    def apply(self, impact: Floats) -> Floats:
        """`impact` (..., N, S) on this scale."""
        scaled = impact * self.factors(impact)[..., None, :]
        for shock, position in self.normalized.items():
            scaled[..., position, shock] = self.sizes[shock]  # Exactly, whatever the rounding.
        return scaled

    def influences(self, horizons: Iterable[Influence]) -> Iterator[Influence]:
        """The responses of a system on this scale, with the error of the impact that sets it."""
        if self.normalized:
            horizons = per_unit(horizons, self.normalized)
        return (one.scaled(self.sizes) for one in horizons)


def check_normalized_shocks(spec: IrfSpec, shocks: Sequence[str]) -> None:
    """Refuse a list in `normalize` that names a shock other than the run's `shocks`."""
    for at, scale in enumerate(spec.normalize if isinstance(spec.normalize, list) else []):
        if scale.shock not in shocks:
            raise InputError(
                f"{scale.shock!r} is not a shock of the run, which has {', '.join(shocks)}.",
                code="unknown_shock",
                field=f"normalize.{at}.shock",
            )
