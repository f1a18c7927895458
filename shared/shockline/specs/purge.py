"""Cleaning a surprise of what the central bank or the market already knew."""

from typing import Literal, Self

from pydantic import Field, model_validator

from shockline.specs.common import Series
from shockline.specs.predictors import Forecasts, Predictor, SurpriseRegressionSpec


class PurgeSpec(SurpriseRegressionSpec):
    """Split a surprise into a policy instrument and the part that its controls explain."""

    kind: Literal["purge"]
    surprise: Series = Field(
        description="An event, daily or monthly series. In a daily one, every value is an "
        "announcement. Its `transform` applies before the monthly sum, and its "
        "`aggregate` replaces that sum."
    )
    forecasts: Forecasts | None = Field(
        None, description="The central bank's forecasts, to purge it of."
    )
    controls: list[Predictor] = Field(
        [], max_length=200, description="Other series that were known before each announcement."
    )
    policy_rate: Series | None = Field(
        None,
        description="Adds the rate at lag 1, and its change on the announcement's own row, day or"
        " month. In a monthly regression, the change runs to the month's last value.",
    )
    frequency: Literal["event", "monthly"] | None = Field(
        None, description="Of the regression. Default: monthly only if the surprise is."
    )
    autoregression: int = Field(
        0, ge=0, le=60, description="Own lags to remove from the monthly instrument."
    )

    @model_validator(mode="after")
    def _has_something_to_remove(self) -> Self:
        if not (self.forecasts or self.controls or self.policy_rate or self.autoregression):
            raise ValueError("give forecasts, controls, policy_rate or autoregression")
        if self.policy_rate and self.policy_rate.transform:
            raise ValueError("policy_rate takes no transform: its level and change both enter")
        return self
