"""What the service answers with. Later releases may add fields."""

from datetime import datetime
from typing import Any, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from shockline.tables.periods import Frequency

RunState = Literal["queued", "running", "succeeded", "failed", "cancelled"]
ACTIVE: tuple[RunState, ...] = ("queued", "running")
Origin = Literal["download", "upload", "run", "demo"]
Item = TypeVar("Item")
_CATEGORY = "The broad kind of an error, such as invalid_input or estimation_failed."


class _Resource(BaseModel):
    model_config = ConfigDict(
        from_attributes=True, json_schema_serialization_defaults_required=True
    )


class _Aging(_Resource):
    stale: bool = Field(
        False, description="Its data, or a source behind it, is older than that source's should be."
    )
    stale_reason: str | None = None


class _Made(_Resource):
    made_by: str | None = Field(
        None, description="The name of the key that made it. Null if no key did."
    )
    private: bool = Field(False, description="Only its team's and admins' keys see it.")


class Page(_Resource, Generic[Item]):
    """A part of a list, and the length of all of it."""

    items: list[Item]
    total: int
    next_offset: int | None = Field(description="Pass as `offset` for more; null on the last page.")


class Message(_Resource):
    """A warning or an error."""

    code: str
    message: str
    field: str | None = None
    category: str | None = Field(None, description=_CATEGORY)


class Problem(_Resource):
    """An RFC 9457 problem document."""

    type: str
    title: str
    status: int
    detail: str
    code: str
    field: str | None = None
    category: str | None = Field(None, description=_CATEGORY)


class Column(_Resource):
    """A column of a dataset."""

    name: str
    type: Literal["number", "text"]
    missing: int = Field(description="The number of empty cells.")


class Vintage(_Aging, _Made):
    """One state of a dataset, and how it was understood."""

    name: str
    vintage: int
    updated_at: datetime
    frequency: Frequency
    timezone: str | None
    start: str
    end: str
    rows: int
    columns: list[Column]
    warnings: list[Message]
    metadata: dict[str, Any]
    simulated: bool
    run: str | None = Field(description="The run that published it.")
    origin: Origin | None = Field(None, description="Null where release 0.1.0 did not record it.")
    restored_from: int | None = Field(None, description="The earlier vintage that it repeats.")
    owner: str | None = Field(None, description="The name of the key whose dataset this is.")


class Upload(Vintage):
    """The vintage that an upload or an edit led to."""

    changed: bool = Field(description="False when the content equals the latest vintage.")


class RunSample(_Resource):
    """The span that a run read, and the rows that entered its estimate."""

    start: str
    end: str
    frequency: Frequency
    observations: int


class Run(_Made):
    """One estimation: its request, state, inputs and findings."""

    id: str
    kind: str
    state: RunState
    progress: float = Field(description="From 0 to 1.")
    spec: dict[str, Any] = Field(description="With defaults and the seed filled in.")
    seed: int
    inputs: dict[str, int] = Field(description="The vintage read of each dataset.")
    earlier_run: str | None = Field(None, description="The run whose responses it read.")
    code_version: str
    simulated: bool
    attempts: int
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    sample: RunSample | None
    diagnostics: dict[str, Any]
    warnings: list[Message]
    error: Message | None
    tables: list[str] = Field(description="The results, each at /v1/runs/{id}/{table}.")
    published_vintage: int | None = Field(description="Of the feed that `spec.publish` names.")
    schedule: str | None
    comparison: str | None


class Member(_Resource):
    """One run of a comparison."""

    name: str
    run: str | None = Field(description="Null when its spec did not fit the data.")
    state: RunState
    progress: float
    warnings: list[Message]
    error: Message | None


class Comparison(_Made):
    """One spec, varied in named ways and run as `members`."""

    id: str
    state: RunState = Field(
        description="Succeeded: all have ended, none was cancelled, and one succeeded."
    )
    progress: float
    spec: dict[str, Any]
    simulated: bool
    created_at: datetime
    members: list[Member]
    warnings: list[Message] = []


