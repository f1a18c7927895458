"""The conjugate Bayesian VAR."""

from typing import Literal, Self

from pydantic import Field, model_validator

from shockline.specs.common import Date, Model

PRIOR_OPTIONS = {
    "minnesota": {"tightness"},
    "glp": {"tightness", "sum_of_coefficients", "initial_observation"},
    "flat": set(),
}
CHAINS = 4


class Volatility(Model):
    """Lenza and Primiceri's outburst: three periods with scales of their own, and then a decay."""

    start: Date = Field(description="The first turbulent period, such as 2020-03.")


class BvarEstimator(Model):
    """A VAR with a conjugate normal-inverse-Wishart prior."""

    type: Literal["bvar"]
    prior: Literal["minnesota", "glp", "flat"] = Field(
        "minnesota",
        description="`glp` adds the sum-of-coefficients and initial-observation dummies. `flat` is "
        "Uhlig's, which does not shrink.",
    )
    draws: int = Field(2000, ge=20, le=1_000_000, description="Posterior draws.")
    tightness: float | None = Field(
        None, ge=1e-6, le=1e6, description="λ; smaller is tighter. Default: from the data."
    )
    sum_of_coefficients: float | None = Field(
        None, ge=1e-4, le=1e6, description="μ of `glp`; smaller is tighter. Default: from the data."
    )
    initial_observation: float | None = Field(
        None, ge=1e-4, le=1e6, description="δ of `glp`; smaller is tighter. Default: from the data."
    )
    volatility: Volatility | None = Field(
        None, description="Scale down the residuals of the pandemic, or of another outburst."
    )
    hyperparameters: Literal["mode", "sampled"] = Field(
        "mode",
        description="Those that are not given, the volatility's among them, are fixed at their "
        "posterior mode, or `sampled` by four Metropolis chains so that the bands count them.",
    )
    burn_in: int | None = Field(
        None,
        ge=50,
        le=1_000_000,
        description="Steps that tune each chain and are dropped. Default: 150 for each `sampled` "
        "hyperparameter.",
    )
    thin: int | None = Field(
        None,
        ge=1,
        le=1000,
        description="Steps of a chain for each draw. Default: 4 for each `sampled` hyperparameter.",
    )

    @property
    def fixed_hyperparameters(self) -> dict[str, float]:
        """Those that the spec gives."""
        return self.model_dump(include=PRIOR_OPTIONS["glp"], exclude_none=True)

    @property
    def free_hyperparameters(self) -> int:
        """How many are left to the data."""
        free = PRIOR_OPTIONS[self.prior] - self.fixed_hyperparameters.keys()
        return len(free) + (4 if self.volatility else 0)

    @model_validator(mode="after")
    def _options_are_used(self) -> Self:
        if self.prior != "glp" and (self.sum_of_coefficients or self.initial_observation):
            raise ValueError('sum_of_coefficients and initial_observation need "prior": "glp"')
        if self.prior == "flat" and self.tightness:
            raise ValueError("the flat prior has no tightness; remove it or choose another prior")
        if self.hyperparameters == "mode":
            if self.burn_in or self.thin:
                raise ValueError('burn_in and thin need "hyperparameters": "sampled"')
        elif not self.free_hyperparameters:
            raise ValueError("no hyperparameter is left to be sampled")
        elif self.draws < 10 * CHAINS:
            raise ValueError(f"sampled hyperparameters need at least {10 * CHAINS} draws")
        return self
