"""Local projections, classical and Bayesian."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from shockline.specs.common import Date, DateRange, Model, Sample, Series

Tightness = Annotated[float, Field(ge=1e-6, le=1e6)]


class ProjectionOptions(Model):
    """What both kinds of projection take."""

    bandwidth: int | None = Field(
        None, ge=0, le=1000, description="Newey-West lags of the bands. Default: the horizon + 1."
    )
    exclude_spanning: bool = Field(
        False, description="Also drop the projections that pass through an excluded period."
    )


class LpEstimator(ProjectionOptions):
    """Jordà's local projections, by least squares at each horizon."""

    type: Literal["lp"]
    bands: Literal["newey_west", "anderson_rubin", "none"] = Field(
        "newey_west", description="`anderson_rubin` stays valid when the instrument is weak."
    )
    lag_augmentation: bool = Field(
        False, description="Control for one more lag, and make the default bandwidth 0."
    )
    impact_uncertainty: bool = Field(
        True, description="Whether the bands count the error in a cholesky or proxy impact vector."
    )

    @model_validator(mode="after")
    def _robust_sets_are_about_the_impact(self) -> Self:
        if self.bands == "anderson_rubin" and not self.impact_uncertainty:
            raise ValueError("anderson_rubin bands cannot leave out impact_uncertainty")
        return self


class Presample(DateRange):
    """Inclusive, and contains its own initial lags."""

    end: Date


class BlpEstimator(ProjectionOptions):
    """Miranda-Agrippino and Ricco's Bayesian local projections."""

    type: Literal["blp"]
    prior: Literal["var", "random_walk"] = "var"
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
    impact_uncertainty: bool | None = Field(
        None,
        description="Whether the bands count the error in the impact vector from horizon 2 on. "
        "Default, as in the paper: posterior bands do and sandwich bands do not.",
    )
    draws: int = Field(
        2000, ge=20, le=1_000_000, description="For posterior bands, and any at horizons 0 and 1."
    )

    @property
    def counts_impact_error(self) -> bool:
        usual = self.bands == "posterior"
        return usual if self.impact_uncertainty is None else self.impact_uncertainty

    @model_validator(mode="after")
    def _presample_is_used(self) -> Self:
        if self.presample and self.prior != "var":
            raise ValueError("the random_walk prior has no presample; remove it or use prior var")
        return self


class ObservedIdentification(Model):
    """Each variable is an outcome, projected on a shock or on a policy variable it instruments."""

    type: Literal["observed"]
    shock: Series
    policy: Series | None = Field(None, description="The variable that the shock instruments.")
    controls: list[Series] = Field(
        [], max_length=100, description="Series whose lags enter every regression."
    )
    lagged: list[Literal["outcome", "shock", "policy"]] = Field(
        ["outcome", "shock", "policy"], max_length=3, description="Whose lags enter besides."
    )
    response: Literal["level", "long_difference", "cumulative"] = Field(
        "level", description="y(t+h); y(t+h) - y(t-1); or the sum from y(t) to y(t+h)."
    )
    sample: Sample = Field(Sample(), description="The dates of the shocks to use.")
