"""An impulse response run: an estimator crossed with an identification."""

from typing import Annotated, Literal

from pydantic import Field

from shockline.specs.common import Label, Model, RunSpec, Sample, Series
from shockline.specs.identification import CholeskyIdentification, ProxyIdentification
from shockline.specs.projections import BlpEstimator, LpEstimator, ObservedIdentification
from shockline.specs.signs import SignIdentification
from shockline.specs.surprise_bvar import SurpriseBvarEstimator
from shockline.specs.var import BvarEstimator, VarEstimator

Estimator = Annotated[
    VarEstimator | BvarEstimator | SurpriseBvarEstimator | LpEstimator | BlpEstimator,
    Field(discriminator="type"),
]
Identification = Annotated[
    CholeskyIdentification | ProxyIdentification | SignIdentification | ObservedIdentification,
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
    size: float = 1.0


class IrfSpec(RunSpec):
    kind: Literal["irf"]
    variables: list[Series] = Field(min_length=1, max_length=100)
    exogenous: list[Series] = Field([], max_length=100)
    frequency: Literal["daily", "monthly", "quarterly", "annual"] | None = Field(
        None, description="Default: that of the variables that have no `aggregate`, else monthly."
    )
    sample: ModelSample = ModelSample()
    lags: int = Field(12, ge=0, le=120)
    horizon: int = Field(36, ge=0, le=600, description="The last horizon, counted from 0.")
    levels: list[Annotated[float, Field(gt=0, lt=1)]] = Field([0.68, 0.9], max_length=9)
    estimator: Estimator
    identification: Identification
    normalize: Normalization | None = None
