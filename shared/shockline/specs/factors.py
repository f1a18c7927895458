"""A few common factors of many series."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from shockline.specs.common import (
    DateRange,
    Label,
    Model,
    Name,
    RowFilter,
    RunSpec,
    Sample,
    Series,
    SeriesOptions,
)
from shockline.tables.periods import Frequency


class Rotation(Model):
    """Turns the factors so that only the first moves one series, such as the shortest rate."""

    anchor: Label | None = Field(None, description="That series' name. Default: the first.")
    quiet: DateRange | None = Field(
        None,
        description="With three factors or more: the last is as small as it can be on these "
        "dates. Without it, the others are ordered by the variance that they explain.",
    )


class FactorShock(Model):
    """The name, scale and span of a factor."""

    name: Label = Field(description="Its column in results.")
    unit_effect: (
        Annotated[
            Annotated[Label, Tag("a name")] | Annotated[SeriesOptions, Tag("a series")],
            Discriminator(lambda value: "a name" if isinstance(value, str) else "a series"),
        ]
        | None
    ) = Field(
        None,
        description="One unit of the factor raises this by 1: the name of one of the series, or "
        "any other as a series object, which is regressed on the factor with an intercept.",
    )
    same_effect_as: Label | None = Field(
        None, description="Raise `unit_effect` not by 1, but as much as this earlier shock does."
    )
    sample: DateRange = Field(
        DateRange(), description="The factor is null outside these dates, and scaled inside them."
    )


class FactorModel(RowFilter):
    """Factors of the listed series, or of every numeric column of a dataset."""

    series: list[Series] | None = Field(
        None, min_length=2, max_length=2000, description="Or give `dataset`."
    )
    dataset: Name | None = Field(
        None,
        description="Take all its numeric columns but the flags `missing_surprise` and "
        "`overlapping`.",
    )
    drop: list[Label] = Field([], max_length=2000, description="Columns of `dataset` to leave out.")
    count: int = Field(1, ge=1, le=30, description="The number of factors.")
    method: Literal["principal_components", "dynamic"] = Field(
        "principal_components", description="`dynamic` lets the factors follow a VAR(1)."
    )
    frequency: Frequency | None = Field(
        None, description="Default: that of the series that have no `aggregate`, else monthly."
    )
    transform_codes: bool = Field(
        True, description="Apply a dataset's FRED-MD codes to series without their own transform."
    )
    outliers: float | None = Field(
        None,
        ge=1,
        le=1000,
        description="Treat values this many interquartile ranges from the median as missing. "
        "FRED-MD's convention is 10.",
    )
    center: bool = Field(True, description="False keeps a surprise of 0 at a factor of 0.")
    standardize: bool = Field(True, description="Divide each series by its standard deviation.")
    scale_to: Label | None = Field(
        None, description="Give each factor this series' standard deviation and sign."
    )
    smoothed: bool = Field(
        True, description="dynamic: use later data too. False gives the filtered factors."
    )
    tolerance: float | None = Field(
        None,
        ge=1e-14,
        le=0.1,
        description="The relative gain in an iteration that ends the search. Default: 1e-9 for "
        "components, 1e-4 for dynamic.",
    )
    max_iterations: int | None = Field(
        None, ge=1, le=100_000, description="Default: 2000 for components, 100 for dynamic."
    )
    missing: Literal["fit", "drop", "zero"] = Field(
        "fit",
        description="For a row that lacks some values: fit the factors to the others, leave the "
        "row out, or count those values as 0.",
    )
    rotation: Rotation | None = Field(None, description="Default: the principal axes.")
    shocks: list[FactorShock] = Field(
        [], max_length=30, description="The first factors, in order. Only these are published."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.series is None) == (self.dataset is None):
            raise ValueError("give either series or dataset")
        if (self.drop or self.where or self.unless) and self.dataset is None:
            raise ValueError("drop, where and unless go with dataset; a series has its own flags")
        if self.method == "dynamic" and not self.center:
            raise ValueError("the dynamic model has no intercept, so it needs center")
        if self.method != "dynamic" and not self.smoothed:
            raise ValueError("only the dynamic method has filtered factors")
        if len(self.shocks) > self.count:
            raise ValueError(f"{len(self.shocks)} shocks need a count of {len(self.shocks)}")
        if self.scale_to and any(shock.unit_effect for shock in self.shocks):
            raise ValueError("give scale_to or a unit_effect, not both")
        if self.rotation and self.count < (3 if self.rotation.quiet else 2):
            raise ValueError("a rotation needs a count of 2, and of 3 with a quiet period")
        for position, shock in enumerate(self.shocks):
            earlier = [one.name for one in self.shocks[:position]]
            if shock.same_effect_as and not (shock.unit_effect and shock.same_effect_as in earlier):
                raise ValueError("same_effect_as needs a unit_effect, and an earlier shock's name")
        return self


class FactorsSpec(FactorModel, RunSpec):
    """A few common factors of many series."""

    kind: Literal["factors"]
    sample: Sample = Field(
        Sample(),
        description="Applied after the transforms, so differences reach back before `start`.",
    )
    joined: list[FactorModel] = Field(
        [],
        max_length=10,
        description="Further sets of series, such as another window's, each with factors of its "
        "own on the same `sample`. All factors are joined on their dates.",
    )
