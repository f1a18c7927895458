"""Which queue a run waits in, whose run goes next, and whether anybody takes from each queue."""

from collections.abc import Iterable
from datetime import timedelta

from sqlalchemy import ColumnElement, and_, exists, func, or_, select
from sqlalchemy.orm import Session

from shockline import resources
from shockline.settings import Settings
from shockline.store import due_tables
from shockline.store.database import lock, now
from shockline.store.models import HeartbeatRow, RunRow, ScheduleRow

# Each lane has worker slots of its own, so nothing in a later lane can hold up an earlier one.
EXPRESS_LANE = "express"
FEED_LANE = "feeds"
RUN_LANE = "runs"
LANES = (EXPRESS_LANE, FEED_LANE, RUN_LANE)

# The `owner` of the runs that the beat fires.
SCHEDULER = "schedule"
_TURNS_REMEMBERED = timedelta(days=1)


def of_built_in(run: RunRow) -> str:
    """Built-in feeds never wait behind long runs, nor the daily decompositions behind anything."""
    if not run.spec.get("publish"):
        return run.lane
    return EXPRESS_LANE if (run.kind, run.lane) == ("decompose", FEED_LANE) else FEED_LANE


def served_by(lane: str) -> ColumnElement[bool]:
    """A slot also takes from the lanes before its own, so one stuck slot cannot stop a feed."""
    return RunRow.lane.in_(LANES[: LANES.index(lane) + 1])


def in_turn(session: Session, which: ColumnElement[bool]) -> list[ColumnElement[bool]]:
    """The queued runs among `which`, in groups of one key and lane, most deserving first.

    Built-in runs lead. Then comes the key with the fewest runs under way in the lane, and of those
    the one that was served longest ago, so that a backlog delays only its own key.
    """
    built_in = and_(
        RunRow.owner == SCHEDULER,
        exists().where(ScheduleRow.name == RunRow.schedule, ScheduleRow.built_in),
    )
    columns = (RunRow.lane, RunRow.made_by, RunRow.owner, built_in.label("built_in"))
    queued = select(*columns, RunRow.sequence).where(RunRow.state == "queued", which).subquery()
    keys = queued.c.lane, queued.c.made_by, queued.c.owner, queued.c.built_in
    groups = session.execute(select(*keys, func.min(queued.c.sequence)).group_by(*keys)).all()
    ranked = []
    for lane, made_by, owner, is_built_in, oldest in groups:
        group = and_(RunRow.lane == lane, RunRow.made_by == made_by, RunRow.owner == owner)
        if is_built_in:
            ranked.append(((0, LANES.index(lane), 0.0, oldest), group & built_in))
        else:
            running, started = _share(session, group) if len(groups) > 1 else (0, 0.0)
            ranked.append(((1, running, started, oldest), group & ~built_in))
    return [group & which for _, group in sorted(ranked, key=lambda entry: entry[0])]


def _share(session: Session, group: ColumnElement[bool]) -> tuple[int, float]:
    """How many of the group's runs are under way, and when the last one started."""
    running = session.scalar(select(func.count()).where(group, RunRow.state == "running"))
    recent = select(RunRow.started_at).where(group, RunRow.started_at > now() - _TURNS_REMEMBERED)
    started = session.scalar(recent.order_by(RunRow.started_at.desc()).limit(1))
    return running or 0, started.timestamp() if started else 0.0


def depth(session: Session, state: str = "queued") -> dict[str, int]:
    """The number of runs in `state`, by lane."""
    query = select(RunRow.lane, func.count()).where(RunRow.state == state).group_by(RunRow.lane)
    return dict.fromkeys(LANES, 0) | dict(session.execute(query).all())


def waiting(session: Session) -> dict[str, int]:
    """By lane, the runs that need a slot: the queued, and those whose tables are orphaned."""
    counts = depth(session)
    for lane in session.scalars(select(RunRow.lane).where(due_tables.orphaned())):
        counts[lane] += 1
    return counts


def report(session: Session, lanes: Iterable[str], *, first_only: bool = False) -> None:
    """Record that a healthy worker serves `lanes`. `first_only` starts a new database's clock."""
    lock(session, "heartbeats")
    for lane in lanes:
        if not first_only or session.get(HeartbeatRow, lane) is None:
            session.merge(HeartbeatRow(lane=lane, seen_at=now()))


def health(session: Session, settings: Settings) -> list[resources.Lane]:
    """A lane is served while a worker reports for it and its waiting runs are being taken."""
    moment = now()
    lately = moment - timedelta(seconds=settings.stall_seconds)
    reported = set(session.scalars(select(HeartbeatRow.lane).where(HeartbeatRow.seen_at > lately)))
    at_work = or_(
        RunRow.lease_until > moment, and_(RunRow.finished_at > lately, RunRow.attempts > 0)
    )
    first_queued = select(RunRow.lane, func.min(RunRow.created_at)).where(RunRow.state == "queued")
    oldest = dict(session.execute(first_queued.group_by(RunRow.lane)).all())
    queued, running = depth(session), depth(session, "running")
    found = []
    for place, lane in enumerate(LANES):
        since = oldest.get(lane, moment)
        stuck = since < lately and not session.scalar(
            select(exists().where(served_by(lane), at_work))
        )
        found.append(
            resources.Lane(
                name=lane,
                served=bool(reported.intersection(LANES[place:])) and not stuck,
                queued=queued[lane],
                running=running[lane],
                waiting_seconds=max((moment - since).total_seconds(), 0),
            )
        )
    return found
