"""Jarociński and Karadi's Bayesian VAR, in which the surprises are i.i.d."""

from typing import Literal

from pydantic import Field

from shockline.specs.common import Date, DateRange, Model, Series


class SurpriseBvarEstimator(Model):
    """A VAR with unpredictable surprises ordered first, estimated by Gibbs sampling."""

    type: Literal["surprise_bvar"]
    surprises: list[Series] = Field(
        min_length=1, max_length=10, description="High-frequency surprises. They may be missing."
    )
    omit_surprises: list[Date | DateRange] = Field(
        [], max_length=1000, description="Treat the surprises of these periods as missing."
    )
    impute: bool = Field(
        False, description="Draw missing values of the variables instead of refusing them."
    )
    tightness: float = Field(
        0.2, ge=1e-4, le=100, description="Prior standard deviation of a first own lag."
    )
    lag_decay: float = Field(
        1.0, ge=0, le=5, description="The prior standard deviation falls as lag ** -lag_decay."
    )
    sum_of_coefficients: float | None = Field(
        None,
        ge=1e-4,
        le=1e6,
        description="Adds a dummy observation of a unit root in each variable that is not "
        "`stationary`; smaller is tighter. Default: none.",
    )
    initial_observation: float | None = Field(
        None,
        ge=1e-4,
        le=1e6,
        description="Adds the co-persistence dummy, of a system at rest at its initial values; "
        "smaller is tighter. Default: none.",
    )
    draws: int = Field(4000, ge=20, le=1_000_000, description="Draws kept, over all chains.")
    burn_in: int = Field(4000, ge=0, le=1_000_000, description="Sweeps that each chain discards.")
    thin: int = Field(4, ge=1, le=1000, description="Keep one sweep in this many.")
    chains: int = Field(1, ge=1, le=16, description="Chains, each from its own random start.")
    marginal_density: bool = Field(
        False, description="Estimate the log marginal likelihood and its Monte Carlo error."
    )
