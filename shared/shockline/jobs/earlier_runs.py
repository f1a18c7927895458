"""Finding the stored run that a spec reads: by its id, or as a schedule's latest good run."""

from collections.abc import Iterable
from contextlib import suppress

from sqlalchemy.orm import Session

from shockline.analyses.earlier import EarlierRun, check_readable
from shockline.analyses.result import Draws
from shockline.errors import InputError, NotFoundError
from shockline.jobs.service import Service
from shockline.specs import Spec, parse_spec
from shockline.specs.earlier import ReadsRun, RunReference, reference_of
from shockline.specs.kinds import KINDS
from shockline.store import runs, schedules
from shockline.store.blobs import unpack_draws
from shockline.store.models import RunRow, ScheduleRow

_WAITING = "waiting_for_data"


def load_earlier(service: Service, spec: Spec) -> EarlierRun | None:
    """The run that `spec` names, if it names one. Its draws stay in the store until asked for."""
    if (reference := reference_of(spec)) is None:
        return None
    with service.database.read() as session:
        row = _readable(session, reference)
        record, irf = runs.describe(row), runs.result_table(session, row, "irf")

    def draws() -> Draws:
        with service.database.read() as session:
            # They may have expired since.
            row = _readable(session, RunReference(record.id, reference.field))
            return unpack_draws(runs.result(session, row, runs.DRAWS))

    return EarlierRun(record, irf, draws)


def awaits_run(service: Service, spec: Spec) -> bool:
    """Whether `spec` names a schedule that has no good run yet, so that its checks must wait."""
    try:
        load_earlier(service, spec)
    except InputError as error:
        if error.code != _WAITING:
            raise
        return True
    return False


def followed_runs(session: Session, rows: Iterable[ScheduleRow]) -> dict[str, dict[str, str]]:
    """By schedule, the id of the run that it would read now, to compare with the one it last read.

    The key `run:` is no dataset's name, so it can stand among the vintages of `last_inputs`.
    """
    followed = {}
    for row in rows:
        if (kind := KINDS.get(row.spec["kind"])) and issubclass(kind.spec, ReadsRun):
            with suppress(InputError):
                if reference := reference_of(parse_spec(row.spec)):
                    followed[row.name] = {"run:": _find(session, reference).id}
    return followed


def _readable(session: Session, reference: RunReference) -> RunRow:
    row = _find(session, reference)
    check_readable(runs.describe(row), reference.field)
    return row


def _find(session: Session, reference: RunReference) -> RunRow:
    name, field = reference.name, reference.field
    with suppress(NotFoundError):
        return runs.get(session, name)
    try:
        schedule = schedules.get(session, name)
    except NotFoundError:
        message = f"There is no run or schedule {name!r}. A run may have been deleted, or expired."
        raise InputError(message, code="unknown_run", field=field) from None
    if schedule.spec["kind"] != "irf":
        message = f"Schedule {name} is of kind {schedule.spec['kind']}. Name one of kind irf."
        raise InputError(message, code="not_an_irf_run", field=field)
    if row := schedules.last_run(session, name, "succeeded"):
        return row
    raise InputError(f"No run of schedule {name} has succeeded yet.", code=_WAITING, field=field)
