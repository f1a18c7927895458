"""An impulse response run: an estimator crossed with an identification."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, field_validator, model_validator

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

    variable: Label = Field(description="The variable whose impact sets the scale.")
    size: float = Field(1.0, ge=-1e30, le=1e30, description="In the variable's own units.")

    @field_validator("size")
    @classmethod
    def _not_zero(cls, size: float) -> float:
        if abs(size) < 1e-30:
            raise ValueError("a shock of size 0 moves nothing; give another size")
        return size


class ShockNormalization(Normalization):
    """Scale one `shock` to move `variable` by `size` on impact."""

    shock: Label = Field(description="The shock, by its name in the results.")


def _once_each(scales: list[ShockNormalization]) -> list[ShockNormalization]:
    if len({scale.shock for scale in scales}) < len(scales):
        raise ValueError("list each shock once")
    return scales


Normalizations = Annotated[
    Annotated[Normalization, Tag("for all")]
    | Annotated[
        list[ShockNormalization],
        Field(min_length=1, max_length=100),
        AfterValidator(_once_each),
        Tag("by shock"),
    ],
    Discriminator(lambda given: "by shock" if isinstance(given, list) else "for all"),
]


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
    sample: ModelSample = Field(ModelSample(), description="The periods that the model reads.")
    horizon: int = Field(36, ge=0, le=600, description="The last horizon, counted from 0.")
    levels: list[Annotated[float, Field(ge=0.001, le=0.9999)]] = Field(
        [0.68, 0.9], max_length=9, description="The probability inside each band."
    )
    estimator: Estimator = Field(description="How the dynamics and the bands are estimated.")
    identification: Identification = Field(description="What tells the shocks apart.")
    normalize: Normalizations | None = Field(
        None,
        description="One scale for all shocks, or a list with a scale for each `shock`. Default, "
        "and for a shock that the list leaves out: one standard deviation.",
    )
    joint_bands: bool = Field(
        False,
        description="Add `joint_lower` and `joint_upper` at each level to the `irf` table: sup-t "
        "bands, which hold a variable's response to a shock at all horizons at once.",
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

    @model_validator(mode="after")
    def _joint_bands_have_errors(self) -> Self:
        bands = getattr(self.estimator, "bands", "posterior")
        if self.joint_bands and bands in ("none", "anderson_rubin"):
            raise ValueError(
                f'joint_bands need draws or standard errors, which "bands": "{bands}" does not '
                "give. Leave one of the two out"
            )
        return self

    def normalization_of(self, shock: str) -> tuple[Normalization | None, str]:
        """A shock's scale if it has one, and the field that gives it."""
        if not isinstance(self.normalize, list):
            return self.normalize, "normalize"
        listed = (
            (one, f"normalize.{at}") for at, one in enumerate(self.normalize) if one.shock == shock
        )
        return next(listed, (None, "normalize"))
