"""Making a run's output the next vintage of its feed, which never goes back."""

from sqlalchemy.orm import Session

from shockline.store import datasets, privacy, runs, viewers
from shockline.store.database import lock
from shockline.store.models import DatasetRow, RunRow, SourceRow, VintageRow


def publish(session: Session, run: RunRow, packed: datasets.Packed) -> None:
    """Add the vintage, or warn in the run that the feed already holds something newer."""
    session.flush()
    # The name may have been taken, or shared, since the run was accepted.
    with viewers.as_maker_of(run):
        lock(session, f"dataset:{run.spec['publish']}")
        datasets.check_may_write(session, run.spec["publish"])
        privacy.check_stays_private(session, run.spec["publish"], run.private_to)
        feed = datasets.locked(session, run.spec["publish"], is_feed=True)
    if reason := _superseded(session, feed, run):
        run.warnings = [*run.warnings, {"code": "superseded", "message": reason}]
        return
    datasets.check_not_mixed(session, feed.name, simulated=run.simulated)
    feed.publisher_sequence = run.sequence
    if not feed.latest:
        feed.private_to = feed.private_to or run.private_to
        # A schedule may have been waiting for this name.
        privacy.spread(session, feed.private_to)
    row, _ = datasets.add_vintage(session, feed, packed, simulated=run.simulated, run=run)
    run.published_vintage = row.vintage


def restore(session: Session, old: VintageRow) -> tuple[VintageRow, bool]:
    """Make an earlier vintage the latest again, and say whether that made a new one."""
    dataset = datasets.locked(session, old.name, is_feed=old.run is not None)
    datasets.check_not_mixed(session, old.name, simulated=old.simulated)
    run = runs.get(session, old.run) if old.run else None
    packed = datasets.Packed(old.digest, old.summary, old.content)
    row, changed = datasets.add_vintage(session, dataset, packed, simulated=old.simulated, run=run)
    if changed:
        row.origin, row.restored_from, row.made_by = old.origin, old.vintage, viewers.current().name
        dataset.publisher_sequence = run.sequence if run else 0
    return row, changed


def last_publisher(session: Session, feed: DatasetRow) -> RunRow | None:
    """The run that published last. One that changed no number may since have been removed."""
    latest = datasets.find(session, feed.name)
    if latest is None or latest.run is None:
        return None
    return session.get(RunRow, feed.publisher_sequence) or runs.get(session, latest.run)


def source_vintages(session: Session, latest: VintageRow) -> list[VintageRow]:
    """The vintages of sources that a dataset's latest vintage now stands on, or that it is."""
    with viewers.unrestricted():
        return [row for row in _roots(session, latest) if session.get(SourceRow, row.name)]


def _roots(session: Session, latest: VintageRow) -> list[VintageRow]:
    seen: set[object] = set()
    roots, waiting = [], [latest]
    while waiting:
        row = waiting.pop()
        if row.run is None:
            roots.append(row)
            continue
        feed = session.get_one(DatasetRow, row.name)
        # A later run that changed no number has confirmed the vintage on newer inputs.
        run = last_publisher(session, feed) if row.vintage == feed.latest else None
        inputs = (run or runs.get(session, row.run)).inputs
        # A feed that is built on its own past is not followed into it.
        new = {pin for pin in inputs.items() if pin[0] != row.name} - seen
        seen |= new
        waiting += [datasets.get(session, *pin) for pin in new]
    return sorted(roots, key=lambda row: (row.name, row.vintage))


def _superseded(session: Session, feed: DatasetRow, run: RunRow) -> str | None:
    """Input vintages decide. Where they cannot, the run that pinned its inputs later wins."""
    held = last_publisher(session, feed)
    if held is None:
        return None
    steps = {name: run.inputs[name] - held.inputs[name] for name in run.inputs.keys() & held.inputs}
    older = sorted(name for name, step in steps.items() if step < 0)
    newer = any(step > 0 for step in steps.values())
    if older and not newer:
        name = older[0]
        return (
            f"{feed.name} is already made from vintage {held.inputs[name]} of {name}, and this run "
            f"read vintage {run.inputs[name]}, so it did not publish. A feed never goes back: "
            "publish under another name, or make the older data the next vintage."
        )
    if run.inputs == held.inputs:
        behind = run.sequence < feed.publisher_sequence
    else:
        behind = (bool(older) or not newer) and run.created_at < held.created_at
    return (
        f"A newer run has already published {feed.name}, so this one did not." if behind else None
    )
