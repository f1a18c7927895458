"""Datasets and their vintages."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta

import pandas as pd
from sqlalchemy import Select, delete, select
from sqlalchemy.orm import Session, contains_eager

from shockline import resources
from shockline.errors import ConflictError, ForbiddenError, InputError, NotFoundError
from shockline.store import viewers
from shockline.store.blobs import digest_of, pack_frame, unpack_frame
from shockline.store.database import lock, now, page
from shockline.store.models import (
    DatasetRow,
    Json,
    RunInputRow,
    RunRow,
    ScheduleRow,
    SourceRow,
    VintageRow,
)
from shockline.tables.periods import format_dates
from shockline.tables.table import Table


@dataclass(frozen=True)
class Packed:
    """A table ready to store, so that no transaction waits while it is encoded."""

    digest: str
    summary: Json
    content: bytes


def pack(table: Table) -> Packed:
    """Encode, summarise and hash a table."""
    start, end = format_dates(table.dates[[0, -1]], table.frequency)
    # Some publishers list dates ahead of their values.
    valued = table.frame.select_dtypes("number").notna().any(axis=1).to_numpy()
    columns = [
        {
            "name": name,
            "type": "number" if pd.api.types.is_float_dtype(column) else "text",
            "missing": int(column.isna().sum()),
        }
        for name, column in table.frame.items()
    ]
    summary = {
        "frequency": table.frequency,
        "timezone": table.timezone,
        "start": start,
        "end": end,
        "last_value": next(iter(format_dates(table.dates[valued][-1:], table.frequency)), None),
        "rows": len(table.frame),
        "columns": columns,
        "warnings": [asdict(warning) for warning in table.warnings],
        "metadata": table.metadata,
    }
    return Packed(digest_of(table), summary, pack_frame(table.frame.reset_index(names="date")))


def unpack(summary: Json, content: bytes) -> Table:
    """The table that was packed."""
    frame = unpack_frame(content).set_index("date")
    return Table(frame, summary["frequency"], summary["timezone"], summary["metadata"])


def table_of(row: VintageRow) -> Table:
    """All the rows of a vintage."""
    return unpack(row.summary, row.content)


def describe(row: VintageRow) -> resources.Vintage:
    """As the API shows it."""
    return resources.Vintage(
        name=row.name,
        vintage=row.vintage,
        updated_at=row.updated_at,
        simulated=row.simulated,
        run=row.run,
        made_by=row.made_by,
        origin=row.origin,
        restored_from=row.restored_from,
        owner=row.dataset.made_by,
        private=row.dataset.private,
        **row.summary,
    )


def locked(session: Session, name: str, *, is_feed: bool) -> DatasetRow:
    """The dataset, made if need be, with other writers held off until the transaction ends."""
    lock(session, f"dataset:{name}")
    check_kind(session, name, is_feed=is_feed)
    dataset = session.get(DatasetRow, name)
    if dataset is None:
        dataset = DatasetRow(name=name, is_feed=is_feed)
        if schedule := publisher_of(session, name):
            # A feed is its schedule's, whichever run gets there first.
            dataset.made_by, dataset.made_as = schedule.made_by, schedule.made_as or "write"
            dataset.private_to = schedule.private_to
        session.add(dataset)
        session.flush()
    return dataset


def holder(session: Session, name: str) -> DatasetRow | ScheduleRow | None:
    """The dataset of this name, or else the schedule that is to publish it."""
    return session.get(DatasetRow, name, populate_existing=True) or publisher_of(session, name)


def check_may_write(session: Session, name: str) -> None:
    """Refuse a name that is not the viewer's to write to, in the same words if it is private."""
    viewer = viewers.current()
    with viewers.unrestricted():
        held, built_in = holder(session, name), is_built_in(session, name)
    if viewer.scope == "team" and built_in:
        raise ForbiddenError(
            f"{name} is a source or a built-in feed, which a team's key never changes. Use a name "
            "of your own.",
            code="built_in",
        )
    if held and not viewer.changes(held):
        raise ForbiddenError(
            f"The name {name} belongs to another key. Use a name of your own.", code="name_taken"
        )


def check_kind(session: Session, name: str, *, is_feed: bool) -> None:
    """Uploads and runs never write over each other, nor anyone over what is not theirs."""
    check_may_write(session, name)
    dataset = session.get(DatasetRow, name)
    if is_feed and dataset and not dataset.is_feed:
        raise ConflictError(
            f"{name} is an uploaded dataset. Publish under another name.", field="publish"
        )
    if not is_feed and (dataset.is_feed if dataset else publisher_of(session, name)):
        raise ConflictError(f"{name} is a feed, which only runs publish. Use another name.")


def check_not_mixed(session: Session, feed: str, *, simulated: bool) -> None:
    """Clients of a real feed must never be handed simulated numbers."""
    latest = find(session, feed)
    if simulated and latest and not latest.simulated:
        raise ConflictError(
            f"{feed} holds real data and this run reads simulated data. Use another name.",
            field="publish",
        )


def publisher_of(session: Session, feed: str) -> ScheduleRow | None:
    """The schedule that publishes this feed, if any."""
    return session.scalar(select(ScheduleRow).where(ScheduleRow.publishes == feed))


