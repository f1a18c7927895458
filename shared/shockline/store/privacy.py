"""What is made from private data is private too, unless its team says otherwise."""

from collections.abc import Iterable, Iterator
from typing import Any

from sqlalchemy import ColumnElement, Select, or_, select
from sqlalchemy.orm import InstrumentedAttribute, Session

from shockline.errors import ConflictError, ForbiddenError
from shockline.specs import Spec, parse_spec
from shockline.specs.earlier import reference_of
from shockline.store import datasets, viewers
from shockline.store.database import lock
from shockline.store.keys import ADMINS
from shockline.store.models import (
    ComparisonRow,
    DatasetRow,
    Owned,
    RunInputRow,
    RunRow,
    ScheduleRow,
    VintageRow,
)


def of_spec(
    session: Session,
    spec: Spec,
    maker: str | None,
    earlier_run: str | None = None,
    replacing: ScheduleRow | None = None,
) -> str | None:
    """Whom a run or a schedule of `spec` is private to. Refuses a feed that would give it away.

    A feed that so far is only promised by the schedule that `spec` is `replacing` follows it.
    """
    reference = reference_of(spec)
    runs = [earlier_run, reference.name if reference else None]
    choice = spec.private
    if choice is None and _asks_for_privacy(spec.model_dump()):
        choice = True
    team = decide(session, choice, maker, [*spec.datasets(), spec.publish], runs)
    if spec.publish and datasets.holder(session, spec.publish) is not replacing:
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
    rows: list[Owned | None] = [datasets.holder(session, name) for name in filter(None, read)]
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
    if isinstance(held, DatasetRow) and held.shared_by == team:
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
        dataset.shared_by, dataset.private_to = dataset.private_to or dataset.shared_by, None
        return
    latest = datasets.find(session, dataset.name)
    if datasets.is_built_in(session, dataset.name) or (latest and latest.origin == "demo"):
        raise ConflictError(f"{dataset.name} is built in, and cannot be private.", field="private")
    team = _team_for(dataset.made_by)
    if dataset.private_to is None:
        dataset.private_to, dataset.shared_by = team, None
        spread(session, team)


def spread(session: Session, team: str | None) -> None:
    """Hide what the team or an admin made from data that has since become private to the team.

    What other keys made while the data was shared stays theirs, and gets no later vintage.
    """
    if team is None:
        return
    session.flush()
    lock(session, "schedules")
    with viewers.unrestricted():
        while newly := set(_exposed(session, team)):
            for row in newly:
                row.private_to = ADMINS if row.private else team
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
    """The rows that others see, and that are one step from something private to the team."""

    def hidden(column: InstrumentedAttribute[Any]) -> Select[Any]:
        model: Any = column.class_
        return select(column).where(model.private_to == team).correlate(None)

    def shared(model: type[Owned]) -> ColumnElement[bool]:
        return model.private_to.is_(None) & ((model.made_by == team) | (model.made_as == "admin"))

    def found(query: Select[Any]) -> set[str]:
        return set(filter(None, session.scalars(query)))

    opened = found(select(DatasetRow.name).where(DatasetRow.shared_by == team))
    names = (found(hidden(DatasetRow.name)) | found(hidden(ScheduleRow.publishes))) - opened
    reads = or_(
        RunRow.input_rows.any(RunInputRow.dataset.in_(names)),
        RunRow.spec["publish"].as_string().in_(names),
        RunRow.earlier_run.in_(hidden(RunRow.id)),
    )
    for run in session.scalars(select(RunRow).where(shared(RunRow), reads)).all():
        if run.spec.get("private") is not False:
            yield run
    compared = RunRow.comparison.in_(hidden(ComparisonRow.id))
    yield from session.scalars(select(RunRow).where(shared(RunRow), compared))
    comparing = ComparisonRow.id.in_(hidden(RunRow.comparison))
    yield from session.scalars(select(ComparisonRow).where(shared(ComparisonRow), comparing))
    by_hidden_runs = select(VintageRow.name).where(VintageRow.run.in_(hidden(RunRow.id)))
    feeds = DatasetRow.name.in_((names | found(by_hidden_runs)) - opened)
    yield from session.scalars(select(DatasetRow).where(shared(DatasetRow), feeds))
    # An admin's schedule goes on reading the data, so another team may no longer see it either.
    of_admins = (ScheduleRow.made_as == "admin") & ScheduleRow.private_to.not_in([team, ADMINS])
    runs = found(hidden(RunRow.id)) | found(hidden(ScheduleRow.name))
    for schedule in session.scalars(select(ScheduleRow).where(shared(ScheduleRow) | of_admins)):
        reference = reference_of(parse_spec(schedule.spec))
        follows = reference is not None and reference.name in runs
        touches = follows or names & {*schedule.reads, schedule.publishes}
        if touches and schedule.spec.get("private") is not False:
            yield schedule
