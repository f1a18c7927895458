"""Local projections on a panel of countries or firms."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from shockline.specs.common import ColumnPath, RunSpec, Sample, Series, SeriesOptions
from shockline.specs.irf import ModelSample, Normalization


class CharacteristicOptions(SeriesOptions):
    """A column of a panel by which the units' responses differ."""

    lag: int = Field(1, ge=0, le=120, description="Read it this many periods before the shock.")
    center: Literal["mean", "unit", "none"] = Field(
        "mean",
        description="Subtract its mean over the rows of the projection on impact, or each unit's "
        "own. The shock's own response is that of a unit at this centre.",
    )
    standardize: bool = Field(False, description="Then divide by its standard deviation.")


def _from_path(value: Any) -> Any:
    return {"series": value} if isinstance(value, str) else value


Characteristic = Annotated[
    CharacteristicOptions,
    BeforeValidator(_from_path, json_schema_input_type=ColumnPath | CharacteristicOptions),
]


class PanelSpec(RunSpec):
    """Responses of many units to one shock, by local projections with unit effects."""

    kind: Literal["panel"]
    variables: list[Series] = Field(
        min_length=1,
        max_length=100,
        description="The outcomes: columns of datasets that were uploaded with `unit_column`.",
    )
    shock: Series = Field(description="One series for all units, or a column of a panel.")
    policy: Series | None = Field(None, description="The variable that the shock instruments.")
    interactions: list[Characteristic] = Field(
        [],
        max_length=20,
        description="Each multiplies the shock, and its response is named SHOCK:NAME.",
    )
    time_effects: bool = Field(
        False, description="An effect for each period, which absorbs all that the units share."
    )
    controls: list[Series] = Field(
        [], max_length=100, description="Series whose lags enter every regression."
    )
    exogenous: list[Series] = Field(
        [], max_length=100, description="Regressors that enter at their current value."
    )
    trend: Literal["linear", "quadratic"] | None = Field(
        None, description="Adds t, or t and t², with the same slopes for all units."
    )
    seasonal: bool = Field(False, description="Adds dummies for the months or the quarters.")
    lagged: list[Literal["outcome", "shock", "policy"]] = Field(
        ["outcome", "shock", "policy"], max_length=3, description="Whose lags enter besides."
    )
    response: Literal["level", "long_difference", "cumulative"] = Field(
        "level", description="y(t+h); y(t+h) - y(t-1); or the sum from y(t) to y(t+h)."
    )
    sample: ModelSample = Field(ModelSample(), description="The periods that the model reads.")
    shock_sample: Sample = Field(
        Sample(), description="The dates of the shocks to use. Lags and leads are read outside it."
    )
    exclude_spanning: bool = Field(
        False, description="Also drop the projections that pass through an excluded period."
    )
    lags: int = Field(4, ge=0, le=120, description="In periods of the panel.")
    horizon: int = Field(12, ge=0, le=600, description="The last horizon, counted from 0.")
    levels: list[Annotated[float, Field(ge=0.001, le=0.9999)]] = Field(
        [0.68, 0.9], max_length=9, description="The probability inside each band."
    )
    bands: Literal["auto", "clustered", "driscoll_kraay", "none"] = Field(
        "auto",
        description="`clustered` is by time. `auto` takes it unless the shock is serially "
        "correlated given the controls, and the run's spec records the choice.",
    )
    bandwidth: int | None = Field(
        None, ge=0, le=1000, description="Lags of `driscoll_kraay`. Default: the horizon + 1."
    )
    joint_bands: bool = Field(
        False, description="Add sup-t bands, which hold a response at all horizons at once."
    )
    normalize: Normalization | None = Field(
        None,
        description="The size of the shock, or of the policy variable's rise. Default: one "
        "standard deviation of the shock, or one unit of the policy variable.",
    )

    @model_validator(mode="after")
    def _options_are_used(self) -> Self:
        if self.bandwidth is not None and self.bands != "driscoll_kraay":
            raise ValueError('a bandwidth needs "bands": "driscoll_kraay"')
        if self.joint_bands and self.bands == "none":
            raise ValueError('joint_bands need standard errors; leave out "bands": "none"')
        if self.controls and not self.lags:
            raise ValueError(
                "controls enter by their lags, and `lags` is 0; raise it, or list them in "
                "`exogenous` for their current values"
            )
        return self
