"""Tables that a worker makes after the run has succeeded, so that its responses come sooner.

The run keeps its lease until they are stored. If that runs out, another worker repeats the run
from its seed and stores them.
"""

from collections.abc import Mapping
from datetime import UTC, datetime

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from shockline.store import runs
from shockline.store.models import ResultRow, RunRow


def leased() -> ColumnElement[bool]:
    """The runs that have a lease. As a range, since SQLite uses no index for IS NOT NULL."""
    return RunRow.lease_until > datetime(2000, 1, 1, tzinfo=UTC)


def orphaned() -> ColumnElement[bool]:
    """The runs whose tables are due from a worker whose claim was taken back."""
    return leased() & RunRow.claim.is_(None)


def of(session: Session, run: RunRow) -> list[str]:
    """Those that the run lists and that are not stored yet."""
    if run.state != "succeeded" or run.lease_until is None:
        return []
    stored = set(session.scalars(select(ResultRow.name).where(ResultRow.run == run.id)))
    return [name for name in run.tables if name not in stored]


def settle(session: Session, run_id: str, made: Mapping[str, bytes], reason: str = "") -> None:
    """Store the due tables that were `made`, strike out the others for `reason`, end the lease."""
    run = runs.get(session, run_id)
    due = of(session, run)
    session.add_all(ResultRow(run=run.id, name=n, content=made[n]) for n in due if n in made)
    if lost := [name for name in due if name not in made]:
        message = f"These tables could not be made: {', '.join(lost)}. {reason}"
        run.tables = [name for name in run.tables if name not in lost]
        run.warnings = [*run.warnings, {"code": "tables_not_made", "message": message}]
    run.claim = run.lease_until = None
