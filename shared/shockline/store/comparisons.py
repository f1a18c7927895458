"""Comparisons. Their state is worked out from their members' runs, never stored."""

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from shockline import resources
from shockline.errors import NotFoundError
from shockline.resources import RunState
from shockline.store import runs, viewers
from shockline.store.database import page
from shockline.store.models import ComparisonRow, Json, RunRow


def get(session: Session, comparison_id: str) -> ComparisonRow:
    """The comparison, or `NotFoundError`."""
    if row := session.get(ComparisonRow, comparison_id):
        return row
    raise NotFoundError(f"There is no comparison {comparison_id}.", code="unknown_comparison")


def member_runs(session: Session, row: ComparisonRow) -> dict[str, RunRow]:
    """By member name, in the order of the spec."""
    by_id = {run.id: run for run in session.scalars(select(RunRow).filter_by(comparison=row.id))}
    return {member["name"]: by_id[member["run"]] for member in row.members if "run" in member}


def describe(session: Session, row: ComparisonRow) -> resources.Comparison:
    """As the API shows it, without the warnings that come from its tables."""
    found = member_runs(session, row)
    members = [_member(member, found.get(member["name"])) for member in row.members]
    shares = [one.progress if one.state in resources.ACTIVE else 1.0 for one in members]
    return resources.Comparison(
        id=row.id,
        state=_state({run.state for run in found.values()}),
        progress=sum(shares) / len(shares),
        spec=row.spec,
        simulated=any(run.simulated for run in found.values()),
        created_at=row.created_at,
        members=members,
        made_by=row.made_by,
        private=row.private,
    )


def list_comparisons(
    session: Session, limit: int, offset: int
) -> tuple[list[resources.Comparison], int]:
    """A page, newest first, and how many there are."""
    query = select(ComparisonRow).order_by(ComparisonRow.created_at.desc(), ComparisonRow.id)
    rows, total = page(session, query, limit, offset)
    return [describe(session, row) for row in rows], total


def cancel(session: Session, comparison_id: str) -> None:
    """End the unfinished members of a comparison of the viewer's."""
    viewers.check_may_change(get(session, comparison_id))
    runs.cancel_where(session, RunRow.comparison == comparison_id)


def remove(session: Session, comparison_id: str) -> None:
    """Stop and delete a comparison of the viewer's, with its runs."""
    cancel(session, comparison_id)
    session.execute(delete(ComparisonRow).filter_by(id=comparison_id))


def _member(member: Json, run: RunRow | None) -> resources.Member:
    if run is None:
        return resources.Member(run=None, state="failed", progress=0, warnings=[], **member)
    return resources.Member.model_validate(member | vars(run))


def _state(states: set[str]) -> RunState:
    if states == {"queued"}:
        return "queued"
    if states & set(resources.ACTIVE):
        return "running"
    return (
        "cancelled" if "cancelled" in states else "succeeded" if "succeeded" in states else "failed"
    )
