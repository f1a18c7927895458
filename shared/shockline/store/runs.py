"""Looking up, cancelling and removing runs."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeVar

import pandas as pd
from sqlalchemy import ColumnElement, func, select, update
from sqlalchemy.orm import Session, lazyload, load_only

from shockline import resources
from shockline.errors import ConflictError, InputError, NotFoundError
from shockline.resources import ACTIVE
from shockline.store import datasets, viewers
from shockline.store.blobs import unpack_frame
from shockline.store.database import now, page
from shockline.store.models import ComparisonRow, Json, ResultRow, RunRow, VintageRow

DRAWS = "draws"

Submitted = TypeVar("Submitted", RunRow, ComparisonRow)


@dataclass(frozen=True)
class Asked:
    """A request that may be a repeat: its digest, and what it sets of any spec."""

    digest: str
    spec: Json | None = None

    def made(self, row: RunRow | ComparisonRow) -> bool:
        """Release 0.1.0 hashed every default too, so its rows are told by their specs."""
        if self.spec and re.fullmatch("[0-9a-f]{64}", row.request_digest or ""):
            return _holds(row.spec, self.spec)
        return row.request_digest == self.digest


def _holds(stored: Any, part: Any) -> bool:
    if isinstance(part, dict) and isinstance(stored, dict):
        keys = part.keys() - {"former_names"}
        return keys <= stored.keys() and all(_holds(stored[key], part[key]) for key in keys)
    if isinstance(part, list) and isinstance(stored, list):
        return len(part) == len(stored) and all(map(_holds, stored, part))
    return bool(stored == part)


def get(session: Session, run_id: str) -> RunRow:
    """The run, or `NotFoundError`."""
    if row := session.scalar(select(RunRow).where(RunRow.id == run_id)):
        return row
    raise NotFoundError(f"There is no run {run_id}.", code="unknown_run")


def describe(row: RunRow) -> resources.Run:
    """As the API shows it."""
    return resources.Run.model_validate(row)


def list_runs(
    session: Session, filters: dict[str, str], limit: int, offset: int
) -> tuple[list[resources.Run], int]:
    """A page of the runs whose columns equal `filters`, newest first, and how many there are."""
    query = select(RunRow).filter_by(**filters).order_by(RunRow.sequence.desc())
    rows, total = page(session, query, limit, offset)
    return [describe(row) for row in rows], total


def repeated(
    session: Session, model: type[Submitted], owner: str, key: str | None, request: Asked
) -> Submitted | None:
    """What this owner already submitted under an Idempotency-Key."""
    if key is None:
        return None
    row = session.scalar(select(model).filter_by(owner=owner, idempotency_key=key))
    if row and not request.made(row):
        raise InputError(
            "This Idempotency-Key was used for a different request. Use a new key.",
            code="idempotency_key_reused",
            field="Idempotency-Key",
        )
    return row


def active_count(session: Session, owner: str) -> int:
    """How many of a key's runs have not ended."""
    query = select(func.count()).where(RunRow.state.in_(ACTIVE), RunRow.owner == owner)
    return session.scalar(query) or 0


def ended_since(session: Session, since: datetime) -> list[RunRow]:
    """With only their kind, state, error and times loaded."""
    loaded = load_only(
        RunRow.kind, RunRow.state, RunRow.error, RunRow.started_at, RunRow.finished_at
    )
    query = select(RunRow).where(RunRow.finished_at >= since)
    return list(session.scalars(query.options(loaded, lazyload(RunRow.input_rows))))


def cancel_where(session: Session, which: ColumnElement[bool]) -> None:
    """End the runs now. Clearing the claim stops their workers at the next renewal."""
    session.execute(
        update(RunRow)
        .where(which, RunRow.state.in_(ACTIVE))
        .values(state="cancelled", claim=None, lease_until=None, finished_at=now())
    )


def cancel(session: Session, run_id: str) -> RunRow:
    """End a run of the viewer's that has not ended."""
    viewers.check_may_change(get(session, run_id))
    cancel_where(session, RunRow.id == run_id)
    row = get(session, run_id)
    if row.state != "cancelled":
        raise ConflictError(f"Run {run_id} has already {row.state}.", code="run_ended")
    return row


def remove(session: Session, run_id: str) -> None:
    """Stop and delete a run of the viewer's, unless something depends on it."""
    viewers.check_may_change(get(session, run_id))
    # Cancelling first waits for a worker that is just now publishing.
    cancel_where(session, RunRow.id == run_id)
    row = get(session, run_id)
    with viewers.unrestricted():
        vintage = session.scalar(select(VintageRow.vintage).where(VintageRow.run == run_id))
    if vintage:
        raise ConflictError(
            f"Vintage {vintage} of {row.spec['publish']} depends on this run.",
            code="run_in_use",
        )
    if row.comparison:
        raise ConflictError(
            f"This run is part of comparison {row.comparison}. Delete that.", code="run_in_use"
        )
    session.delete(row)


def result(session: Session, run: RunRow, name: str) -> bytes:
    """The stored bytes of a table or of the draws, or an error that says why there are none."""
    if run.state != "succeeded":
        reason = f": {run.error['message']}" if run.error else "."
        raise ConflictError(
            f"Run {run.id} is {run.state}, so it has no results{reason}", code="no_results"
        )
    if row := session.get(ResultRow, (run.id, name)):
        return row.content
    raise NotFoundError(
        f"Run {run.id} has no table {name!r}. It has {', '.join(run.tables)}.", code="unknown_table"
    )


def result_table(session: Session, run: RunRow, name: str) -> pd.DataFrame:
    """One whole table of a run."""
    return unpack_frame(result(session, run, name))


def provenance(
    session: Session, vintage: VintageRow, seen: frozenset[str] = frozenset()
) -> resources.Provenance:
    """As far back as the viewer may see. A feed on its own past is followed one step back."""
    run = session.scalar(select(RunRow).filter_by(id=vintage.run)) if vintage.run else None
    followed = run.inputs if run and vintage.name not in seen else {}
    inputs = [datasets.find(session, *pin) for pin in sorted(followed.items())]
    return resources.Provenance(
        vintage=datasets.describe(vintage),
        run=describe(run) if run else None,
        inputs=[provenance(session, row, seen | {vintage.name}) for row in inputs if row],
    )
