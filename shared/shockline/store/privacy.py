"""What is made from private data is private too, unless its team says otherwise."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeVar

from sqlalchemy import or_, select
from sqlalchemy.orm import InstrumentedAttribute, Session

from shockline.errors import ConflictError, ForbiddenError
from shockline.specs import Spec, parse_spec
from shockline.specs.earlier import reference_of
from shockline.store import datasets, viewers
from shockline.store.database import lock
from shockline.store.keys import ADMINS
from shockline.store.models import ComparisonRow, DatasetRow, Owned, RunRow, ScheduleRow, VintageRow

_Row = TypeVar("_Row", bound=Owned)


def of_spec(
    session: Session, spec: Spec, maker: str | None, earlier_run: str | None = None
) -> str | None:
    """Whom a run or a schedule of `spec` is private to. Refuses a feed that would give it away."""
    reference = reference_of(spec)
    runs = [earlier_run, reference.name if reference else None]
    choice = spec.private
    if choice is None and _asks_for_privacy(spec.model_dump()):
        choice = True
    team = decide(session, choice, maker, [*spec.datasets(), spec.publish], runs)
    if spec.publish:
        check_stays_private(session, spec.publish, team)
    return team


def decide(
    session: Session,
    choice: bool | None,
    maker: str | None,
    read: Iterable[str | None],
    runs: Iterable[str | None] = (),
) -> str | None:
    """The team of the datasets `read` and of the `runs` or schedules, unless `choice` overrules."""
    if choice is False:
        return None
    rows = [datasets.holder(session, name) for name in filter(None, read)]
    for name in filter(None, runs):
        rows.append(session.scalar(select(RunRow).filter_by(id=name)))
        rows.append(session.get(ScheduleRow, name))
    teams = {row.private_to for row in rows if row and row.private_to}
    if choice:
        teams.add(_team_for(maker))
    # Only an admin can read the data of two teams, and neither of them may see the result.
    return ADMINS if len(teams) > 1 else next(iter(teams), None)


def check_stays_private(session: Session, feed: str, team: str | None) -> None:
    """Refuse to publish what is private to `team` where others would see it."""
    held = datasets.holder(session, feed)
    if team is None or held is None or held.private_to in (team, ADMINS):
        return
    if isinstance(held, DatasetRow) and held.shared_on_purpose:
        return
    raise ConflictError(
        f"This run is private, and others can see the feed {feed}. Publish under another name, "
        'make that feed private, or set "private": false in the spec to share the results.',
        code="would_disclose",
        field="publish",
    )


def set_private(session: Session, dataset: DatasetRow, private: bool) -> None:
    """Hide a dataset with all that its team has made from it, or share the dataset alone."""
    if not private:
        dataset.shared_on_purpose = dataset.shared_on_purpose or dataset.private
        dataset.private_to = None
        return
    latest = datasets.find(session, dataset.name)
    if datasets.is_built_in(session, dataset.name) or (latest and latest.origin == "demo"):
        raise ConflictError(f"{dataset.name} is built in, and cannot be private.", field="private")
    team = _team_for(dataset.made_by)
    if dataset.private_to is None:
        dataset.private_to, dataset.shared_on_purpose = team, False
        session.flush()
        spread(session, team)


def spread(session: Session, team: str) -> None:
    """Hide what the team or an admin made from data that has since become private to the team.

    What other keys made while the data was shared stays theirs, and gets no later vintage.
    """
    lock(session, "schedules")
    with viewers.unrestricted():
        while newly := list(_exposed(session, team)):
            for row in newly:
                row.private_to = team
            session.flush()


def _asks_for_privacy(part: object) -> bool:
    """A spec can hold another, to estimate first."""
    if not isinstance(part, dict):
        return False
    return part.get("private") is True or any(map(_asks_for_privacy, part.values()))


def _team_for(maker: str | None) -> str:
    viewer = viewers.current()
    if viewer.name is None:
        raise ConflictError(
            "Nothing is private on a server without keys. Make them with `shockline keys create`.",
            field="private",
        )
    if viewer.scope not in ("team", "admin"):
        raise ForbiddenError("Only a team's or an admin's key keeps data private.", field="private")
    return maker or viewer.name


def _exposed(session: Session, team: str) -> Iterator[Owned]:
    """The shared rows that are one step from something private to the team."""

    def hidden(column: InstrumentedAttribute[Any]) -> set[str]:
        model: Any = column.class_
        return set(filter(None, session.scalars(select(column).where(model.private_to == team))))

    def shared(model: type[_Row]) -> Sequence[_Row]:
        ours = or_(model.made_by == team, model.made_as == "admin")
        return session.scalars(select(model).where(model.private_to.is_(None), ours)).all()

    names = hidden(DatasetRow.name) | hidden(ScheduleRow.publishes)
    runs = hidden(RunRow.id) | hidden(ScheduleRow.name)
    comparisons = hidden(RunRow.comparison) | hidden(ComparisonRow.id)
    for run in shared(RunRow):
        reads = names & {*run.inputs, run.spec.get("publish")} or run.earlier_run in runs
        if (reads and run.spec.get("private") is not False) or run.comparison in comparisons:
            yield run
    for schedule in shared(ScheduleRow):
        reference = reference_of(parse_spec(schedule.spec))
        follows = reference is not None and reference.name in runs
        touches = follows or names & {*schedule.reads, schedule.publishes}
        if touches and schedule.spec.get("private") is not False:
            yield schedule
    yield from (one for one in shared(ComparisonRow) if one.id in comparisons)
    by_hidden_runs = select(VintageRow.name).join(RunRow).where(RunRow.private_to == team)
    feeds = names.union(session.scalars(by_hidden_runs))
    yield from (
        one for one in shared(DatasetRow) if one.name in feeds and not one.shared_on_purpose
    )
