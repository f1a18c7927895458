"""An impulse response run: an estimator crossed with an identification."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from shockline.specs.bvar import BvarEstimator
from shockline.specs.common import Label, Model, RunSpec, Sample, Series
from shockline.specs.identification import (
    CholeskyIdentification,
    LongRunIdentification,
    ProxyIdentification,
)
from shockline.specs.projections import BlpEstimator, LpEstimator, ObservedIdentification
from shockline.specs.regressors import RegressorOptions
from shockline.specs.signs import SignIdentification
from shockline.specs.surprise_bvar import SurpriseBvarEstimator
from shockline.specs.var import VarEstimator

Estimator = Annotated[
    VarEstimator | BvarEstimator | SurpriseBvarEstimator | LpEstimator | BlpEstimator,
    Field(discriminator="type"),
]
Identification = Annotated[
    CholeskyIdentification
    | LongRunIdentification
    | ProxyIdentification
    | SignIdentification
    | ObservedIdentification,
    Field(discriminator="type"),
]


class ModelSample(Sample):
    """Inclusive, and contains the initial lags."""

    exclude_as_lags: bool = Field(
        True, description="Also drop the periods whose lags reach into an excluded one."
    )


class Normalization(Model):
    """Scale each shock, draw by draw, to move `variable` by `size` on impact."""

    variable: Label
    size: float = Field(1.0, ge=-1e30, le=1e30, description="In the variable's own units.")

    @field_validator("size")
    @classmethod
    def _not_zero(cls, size: float) -> float:
        if abs(size) < 1e-30:
            raise ValueError("a shock of size 0 moves nothing; give another size")
        return size


class IrfSpec(RegressorOptions, RunSpec):
    """Impulse responses, by an `estimator` crossed with an `identification`."""

    kind: Literal["irf"]
    variables: list[Series] = Field(
        min_length=1,
        max_length=100,
        description="The series that respond, in the order that `cholesky` uses.",
    )
    frequency: Literal["daily", "weekly", "monthly", "quarterly", "annual"] | None = Field(
        None, description="Default: the coarsest among variables with no `aggregate`, else monthly."
    )
    sample: ModelSample = ModelSample()
    horizon: int = Field(36, ge=0, le=600, description="The last horizon, counted from 0.")
    levels: list[Annotated[float, Field(ge=0.001, le=0.9999)]] = Field(
        [0.68, 0.9], max_length=9, description="The probability inside each band."
    )
    estimator: Estimator
    identification: Identification
    normalize: Normalization | None = Field(
        None, description="Default: shocks of one standard deviation."
    )
    history_draws: int | None = Field(
        None,
        ge=0,
        le=100_000,
        description="How many of the draws, evenly spaced, enter a VAR's `history` table; 0 leaves "
        "it out. Default: 1,000, and down to 200 in large models.",
    )

    @field_validator("levels")
    @classmethod
    def _distinct(cls, levels: list[float]) -> list[float]:
        if len({f"{level:g}" for level in levels}) < len(levels):
            raise ValueError("list each level once")
        return levels
