"""Whether surprises could have been foreseen."""

from typing import Literal, Self

from pydantic import Field, model_validator

from shockline.specs.common import Label, Name, RowFilter, Series
from shockline.specs.predictors import Forecasts, Predictor, SurpriseRegressionSpec


class PredictorBlock(RowFilter):
    """Predictors that are tested together."""

    name: Label = Field(description="Its name in results.")
    predictors: list[Predictor] = Field(
        [], max_length=200, description="Series, as they stood before each announcement."
    )
    dataset: Name | None = Field(
        None,
        description="Adds every numeric column of this dataset, at its default lag and with no "
        "transform.",
    )
    forecasts: Forecasts | None = Field(None, description="Adds forecasts and their revisions.")
    separately: bool = Field(
        False, description="One regression for each term, named block/term, not one for all."
    )

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not (self.predictors or self.dataset or self.forecasts):
            raise ValueError("give predictors, dataset or forecasts")
        if (self.where or self.unless) and self.dataset is None:
            raise ValueError("where and unless go with dataset; a predictor has its own flags")
        return self


class PredictabilitySpec(SurpriseRegressionSpec):
    """Regress each surprise on each block, and on its own past."""

    kind: Literal["predictability"]
    surprises: list[Series] = Field(
        min_length=1, max_length=20, description="Event, daily or monthly series."
    )
    blocks: list[PredictorBlock] = Field(
        [], max_length=50, description="With none, the run gives only the autocorrelations."
    )
    frequency: Literal["event", "monthly"] = Field(
        "monthly",
        description="`monthly` sums announcements by month, or uses a surprise's `aggregate`. "
        "`event` keeps them apart.",
    )
    announcements_only: bool = Field(
        False, description="Leave out months without an announcement, as forecasts always do."
    )
    own_lags: int = Field(
        0, ge=0, le=60, description="Lags of the surprise that every regression holds, untested."
    )
    autocorrelation_lags: int = Field(
        12, ge=1, le=120, description="The length of the correlogram."
    )