def is_built_in(session: Session, name: str) -> bool:
    """Whether this is a source or a built-in feed."""
    schedule = publisher_of(session, name)
    return schedule.built_in if schedule else session.get(SourceRow, name) is not None


def add_vintage(
    session: Session,
    dataset: DatasetRow,
    packed: Packed,
    *,
    origin: resources.Origin | None = "upload",
    simulated: bool = False,
    run: RunRow | None = None,
) -> tuple[VintageRow, bool]:
    """The latest vintage of a `locked` dataset after storing `packed`, and whether it is new."""
    previous = session.get(VintageRow, (dataset.name, dataset.latest))
    if previous and previous.digest == packed.digest:
        return previous, False
    with viewers.unrestricted():
        # An input may have become private since the run pinned it.
        inputs = pinned(session, run.inputs, run.inputs).values() if run else []
    # Strictly later than the last, whatever the clocks say, since as_of orders by time.
    updated_at = max(now(), previous.updated_at + timedelta(microseconds=1)) if previous else now()
    dataset.latest += 1
    row = VintageRow(
        name=dataset.name,
        vintage=dataset.latest,
        updated_at=updated_at,
        digest=packed.digest,
        summary=packed.summary,
        simulated=simulated,
        roots=sorted({root for one in inputs for root in one.roots}) or [dataset.name],
        run=run.id if run else None,
        made_by=run.made_by if run else viewers.current().name,
        origin="run" if run else origin,
        content=packed.content,
    )
    session.add(row)
    session.flush()
    return row, True


def find(
    session: Session, name: str, vintage: int | None = None, as_of: datetime | None = None
) -> VintageRow | None:
    """The latest vintage, the numbered one, or the one current `as_of` a time."""
    query = _newest_first(name)
    if vintage is not None:
        query = query.where(VintageRow.vintage == vintage)
    if as_of is not None:
        query = query.where(VintageRow.updated_at <= as_of)
    return session.scalar(query.limit(1))


def get(
    session: Session, name: str, vintage: int | None = None, as_of: datetime | None = None
) -> VintageRow:
    """As `find`, but with a `NotFoundError` that says what there is."""
    if vintage is not None and as_of is not None:
        raise InputError("Give vintage or as_of, not both.", field="as_of")
    if row := find(session, name, vintage, as_of):
        return row
    if (latest := find(session, name)) is None:
        raise NotFoundError(
            f"There is no dataset {name!r}. Upload it with PUT /v1/datasets/{name}.",
            code="unknown_dataset",
        )
    asked = f"as of {as_of.isoformat()}" if as_of else vintage
    raise NotFoundError(
        f"{name} has no vintage {asked}. Its vintages are 1 to {latest.vintage}.",
        code="unknown_vintage",
    )


def pinned(
    session: Session, names: Iterable[str], vintages: Mapping[str, int]
) -> dict[str, VintageRow]:
    """The given vintage of each dataset, or else its latest."""
    try:
        return {name: get(session, name, vintages.get(name)) for name in sorted(names)}
    except NotFoundError as error:
        raise InputError(error.message, code=error.code) from None


def latest_numbers(session: Session) -> dict[str, int]:
    """Each dataset's latest vintage, which is 0 while it has none."""
    return dict(session.execute(select(DatasetRow.name, DatasetRow.latest)).all())


def list_latest(session: Session, limit: int, offset: int) -> tuple[list[resources.Vintage], int]:
    """A page of the datasets' latest vintages, by name, and how many there are."""
    query = (
        select(VintageRow)
        .join(DatasetRow)
        .options(contains_eager(VintageRow.dataset))
        .where(VintageRow.vintage == DatasetRow.latest)
        .order_by(VintageRow.name)
    )
    rows, total = page(session, query, limit, offset)
    return [describe(row) for row in rows], total


def list_vintages(
    session: Session, name: str, limit: int, offset: int
) -> tuple[list[resources.Vintage], int]:
    """A page of one dataset's vintages, newest first, and how many there are."""
    get(session, name)
    rows, total = page(session, _newest_first(name), limit, offset)
    return [describe(row) for row in rows], total


def remove(session: Session, name: str) -> None:
    """Delete a dataset with all its vintages, unless a run or a schedule uses it."""
    lock(session, f"dataset:{name}")
    get(session, name)
    check_may_write(session, name)
    _check_unused(session, name)
    session.execute(delete(DatasetRow).where(DatasetRow.name == name))
    if source := session.get(SourceRow, name):
        # A source keeps its name, and forgets the download that is gone.
        source.validators = {}
        session.add(DatasetRow(name=name, is_feed=False))


def _check_unused(session: Session, name: str) -> None:
    viewer = viewers.current()
    with viewers.unrestricted():
        readers = select(RunRow).join(RunInputRow).where(RunInputRow.dataset == name)
        if run := session.scalar(readers.limit(1)):
            which = f"Run {run.id}" if viewer.sees(run) else "A private run"
            raise ConflictError(f"{which} read {name}. Delete the runs that read it first.")
        for one in session.scalars(select(ScheduleRow)):
            if name in (*one.reads, one.publishes):
                which = f"Schedule {one.name}" if viewer.sees(one) else "A private schedule"
                raise ConflictError(f"{which} uses {name}.")


def _newest_first(name: str) -> Select[VintageRow]:
    return select(VintageRow).where(VintageRow.name == name).order_by(VintageRow.vintage.desc())
