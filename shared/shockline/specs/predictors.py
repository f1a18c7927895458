"""What was known before an announcement: the words that `purge` and `predictability` share."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from shockline.methods.linear.least_squares import Covariance
from shockline.specs.common import (
    ColumnPath,
    Label,
    Model,
    Name,
    RowFilter,
    RunSpec,
    Sample,
    Series,
    SeriesOptions,
)

ForecastSet = Literal["baseline", "short_horizons", "full", "levels", "revisions", "near_term"]
_Horizons = Annotated[list[Annotated[int, Field(ge=-8, le=20)]], Field(max_length=29)]


class PredictorOptions(SeriesOptions):
    """A series, read as it stood before each announcement."""

    lag: int | None = Field(
        None,
        ge=0,
        le=1000,
        description="Periods back; rows back for event and daily data. Default: 0 for event "
        "data, the latest row at or before the announcement; otherwise 1.",
    )
    max_age_days: int | None = Field(
        None,
        ge=0,
        le=3660,
        description="Its latest row may be this old. Default: 120 for event data, 7 for daily.",
    )


def _path_as_predictor(value: Any) -> Any:
    return {"series": value} if isinstance(value, str) else value


Predictor = Annotated[
    PredictorOptions,
    BeforeValidator(_path_as_predictor, json_schema_input_type=ColumnPath | PredictorOptions),
]


class ForecastVariable(Model):
    """Horizons are quarters from the current one: -1 is column NAMEB1, and 2 is NAMEF2."""

    name: Label = Field(description="The stem of its columns, such as gRGDP.")
    levels: _Horizons = Field([], description="Horizons whose forecast enters.")
    revisions: _Horizons = Field([], description="Horizons whose latest revision enters.")

    @model_validator(mode="after")
    def _has_horizons(self) -> Self:
        if not self.levels and not self.revisions:
            raise ValueError("give horizons in levels, revisions or both")
        return self


class ForecastSource(RowFilter):
    """A dataset in the Greenbook's layout, with a row for each round of forecasts."""

    dataset: Name = Field(description="The rounds, dated by when they were made.")
    quarter_column: Label | None = Field(
        None,
        description="Holds each round's current quarter, as 1990.1. Default: `quarter` if there "
        "is such a column, else the quarter of the row's date.",
    )
    max_age_days: int = Field(
        120, ge=0, le=3660, description="An announcement with no round this recent is left out."
    )


class Forecasts(ForecastSource):
    """Forecasts and their revisions, matched to each announcement."""

    variables: (
        ForecastSet | Annotated[list[ForecastVariable], Field(min_length=1, max_length=30)]
    ) = Field("baseline", description="A named set of Greenbook forecasts, or your own list.")
    unscheduled: Series | None = Field(
        None,
        description="A flag on announcements that had no forecast round of their own. Default: "
        "all but the first announcement after each round.",
    )
    scheduled_only: bool = Field(
        False,
        description="Leave out the unscheduled announcements. With a monthly surprise, their "
        "months are missing.",
    )
    minus: ForecastSource | None = Field(
        None,
        description="Subtract what the last of these forecasts before each round said about the "
        "same quarter.",
    )

    @model_validator(mode="after")
    def _knows_the_schedule(self) -> Self:
        if self.scheduled_only and self.unscheduled is None:
            raise ValueError("scheduled_only needs the unscheduled flag")
        return self


class SurpriseRegressionSpec(RunSpec):
    """A run that regresses surprises on what was known before them."""

    meetings: Series | None = Field(
        None,
        description="For monthly surprises: an event series whose rows date the announcements. "
        "Default: the forecasts' `unscheduled` flag. Without either, a month whose "
        "surprise is 0 is taken to have none.",
    )
    sample: Sample = Field(
        Sample(), description="Excluded announcements are missing in the output, not 0."
    )
    covariance: Covariance = Field(
        "hc1",
        description="Behind the t and F statistics. `hc1` is White's times n / (n - k); "
        "`newey_west` has Bartlett weights over 4 (n / 100)^(2/9) periods.",
    )
