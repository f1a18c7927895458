"""Removing old runs and draws. Vintages are never removed."""

from datetime import timedelta

from sqlalchemy import ColumnElement, delete, exists, func, or_, select
from sqlalchemy.orm import Session

from shockline.store.database import now
from shockline.store.models import ComparisonRow, ResultRow, RunRow, VintageRow
from shockline.store.runs import DRAWS


def prune(session: Session, keep_runs_days: float, keep_draws_days: float) -> dict[str, int]:
    """Remove what ended longer ago than its limit, 0 meaning never, and count what went."""
    removed = {"runs": 0, "comparisons": 0, "draws": 0}
    if keep_runs_days:
        cutoff = now() - timedelta(days=keep_runs_days)
        lone = delete(RunRow).where(_expendable(keep_runs_days), RunRow.comparison.is_(None))
        removed["runs"] = len(session.scalars(lone.returning(RunRow.id)).all())
        recent_member = exists().where(
            RunRow.comparison == ComparisonRow.id,
            or_(RunRow.finished_at.is_(None), RunRow.finished_at >= cutoff),
        )
        old = delete(ComparisonRow).where(ComparisonRow.created_at < cutoff, ~recent_member)
        removed["comparisons"] = len(session.scalars(old.returning(ComparisonRow.id)).all())
    if keep_draws_days:
        with_draws = exists().where(ResultRow.run == RunRow.id, ResultRow.name == DRAWS)
        for run in session.scalars(select(RunRow).where(_old(keep_draws_days), with_draws)).all():
            session.execute(delete(ResultRow).filter_by(run=run.id, name=DRAWS))
            run.tables = [name for name in run.tables if name != DRAWS]
            message = (
                f"The draws were removed after {keep_draws_days:g} days. The seed makes them again."
            )
            run.warnings = [*run.warnings, {"code": "draws_removed", "message": message}]
            removed["draws"] += 1
    return removed


def _expendable(days: float) -> ColumnElement[bool]:
    """A published vintage needs its run's record and tables, though not its draws."""
    return _old(days) & ~exists().where(VintageRow.run == RunRow.id)


def _old(days: float) -> ColumnElement[bool]:
    """Past the limit, and not the latest good result of a schedule."""
    latest_good = (
        select(func.max(RunRow.sequence))
        .where(RunRow.state == "succeeded", RunRow.schedule.is_not(None))
        .group_by(RunRow.schedule)
        .correlate(None)
    )
    return (RunRow.finished_at < now() - timedelta(days=days)) & RunRow.sequence.not_in(latest_good)
