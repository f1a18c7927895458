"""Surprises, from intraday prices and the times of announcements."""

from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from shockline.methods.events.readings import Statistic
from shockline.specs.common import Date, Label, Model, Name, RowFilter, RunSpec, Sample, Series
from shockline.specs.news import News

_WEEK = 7 * 24 * 60

WindowPreset = Literal[
    "median", "twenty_minutes", "thirty_minutes", "press_conference", "release_and_conference"
]
Conversion = Literal["change", "log_return", "futures_rate", "fed_funds", "bond_futures"]
_Minutes = Annotated[float, Field(ge=-_WEEK, le=_WEEK)]
_Positive = Annotated[float, Field(gt=0, le=_WEEK)]


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{name!r} is not a time zone. Write one like Europe/Berlin") from None
    return name


class Announcements(Model):
    """When the news came out: the rows of a dataset, or a list of times."""

    dataset: Name | None = Field(None, description="An event dataset. Or give `times`.")
    times: list[Date] | None = Field(
        None, min_length=1, max_length=10_000, description="Local, as 2024-09-18T14:00."
    )
    timezone: Annotated[Label, AfterValidator(_known_zone)] | None = Field(
        None, description="An IANA name. Default: the dataset's, else that of the prices."
    )
    time_of_day: str | None = Field(
        None,
        pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9]$",
        description="For announcements that have only a date, as 13:45.",
    )
    where: Series | None = Field(None, description="Keep rows where this flag is not 0.")
    unless: Series | None = Field(None, description="Drop rows where this flag is not 0.")
    conference_delay: _Positive | Series = Field(
        45.0,
        description="Minutes until the press conference. A blank in a series: there was none.",
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.dataset is None) == (self.times is None):
            raise ValueError("give either dataset or times")
        if short := [time for time in self.times or () if time.count("-") < 2]:
            raise ValueError(f"{short[0]} is not a day. Write it like 2024-09-18T14:00")
        return self


class PriceReading(Model):
    """One price, from an interval given in minutes after the window's anchor."""

    start: _Minutes = Field(description="Minutes after the anchor.")
    end: _Minutes = Field(description="Minutes after the anchor.")
    closed: Literal["both", "left", "right"] = Field("both", description="The ends that count.")
    statistic: Statistic = Field("median", description="Of the prices in the interval.")

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if self.start > self.end or (self.start == self.end and self.closed != "both"):
            raise ValueError(f"there is no time between {self.start:g} and {self.end:g}")
        return self


class PriceWindow(Model):
    """The change from one reading to a later one."""

    name: Label = Field("window", description="Its name in the `windows` table.")
    anchor: Literal["announcement", "conference"] = Field(
        "announcement", description="The moment from which minutes count."
    )
    before: PriceReading = Field(description="The first price.")
    after: PriceReading = Field(description="The second price.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.before.end > self.after.start:
            raise ValueError("`before` must end by the time `after` starts")
        return self


class DealerQuotes(RowFilter):
    """Indicative quotes, one a row, from which a market price is built."""

    dataset: Name = Field(description="The quotes, with their times.")
    bid: Label = Field("bid", description="The column of bids.")
    ask: Label = Field("ask", description="The column of asks.")
    institution: Label = Field("institution", description="The column that names the dealer.")
    trim: float = Field(0.01, ge=0, le=0.25, description="Share cut from each end, each day.")
    institutions: int = Field(5, ge=1, le=100, description="How many of the latest dealers count.")
    max_age_minutes: float = Field(15.0, gt=0, le=1440, description="Older quotes do not count.")

    @property
    def result_name(self) -> str:
        """What tables call this price."""
        return self.dataset


def _price_form(price: Any) -> str:
    quoted = isinstance(price, DealerQuotes) or (isinstance(price, dict) and "dataset" in price)
    return "dealer quotes" if quoted else "a series"


Price = Annotated[
    Annotated[Series, Tag("a series")] | Annotated[DealerQuotes, Tag("dealer quotes")],
    Discriminator(_price_form),
]


class SurpriseAsset(Model):
    """A price, and how its change becomes a surprise."""

    name: Label | None = Field(None, description="Default: the price's.")
    price: Price = Field(description="A series of trades or bars, or dealer quotes.")
    conversion: Conversion = Field(description="How two prices become a surprise.")
    next_contract: Price | None = Field(
        None,
        description="fed_funds: next month's contract, used unscaled. Needed only if an "
        "announcement falls in the `switch_days`.",
    )
    switch_days: int = Field(
        7, ge=1, le=27, description="fed_funds: use the next contract in the month's last days."
    )
    duration: Annotated[float, Field(ge=0.01, le=100)] | Series | None = Field(
        None,
        description="bond_futures: modified duration in years, as a number or a series on the "
        "announcements' dates.",
    )
    basis: Price | None = Field(
        None,
        description="A basis-swap spread in the surprise's unit. Its change over the same window "
        "is subtracted.",
    )
    scale: float = Field(
        1.0,
        ge=-1e9,
        le=1e9,
        description="Multiplies the surprise: 100 for basis points, or -1 for futures quoted as a"
        " rate.",
    )

    @property
    def result_name(self) -> str:
        """What tables call this asset."""
        return self.name or self.price.result_name

    @model_validator(mode="after")
    def _fits_the_conversion(self) -> Self:
        if (self.conversion == "bond_futures") != (self.duration is not None):
            raise ValueError("the bond_futures conversion, and no other, takes a duration")
        if self.next_contract and self.conversion != "fed_funds":
            raise ValueError("only the fed_funds conversion takes a next_contract")
        if self.basis and self.conversion == "log_return":
            raise ValueError("a basis is subtracted from a rate, and log_return gives none")
        return self


def _window_form(window: Any) -> str:
    return "a preset" if isinstance(window, str) else "a list"


class SurprisesSpec(RunSpec):
    """The change of each asset around each announcement."""

    kind: Literal["surprises"]
    announcements: Announcements = Field(description="When the news came out.")
    assets: list[SurpriseAsset] = Field(
        min_length=1, max_length=100, description="A column of surprises for each."
    )
    windows: Annotated[
        Annotated[WindowPreset, Tag("a preset")]
        | Annotated[list[PriceWindow], Field(min_length=1, max_length=10), Tag("a list")],
        Discriminator(_window_form),
    ] = Field("median", description="A preset, or windows whose changes are added together.")
    overlapping: Literal["refuse", "keep"] = Field(
        "refuse",
        description="For announcements whose windows share time, and so count a move twice. "
        "`keep` measures both and flags them.",
    )
    releases: list[News] = Field(
        [], max_length=100, description="Data news whose effect inside the windows is removed."
    )
    sample: Sample = Field(Sample(), description="The announcements to measure.")
