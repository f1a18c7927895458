"""Words that every kind of request shares."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    StringConstraints,
    Tag,
    ValidationError,
    model_validator,
)
from pydantic_core import InitErrorDetails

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
_Values = Annotated[list[Label | float], Field(min_length=1, max_length=1000)]
Transform = Literal["log", "log100", "diff", "log100_diff"]


class Model(BaseModel):
    """A part of a request. A field named `dataset` names a dataset that the run reads."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    def datasets(self) -> set[str]:
        """The names of all datasets that this part reads."""
        names = {name for _, part in _parts(self.__dict__) for name in part.datasets()}
        if dataset := getattr(self, "dataset", None):
            names.add(dataset)
        return names


_Path = tuple[str | int, ...]


def _parts(value: object, path: _Path = ()) -> Iterator[tuple[_Path, Model]]:
    if isinstance(value, Model):
        yield path, value
    elif isinstance(value, dict | list | tuple):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _parts(item, (*path, key))


class ColumnOptions(Model):
    """A column as it is, or a flag made from it: 1 on the rows that pass a test, 0 on others."""

    series: ColumnPath
    equals: Label | float | _Values | None = Field(
        None, description="Make a flag of the rows that hold this text or number, or any of these."
    )
    contains: Label | None = Field(
        None, description="Make a flag of the rows whose text contains this. Letter case counts."
    )
    negate: bool = Field(False, description="Flag the other rows instead.")

    @model_validator(mode="after")
    def _one_test(self) -> Self:
        if self.equals is not None and self.contains is not None:
            raise ValueError("give equals or contains, not both")
        return self

    @property
    def source(self) -> str:
        """The name of the dataset."""
        return self.series.partition("/")[0]

    @property
    def column(self) -> str:
        """The name of the column."""
        return self.series.partition("/")[2]

    def datasets(self) -> set[str]:
        """The column's dataset, and those of any flags."""
        return super().datasets() | {self.source}


Flag = Annotated[
    Annotated[ColumnPath, Tag("a path")] | Annotated[ColumnOptions, Tag("a test")],
    Discriminator(lambda flag: "a path" if isinstance(flag, str) else "a test"),
]


class RowFilter(Model):
    """Picks rows by a flag column, or by a test such as `{"series": ..., "equals": "GC_ME"}`."""

    where: Flag | None = Field(None, description="Keep the rows where this flag is not 0.")
    unless: Flag | None = Field(None, description="Drop the rows where this flag is not 0.")

    def datasets(self) -> set[str]:
        """The datasets that this part reads, those of its flags included."""
        paths = [flag for flag in (self.where, self.unless) if isinstance(flag, str)]
        return super().datasets() | {path.partition("/")[0] for path in paths}


class SeriesOptions(RowFilter, ColumnOptions):
    """A column, and the steps applied to it in this order: filter, aggregate, transform, scale."""

    name: Label | None = Field(None, description="Its name in results. Default: the column's.")
    fallback: Label | None = Field(
        None, description="Another column of the same dataset, read where this one is blank."
    )
    aggregate: Aggregate | None = Field(None, description="How to reach the model's frequency.")
    transform: Transform | None = Field(
        None, description="`log100` is 100 times the logarithm; `diff` is the first difference."
    )
    scale: float = Field(1.0, description="A multiplier, such as 0.01 for basis points.")
    stationary: bool = Field(False, description="Own-lag prior mean 0 instead of 1.")
    label: Label | None = Field(None, description="Its title in figures and summaries.")
    cumulate: bool = Field(
        False, description="For a variable of an `irf` run: report its cumulated response."
    )
    unit: Label | None = Field(None, description="Shown on the axes of figures.")

    @property
    def result_name(self) -> str:
        """What tables, restrictions and `normalize` call the series."""
        return self.name or self.column


def series_in(part: Model, path: _Path = ()) -> Iterator[tuple[_Path, SeriesOptions]]:
    """Every series that a part of a request names, at any depth, with the path of its field."""
    for at, inner in _parts(part.__dict__, path):
        if isinstance(inner, SeriesOptions):
            yield at, inner
        else:
            yield from series_in(inner, at)


def _expand_path(value: Any) -> Any:
    return {"series": value} if isinstance(value, str) else value


Series = Annotated[
    SeriesOptions, BeforeValidator(_expand_path, json_schema_input_type=ColumnPath | SeriesOptions)
]


class DateRange(Model):
    """Inclusive; an end that is left out is open."""

    start: Date | None = Field(None, description="A year, quarter, month, day or time.")
    end: Date | None = Field(None, description="A row counts if it overlaps this date.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.start and self.end and span_of(self.start)[0] > span_of(self.end)[1]:
            raise ValueError(f"start {self.start} is after end {self.end}")
        return self


class Sample(DateRange):
    """The dates that a run uses."""

    exclude: list[Date | DateRange] = Field(
        [], max_length=1000, description="Dates and ranges inside the sample to leave out."
    )


class RunSpec(Model):
    """What every kind of run takes."""

    if TYPE_CHECKING:
        kind: str  # Each kind narrows it to its own name.
    # The fields whose series have responses, which alone can be cumulated.
    responding: ClassVar[tuple[str, ...]] = ("variables",)

    title: Label | None = Field(None, description="What lists and pages call this run.")
    seed: int | None = Field(None, ge=0, lt=2**53, description="Drawn and recorded if left out.")
    publish: Name | None = Field(
        None, description="Make the dated output the next vintage of this feed and dataset."
    )
    vintages: dict[Name, Annotated[int, Field(ge=1, lt=2**31)]] = Field(
        {}, description="Read these vintages of the datasets, not the latest."
    )
    private: bool | None = Field(
        None,
        description="On a server with keys: whether only your team and admins see the run and its "
        "feed. Default: private if anything that it reads is.",
    )
    former_names: dict[Name, Name] = Field(
        {},
        max_length=100,
        description="Where you have a dataset of the name on the right, read it in place of the "
        "source on the left. Templates use this for the names that they read in release 0.1.0.",
    )

    @model_validator(mode="after")
    def _only_responses_cumulate(self) -> Self:
        for path, series in series_in(self):
            if series.cumulate and ".".join(map(str, path[:-1])) not in self.responding:
                error = ValueError("only a variable whose response is reported can be cumulated")
                fault = InitErrorDetails(
                    type="value_error", loc=(*path, "cumulate"), input=True, ctx={"error": error}
                )
                raise ValidationError.from_exception_data(type(self).__name__, [fault])
        return self
