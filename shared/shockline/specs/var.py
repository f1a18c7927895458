"""The least-squares VAR."""

from typing import Literal, Self

from pydantic import Field, model_validator

from shockline.specs.common import Model


class VarEstimator(Model):
    """A VAR estimated by least squares."""

    type: Literal["var"]
    bands: Literal["block_bootstrap", "wild_bootstrap", "delta", "anderson_rubin", "none"] = Field(
        "block_bootstrap",
        description="`anderson_rubin` needs one instrument and `normalize`, and stays valid when "
        "the instrument is weak.",
    )
    replications: int = Field(1000, ge=20, le=1_000_000, description="Of either bootstrap.")
    block_length: int | None = Field(
        None,
        ge=1,
        le=10_000,
        description="Of the block bootstrap. Default: 5.03 times the fourth root of the periods.",
    )
    bias_correction: bool = Field(
        False,
        description="Centre the bootstrap's coefficients on the estimate, which improves the bands "
        "of persistent series at long horizons. The estimate stays as it is.",
    )

    @model_validator(mode="after")
    def _options_are_used(self) -> Self:
        if self.block_length and self.bands != "block_bootstrap":
            raise ValueError('block_length needs "bands": "block_bootstrap"')
        if self.bias_correction and not self.bands.endswith("bootstrap"):
            raise ValueError("bias_correction needs bootstrap bands")
        return self
