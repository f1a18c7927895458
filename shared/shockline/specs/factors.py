"""A few common factors of many series."""

from typing import Literal, Self

from pydantic import Field, model_validator

from shockline.specs.common import Label, Name, RowFilter, RunSpec, Sample, Series
from shockline.tables.periods import Frequency


class FactorsSpec(RowFilter, RunSpec):
    """Factors of the listed series, or of every numeric column of a dataset."""

    kind: Literal["factors"]
    series: list[Series] | None = Field(None, min_length=2, max_length=2000)
    dataset: Name | None = None
    drop: list[Label] = Field([], max_length=2000, description="Columns of `dataset` to leave out.")
    count: int = Field(1, ge=1, le=30, description="The number of factors.")
    method: Literal["principal_components", "dynamic"] = "principal_components"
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
        description="Treat values this many interquartile ranges from the median as missing.",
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
        None, ge=1e-14, le=0.1, description="Default: 1e-9 for components, 1e-4 for dynamic."
    )
    max_iterations: int | None = Field(
        None, ge=1, le=100_000, description="Default: 2000 for components, 100 for dynamic."
    )
    sample: Sample = Sample()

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
        return self
