"""The least-squares VAR."""

from typing import Annotated, Literal, Self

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
    block_length: Annotated[int, Field(ge=1, le=10_000)] | Literal["auto"] | None = Field(
        "auto",
        description="Of the block bootstrap. `auto` is the fourth root of the number of periods, "
        "rounded up. Null is Jentsch and Lunsford's 5.03 times that root, which covers less.",
    )
    bias_correction: bool | Literal["auto"] = Field(
        "auto",
        description="Centre the bootstrap's coefficients on the estimate, which stays as it is. "
        "Otherwise the replications repeat the bias of least squares. `auto` corrects the block "
        "bootstrap, and leaves the wild one as papers use it.",
    )

    @model_validator(mode="after")
    def _options_are_used(self) -> Self:
        if isinstance(self.block_length, int) and self.bands != "block_bootstrap":
            raise ValueError('block_length needs "bands": "block_bootstrap"')
        if self.bias_correction is True and not self.bands.endswith("bootstrap"):
            raise ValueError("bias_correction needs bootstrap bands")
        return self