class Source(_Aging):
    """Where a dataset comes from, and how fresh it is."""

    name: str
    title: str
    credit: str | None
    licence: str | None
    polled: bool = Field(description="Whether the service downloads it.")
    uploaded: bool = Field(False, description="An upload stands in for the publisher's file.")
    last_check: datetime | None
    next_check: datetime | None
    last_change: datetime | None
    newest_event: str | None
    max_age_days: int | None = Field(None, description="Newest data older than this is stale.")
    vintage: int | None
    error: Message | None


class Match(_Resource):
    """How a series compares with its authors' file, measured once on the dates that both have."""

    reference: str = Field(description="Whose file, and how its data differ.")
    correlation: float
    largest_gap: float = Field(description="In the series' unit.")
    observations: int


class FeedColumn(_Resource):
    """A column of a feed. Of a user's feed, only `name` and `shock` are known."""

    name: str
    shock: bool = Field(True, description="False for the surprises behind a shock, and for flags.")
    label: str | None = None
    meaning: str | None = None
    unit: str | None = None
    sign: str | None = Field(None, description="What a positive value means.")
    start: str | None = Field(None, description="The date of its first value.")
    end: str | None = Field(None, description="The date of its last value.")
    latest: float | None = Field(None, description="Its value at `end`.")
    match: Match | None = Field(None, description="Null where no comparison was possible.")


class Feed(_Aging):
    """A shock series: what it is, and how fresh."""

    name: str
    title: str | None = None
    bank: str | None = Field(None, description="The central bank of a built-in feed.")
    paper: str | None = Field(None, description="The paper to cite.")
    template: str | None = Field(None, description="The template of its method.")
    vintage: int | None = Field(description="The latest; null while the feed is empty.")
    frequency: Frequency | None
    simulated: bool
    last_check: datetime | None
    last_change: datetime | None
    first_event: str | None = None
    newest_event: str | None
    real_time: bool = Field(False, description="Whether it has a real-time series.")
    columns: list[FeedColumn] = []
    error: Message | None
    warnings: list[Message] = []
    private: bool = False
    fresher_feed: str | None = Field(
        None, description="While it is stale: a feed for the same bank that reaches further."
    )
    sources: list[Source]


class Rows(_Resource):
    """A table as JSON."""

    columns: list[str]
    rows: list[dict[str, str | float | bool | None]]
    total: int
    next_offset: int | None
    simulated: bool


class DatedRows(Rows):
    """Rows of one vintage of a dataset."""

    name: str
    vintage: int
    updated_at: datetime = Field(description="Pass as `updated_after` to get later changes.")
    frequency: Frequency
    timezone: str | None
    run: str | None


class FeedRows(DatedRows):
    """Rows of a feed, with the feed's state."""

    feed: Feed
    warnings: list[Message] = Field([], description="Doubts about the sums by period.")


class JoinedRows(Rows):
    """Several feeds side by side, in columns named FEED/COLUMN."""

    frequency: Frequency
    timezone: str | None = Field(description="Null if unknown, or if each bank keeps its own.")
    vintages: dict[str, int] = Field(description="The vintage read of each feed.")
    warnings: list[Message]


class Provenance(_Resource):
    """A vintage, the run that made it, and the same for each vintage that the run read."""

    vintage: Vintage
    run: Run | None = Field(description="Null for a file, and for a run that is private.")
    credit: str | None = Field(None, description="Whose file it is.")
    inputs: list["Provenance"]


class Schedule(_Aging, _Made):
    """A spec that runs on a cron line or when an input changes."""

    name: str
    spec: dict[str, Any]
    cron: str | None
    timezone: str
    on_new_vintage: bool
    enabled: bool
    built_in: bool
    next_fire: datetime | None
    last_check: datetime | None
    last_run: str | None
    latest_good_run: str | None
    error: Message | None
    warnings: list[Message] = []


class Lane(_Resource):
    """A queue of runs, and whether workers take from it."""

    name: str
    served: bool = Field(
        description="False when no worker reports, or runs wait and none is taken."
    )
    queued: int
    running: int
    waiting_seconds: float = Field(description="The age of the oldest queued run.")


class Health(_Resource):
    """Whether the service, its backends and its lanes work."""

    status: Literal["ok", "degraded"]
    version: str
    checks: dict[str, bool] = {}
    lanes: list[Lane] = []
