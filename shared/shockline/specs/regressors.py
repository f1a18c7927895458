"""What stands on the right-hand side of a time-series model."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from shockline.methods.var.lag_order import Criterion
from shockline.specs.common import Label, Model, Series

_Lags = Annotated[
    Annotated[int, Field(ge=0, le=120), Tag("a number")] | Annotated[Criterion, Tag("a criterion")],
    Discriminator(
        lambda lags: "a criterion" if str(lags).isalpha() and isinstance(lags, str) else "a number"
    ),
]


class RegressorOptions(Model):
    """Lags, deterministic terms and exogenous regressors."""

    if TYPE_CHECKING:
        lags: int  # Planning replaces a criterion by its choice, before any estimator reads it.
    else:
        lags: _Lags = Field(
            12,
            description="In periods of the model, or the information criterion that chooses them "
            "on one common sample.",
        )
    max_lags: int | None = Field(
        None,
        ge=1,
        le=120,
        description="The most lags that a criterion considers. Default: 20 days, 13 weeks, 12 "
        "months, 8 quarters or 4 years, and fewer in a short sample.",
    )
    intercept: bool = Field(True, description="Whether each equation has a constant.")
    trend: Literal["linear", "quadratic"] | None = Field(
        None, description="Adds t, or t and t², with t = 1 in the sample's first period."
    )
    seasonal: bool = Field(False, description="Adds dummies for the months or the quarters.")
    exogenous: list[Series] = Field(
        [], max_length=100, description="Regressors that enter at their current value."
    )
    exogenous_responses: list[Label] = Field(
        [],
        max_length=10,
        description="Names in `exogenous`. The table `exogenous_irf` gives the responses to a rise "
        "of one unit in each, for one period.",
    )
    block_exogenous: list[Label] = Field(
        [],
        max_length=99,
        description="The first variables, whose equations leave out the lags of all the others: a "
        "large economy that a small one does not move. For `var` and `bvar`.",
    )

    @property
    def lag_criterion(self) -> Criterion | None:
        """The criterion that `lags` names, if it is not a number."""
        return self.lags if isinstance(self.lags, str) else None

    @model_validator(mode="after")
    def _max_lags_is_used(self) -> Self:
        if self.max_lags and not self.lag_criterion:
            raise ValueError('max_lags needs a criterion in `lags`: "aic", "bic" or "hqic"')
        return self
