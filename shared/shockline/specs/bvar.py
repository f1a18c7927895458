"""The conjugate Bayesian VAR."""

from typing import Literal, Self

from pydantic import Field, model_validator

from shockline.specs.common import Model


class BvarEstimator(Model):
    """A VAR with a conjugate normal-inverse-Wishart prior, sampled exactly."""

    type: Literal["bvar"]
    prior: Literal["minnesota", "glp"] = Field(
        "minnesota",
        description="`glp` adds the sum-of-coefficients and initial-observation dummies.",
    )
    draws: int = Field(2000, ge=20, le=1_000_000, description="Independent posterior draws.")
    tightness: float | None = Field(
        None, ge=1e-6, le=1e6, description="λ; smaller is tighter. Default: the posterior mode."
    )
    sum_of_coefficients: float | None = Field(
        None, ge=1e-4, le=1e6, description="μ of `glp`; smaller is tighter. Default: the mode."
    )
    initial_observation: float | None = Field(
        None, ge=1e-4, le=1e6, description="δ of `glp`; smaller is tighter. Default: the mode."
    )

    @model_validator(mode="after")
    def _dummies_need_glp(self) -> Self:
        if self.prior != "glp" and (self.sum_of_coefficients or self.initial_observation):
            raise ValueError('sum_of_coefficients and initial_observation need "prior": "glp"')
        return self
