"""The rows of a feed as they are asked for, on a server or from the user's cache."""

from dataclasses import replace
from datetime import UTC, datetime
from typing import Annotated, Any

import pandas as pd
from pydantic import BeforeValidator
from sqlalchemy.orm import Session

from shockline.analyses.shock_tables import at_frequency
from shockline.errors import InputError
from shockline.store import datasets, runs, viewers
from shockline.store.models import VintageRow
from shockline.tables.changes import changed_rows
from shockline.tables.periods import Frequency, span_of
from shockline.tables.table import Table


def _instant(edge: int) -> BeforeValidator:
    """A time is exact, and in UTC unless it has an offset. A date stands for one of its edges."""

    def parse(value: Any) -> datetime:
        text = str(value).strip()
        try:
            if len(text) <= len("2024-09-18"):
                return span_of(text)[edge].to_pydatetime().replace(tzinfo=UTC)
            # An unescaped + arrives as a space.
            instant = datetime.fromisoformat(text[:11] + text[11:].replace(" ", "+"))
            return instant.replace(tzinfo=instant.tzinfo or UTC).astimezone(UTC)
        except (InputError, ValueError, OverflowError):
            raise ValueError(f"{text!r} is not like 2024-09-18 or 2024-09-18T18:00:00Z") from None

    return BeforeValidator(parse)


FirstInstant = Annotated[datetime, _instant(0)]
LastInstant = Annotated[datetime, _instant(1)]


def check_range(start: str | None, end: str | None) -> None:
    """Refuse a range that ends before it starts."""
    if start and end and span_of(start)[0] > span_of(end)[1]:
        raise InputError(f"start {start} is after end {end}.", field="start")


def baseline(session: Session, row: VintageRow, updated_after: datetime) -> VintageRow | None:
    """The vintage that a client held at `updated_after`, which is never later than `row`."""
    held = datasets.find(session, row.name, as_of=updated_after)
    return row if held and held.vintage > row.vintage else held


def feed_tables(
    session: Session,
    row: VintageRow,
    frequency: Frequency | None,
    updated_after: datetime | None,
    *,
    real_time: bool,
) -> tuple[Table, Table]:
    """A vintage's series as published, and its sums by period or their changes since a time."""
    series = _series(session, row, real_time)
    table = at_frequency(series, frequency)
    if updated_after:
        held = baseline(session, row, updated_after)
        old = at_frequency(_series(session, held, real_time), frequency) if held else None
        table = replace(changed_rows(old, table), warnings=table.warnings)
    return series, table


def _series(session: Session, row: VintageRow, real_time: bool) -> Table:
    table = datasets.table_of(row)
    if not real_time:
        return table
    # The series is part of the feed, even where the run that made it is private.
    with viewers.unrestricted():
        run = runs.get(session, str(row.run))
        if "real_time" not in run.tables:
            raise InputError(
                f"{row.name} has no real-time series, which only decomposed events have. It is "
                "estimated on its whole sample, so new data revise its past. `as_of` gives the "
                "feed as it was published at an earlier time.",
                field="real_time",
            )
        rows = runs.result_table(session, run, "real_time")
    dates = pd.DatetimeIndex(rows.pop("date"), name="date").as_unit("us")
    return replace(table, frame=rows.set_axis(dates))
