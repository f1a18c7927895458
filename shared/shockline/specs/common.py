"""Words that every kind of request shares."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    model_validator,
)

from shockline.errors import InputError
from shockline.tables.periods import ISO_DATE, span_of
from shockline.tables.resample import Aggregate

_NAME = r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}"
_PRINTABLE = r"[^\x00-\x1f]"


def _existing_date(date: str) -> str:
    try:
        span_of(date)
    except InputError as error:
        raise ValueError(error.message) from None
    return date


# The name of a dataset, feed or schedule.
Name = Annotated[str, StringConstraints(pattern=f"^{_NAME}$")]
# The name of a column, variable or shock.
Label = Annotated[str, StringConstraints(pattern=f"^{_PRINTABLE}+$", max_length=300)]
ColumnPath = Annotated[
    str,
    StringConstraints(pattern=f"^{_NAME}/{_PRINTABLE}+$", max_length=400),
    Field(description="dataset/column"),
]
Date = Annotated[
    str,
    AfterValidator(_existing_date),
    Field(json_schema_extra={"pattern": ISO_DATE}, examples=["2024-09"]),
]
Transform = Literal["log", "log100", "diff", "log100_diff"]


class Model(BaseModel):
    """A part of a request. A field named `dataset` names a dataset that the run reads."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    def datasets(self) -> set[str]:
        """The names of all datasets that this part reads."""
        names = {name for part in _parts(list(self.__dict__.values())) for name in part.datasets()}
        if dataset := getattr(self, "dataset", None):
            names.add(dataset)
        return names


def _parts(value: object) -> Iterator[Model]:
    if isinstance(value, Model):
        yield value
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _parts(item)


class SeriesOptions(Model):
    """A column, and the steps applied to it in this order: filter, aggregate, transform, scale."""

    series: ColumnPath
    name: Label | None = Field(None, description="Its name in results. Default: the column's.")
    where: ColumnPath | None = Field(None, description="Keep rows where this flag is not 0.")
    unless: ColumnPath | None = Field(None, description="Drop rows where this flag is not 0.")
    aggregate: Aggregate | None = Field(None, description="How to reach the model's frequency.")
    transform: Transform | None = None
    scale: float = Field(1.0, description="A multiplier, such as 0.01 for basis points.")
    stationary: bool = Field(False, description="Own-lag prior mean 0 instead of 1.")
    unit: Label | None = Field(None, description="Shown on the axes of figures.")

    @property
    def label(self) -> str:
        return self.name or self.series.partition("/")[2]

    def datasets(self) -> set[str]:
        return {path.partition("/")[0] for path in (self.series, self.where, self.unless) if path}


def _expand_path(value: Any) -> Any:
    return {"series": value} if isinstance(value, str) else value


Series = Annotated[
    SeriesOptions, BeforeValidator(_expand_path, json_schema_input_type=ColumnPath | SeriesOptions)
]


class DateRange(Model):
    """Inclusive; an end that is left out is open."""

    start: Date | None = None
    end: Date | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.start and self.end and span_of(self.start)[0] > span_of(self.end)[1]:
            raise ValueError(f"start {self.start} is after end {self.end}")
        return self


class Sample(DateRange):
    exclude: list[Date | DateRange] = Field([], max_length=1000)


class RunSpec(Model):
    """What every kind of run takes."""

    seed: int | None = Field(None, ge=0, lt=2**53, description="Drawn and recorded if left out.")
    publish: Name | None = Field(
        None, description="Make the dated output the next vintage of this feed and dataset."
    )
    vintages: dict[Name, Annotated[int, Field(ge=1, lt=2**31)]] = Field(
        {}, description="Read these vintages of the datasets, not the latest."
    )
