"""Independent shocks, told apart by their fat tails."""

from typing import Literal, Self

from pydantic import Field, model_validator

from shockline.specs.common import Label, Model, RunSpec, Sample, Series


class ShockRule(Model):
    """Names one of the shocks that earlier rules left."""

    name: Label = Field(description="Its column in results.")
    raises: Label = Field(description="Each shock is signed to raise the series of this name.")
    highest: Label | None = Field(
        None, description="The rule takes the shock that raises this one most. Default: `raises`."
    )


class FatTailsSpec(RunSpec):
    """Jarociński's shocks: as many independent Student-t shocks as there are surprises."""

    kind: Literal["fat_tails"]
    series: list[Series] = Field(
        min_length=2, max_length=12, description="Surprises, whose means are taken to be 0."
    )
    shocks: list[ShockRule] = Field(
        [],
        max_length=12,
        description="One for each series. Default: for each series in turn, the shock that moves "
        "it most, named after it.",
    )
    starts: int = Field(20, ge=0, le=1000, description="Random starts, besides the Cholesky one.")
    sample: Sample = Field(Sample(), description="The events to use.")

    @model_validator(mode="after")
    def _names_every_shock(self) -> Self:
        if self.shocks and len(self.shocks) != len(self.series):
            raise ValueError(f"{len(self.series)} series have as many shocks: name all or none")
        return self
