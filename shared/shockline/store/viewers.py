"""Who is asking. Every query and every write of the store is held to that key's rights here.

So a route needs no check of its own: what its caller may not see does not exist for it. Where no
viewer is set, as in the worker and the beat, the service itself is asking and nothing is held back.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from sqlalchemy import ColumnElement, and_, event, exists, or_
from sqlalchemy.orm import ORMExecuteState, Session, with_loader_criteria

from shockline.errors import ForbiddenError
from shockline.store.models import (
    Base,
    ComparisonRow,
    DatasetRow,
    Owned,
    ResultRow,
    RunInputRow,
    RunRow,
    ScheduleRow,
    VintageRow,
)

_OWNED: dict[type[Any], str] = {
    DatasetRow: "dataset",
    RunRow: "run",
    ComparisonRow: "comparison",
    ScheduleRow: "schedule",
}


@dataclass(frozen=True)
class Viewer:
    """A key's name and scope. A server without keys is an admin without a name."""

    name: str | None
    scope: str

    @property
    def team(self) -> str | None:
        """The name whose private things it sees. `read` and `write` keys have none."""
        return self.name if self.scope == "team" else None

    def sees(self, row: Owned) -> bool:
        """Whether the row exists for this viewer."""
        return self.scope == "admin" or row.private_to in (None, self.team)

    def changes(self, row: Owned) -> bool:
        """Whether a key that may write at all may change this row."""
        return self.sees(row) and (self.scope != "team" or row.made_by == self.name)


SERVICE = Viewer(None, "admin")
PUBLIC = Viewer(None, "read")

_viewer = ContextVar("viewer", default=SERVICE)


def current() -> Viewer:
    """The viewer of this request or task."""
    return _viewer.get()


@contextmanager
def acting_as(viewer: Viewer) -> Iterator[None]:
    """Within the block, and in the threads that it awaits, the store answers to `viewer`."""
    token = _viewer.set(viewer)
    try:
        yield
    finally:
        _viewer.reset(token)


def maker_of(row: Owned) -> Viewer:
    """A run or a schedule has the rights of the key that made it, whoever sets it going."""
    return Viewer(row.made_by, row.made_as or "write")


def as_maker_of(row: Owned) -> AbstractContextManager[None]:
    """Act with the rights of a run or a schedule."""
    return acting_as(maker_of(row))


def unrestricted() -> AbstractContextManager[None]:
    """For counts and checks that must include everyone's rows.

    Show nothing that it finds, and keep no row beyond the function: `Session.get` would return it.
    """
    return acting_as(SERVICE)


def check_may_change(row: Owned) -> None:
    """Refuse to change another's row, without saying whose it is."""
    if not current().changes(row):
        raise ForbiddenError(
            f"This {_OWNED[type(row)]} was not made under your key's name, so you cannot change it."
        )


@event.listens_for(Session, "do_orm_execute")
def _hold_back(state: ORMExecuteState) -> None:
    viewer = current()
    # Further columns and children are loaded only for a row that has passed.
    if viewer.scope == "admin" or state.is_column_load or state.is_relationship_load:
        return
    if state.is_select or state.is_update or state.is_delete:
        criteria = _criteria(viewer.team, changing=not state.is_select)
        state.statement = state.statement.options(*criteria)


@lru_cache(maxsize=256)
def _criteria(team: str | None, *, changing: bool) -> list[Any]:
    def allowed(columns: Any) -> ColumnElement[bool]:
        seen: ColumnElement[bool] = columns.private_to.is_(None)
        if team is None:
            return seen
        seen = or_(seen, columns.private_to == team)
        return and_(seen, columns.made_by == team) if changing else seen

    datasets, runs = DatasetRow.__table__.alias(), RunRow.__table__.alias()
    conditions: dict[type[Any], ColumnElement[bool]] = {model: allowed(model) for model in _OWNED}
    for model, parent, link in (
        (VintageRow, datasets, datasets.c.name == VintageRow.name),
        (ResultRow, runs, runs.c.id == ResultRow.run),
        (RunInputRow, runs, runs.c.id == RunInputRow.run),
    ):
        conditions[model] = exists().where(link, allowed(parent.c)).correlate_except(parent)
    return [
        with_loader_criteria(model, condition, include_aliases=True, propagate_to_loaders=False)
        for model, condition in conditions.items()
    ]


@event.listens_for(Session, "before_flush")
def _sign_and_guard(session: Session, *_: object) -> None:
    """Sign new rows. The guard is the last defence, for a write that forgot `check_may_change`."""
    viewer = current()
    for row in session.new:
        if isinstance(row, Owned) and row.made_as is None:
            row.made_by, row.made_as = viewer.name, viewer.scope
    if viewer.scope != "team":
        return
    for row in (*session.new, *filter(session.is_modified, session.dirty), *session.deleted):
        if (owned := _owner_of(session, row)) is None:
            raise ForbiddenError("A team's key cannot change this.")
        check_may_change(owned)


def _owner_of(session: Session, row: Base) -> Owned | None:
    if isinstance(row, VintageRow):
        return session.get(DatasetRow, row.name)
    if isinstance(row, RunInputRow | ResultRow):
        runs = (one for one in (*session.new, *session) if isinstance(one, RunRow))
        return next((run for run in runs if run.id == row.run or row in run.input_rows), None)
    return row if isinstance(row, Owned) else None
