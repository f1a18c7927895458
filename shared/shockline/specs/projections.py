"""Local projections, classical and Bayesian."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from shockline.specs.common import (
    ColumnPath,
    Date,
    DateRange,
    Label,
    Model,
    Sample,
    Series,
    SeriesOptions,
)
from shockline.specs.common import _expand_path as expand_path

Tightness = Annotated[float, Field(ge=1e-6, le=1e6)]


class ProjectionOptions(Model):
    """What both kinds of projection take."""

    bandwidth: int | None = Field(
        None, ge=0, le=1000, description="Newey-West lags of the bands. Null: the horizon + 1."
    )
    exclude_spanning: bool = Field(
        False, description="Also drop the projections that pass through an excluded period."
    )


class LpEstimator(ProjectionOptions):
    """Jordà's local projections, by least squares at each horizon."""

    type: Literal["lp"]
    bands: Literal["auto", "white", "martingale", "newey_west", "anderson_rubin", "none"] = Field(
        "auto",
        description="`white` allows for heteroskedasticity, and needs a shock that is serially "
        "uncorrelated given the controls. `martingale`, for a system, needs that only of the VAR's "
        "residuals, and `newey_west` of neither. `auto` takes the first that is valid, and the "
        "run's spec records it. `anderson_rubin` stays valid when the instrument is weak.",
    )
    newey_west_for: list[Label] = Field(
        [],
        max_length=100,
        description="With `white` and an observed shock: the outcomes that take horizon + 1 "
        "Newey-West lags all the same. `auto` records here where the outcomes' tests disagree.",
    )
    lag_augmentation: bool = Field(
        False, description="Control for one more lag, and make the default bandwidth 0."
    )
    impact_uncertainty: bool = Field(
        True, description="Whether the bands count the error in a cholesky or proxy impact vector."
    )

    @model_validator(mode="after")
    def _options_suit_the_bands(self) -> Self:
        if self.bands == "anderson_rubin" and not self.impact_uncertainty:
            raise ValueError("anderson_rubin bands cannot leave out impact_uncertainty")
        if self.bands in ("white", "martingale") and self.bandwidth:
            raise ValueError(f"{self.bands} bands have no bandwidth; use newey_west")
        if self.newey_west_for and self.bands != "white":
            raise ValueError("newey_west_for lists exceptions to white bands")
        return self


class Presample(DateRange):
    """Inclusive, and contains its own initial lags."""

    end: Date = Field(description="The last period. A sample with no `start` begins after it.")


class BlpEstimator(ProjectionOptions):
    """Miranda-Agrippino and Ricco's Bayesian local projections."""

    type: Literal["blp"]
    prior: Literal["var", "random_walk"] = Field(
        "var", description="What each horizon shrinks towards: a VAR's forecast, or no change."
    )
    presample: Presample | None = Field(
        None, description="Where the var prior is fitted. Default: the sample itself."
    )
    var_lags: int | None = Field(
        None, ge=1, le=120, description="Lags of the one-step and presample VARs. Default: `lags`."
    )
    tightness: Tightness | None = Field(
        None, description="λ from horizon 2 on. Default: chosen at each horizon."
    )
    var_tightness: Tightness | None = Field(
        None, description="λ of the one-step and presample VARs. Default: chosen."
    )
    detrend: bool = Field(True, description="Project deviations from the VAR's no-shock path.")
    bands: Literal["posterior", "sandwich", "none"] = Field(
        "posterior", description="`sandwich` allows for heteroskedasticity."
    )
    impact_uncertainty: bool | Literal["auto", "analytic"] | None = Field(
        "auto",
        description="How the bands count the error in the impact vector from horizon 2 on: true "
        "by its draws, `analytic` by the delta method (for sandwich bands), or false for not at "
        "all. `auto` is true for posterior bands and `analytic` for sandwich bands. Null is as in "
        "the paper: true for the former and false for the latter.",
    )
    draws: int = Field(
        2000, ge=20, le=1_000_000, description="For posterior bands, and any at horizons 0 and 1."
    )

    @property
    def impact_method(self) -> bool | Literal["analytic"]:
        """`impact_uncertainty`, with its defaults resolved."""
        if self.impact_uncertainty == "auto" and self.bands == "sandwich":
            return "analytic"
        if self.impact_uncertainty == "auto" or self.impact_uncertainty is None:
            return self.bands == "posterior"
        return self.impact_uncertainty

    @property
    def counts_impact_error(self) -> bool:
        """Whether the bands count the error in the impact vector at every horizon."""
        return bool(self.impact_method)

    @model_validator(mode="after")
    def _options_are_used(self) -> Self:
        if self.presample and self.prior != "var":
            raise ValueError("the random_walk prior has no presample; remove it or use prior var")
        if self.impact_uncertainty == "analytic" and self.bands == "posterior":
            raise ValueError("posterior bands draw the impact; use true, or sandwich bands")
        return self


class StateOptions(SeriesOptions):
    """A series that is 1 in the first state and 0 in the second, or a weight between them."""

    names: tuple[Label, Label] | None = Field(
        None, description="Of the two states. Default: the series' name, and that after `not_`."
    )
    above: float | None = Field(
        None, description="The first state is where the series exceeds this threshold."
    )
    lag: int = Field(1, ge=0, le=120, description="Read it this many periods before the shock.")

    @model_validator(mode="after")
    def _two_names(self) -> Self:
        if self.names and self.names[0] == self.names[1]:
            raise ValueError("give the two states different names")
        return self


State = Annotated[
    Annotated[Literal["sign"], Tag("the sign")]
    | Annotated[
        StateOptions,
        BeforeValidator(expand_path, json_schema_input_type=ColumnPath | StateOptions),
        Tag("a series"),
    ],
    Discriminator(lambda state: "the sign" if state == "sign" else "a series"),
]


class ObservedIdentification(Model):
    """Each variable is an outcome, projected on a shock or on a policy variable it instruments."""

    type: Literal["observed"]
    shock: Series = Field(description="The shock, or the instrument. Results carry its name.")
    policy: Series | None = Field(None, description="The variable that the shock instruments.")
    controls: list[Series] = Field(
        [], max_length=100, description="Series whose lags enter every regression."
    )
    lagged: list[Literal["outcome", "shock", "policy"]] = Field(
        ["outcome", "shock", "policy"],
        max_length=3,
        description="Whose lags enter besides. Without `shock`, a hole in it costs fewer rows, "
        "but its serial correlation is not purged.",
    )
    response: Literal["level", "long_difference", "cumulative", "multiplier"] = Field(
        "level",
        description="y(t+h); y(t+h) - y(t-1); the sum from y(t) to y(t+h); or that sum for each "
        "unit of the same sum of the `policy` variable.",
    )
    state: State | None = Field(
        None,
        description="Estimate the responses in two states, named SHOCK:STATE, and test whether "
        "they differ. With `sign`, the states are a positive and a negative shock.",
    )
    sample: Sample = Field(
        Sample(), description="The dates of the shocks to use. Lags and leads are read outside it."
    )

    @model_validator(mode="after")
    def _multiplier_has_a_policy(self) -> Self:
        if self.response == "multiplier" and self.policy is None:
            raise ValueError("a multiplier needs `policy`, whose sum is its denominator")
        return self
