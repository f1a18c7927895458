"""From a stored run to its encoded results, in a worker or in the user's own process."""

from collections.abc import Callable, Iterable
from dataclasses import asdict
from functools import partial

import pandas as pd
from sqlalchemy.orm import Session

from shockline import analyses
from shockline.errors import Notice, ShocklineError
from shockline.jobs.earlier_runs import load_earlier
from shockline.jobs.service import Service
from shockline.jobs.submission import load_inputs
from shockline.methods.common import Progress
from shockline.settings import Settings
from shockline.specs import parse_spec
from shockline.store import datasets, queue, runs
from shockline.store.blobs import pack_draws, pack_frame, unpack_frame

# The warnings that come with reading some datasets.
Doubts = Callable[[Session, Settings, Iterable[str]], list[Notice]]

_SIMULATED = Notice("simulated_data", "This run read simulated data. Its numbers are not real.")
# A reader of a deferred table waits for it.
_MOST_DEFERRED_SECONDS = 10
# Neither database holds a value of a gigabyte.
_MOST_DRAW_BYTES = 900e6
_TOO_MANY_DRAWS = Notice(
    "draws_not_kept", "The draws take over 900 MB, so only the tables were kept. Use fewer draws."
)


def compute(
    service: Service, run_id: str, progress: Progress, doubts: Doubts, *, defer: bool = False
) -> queue.Outcome:
    """Execute a run on its pinned inputs. Nothing is stored.

    With `defer`, a run that somebody awaits leaves its lesser tables in the outcome's `later`.
    """
    with service.database.read() as session:
        run = runs.describe(runs.get(session, run_id))
        warnings = [_SIMULATED] * run.simulated + doubts(session, service.settings, run.inputs)
    spec = parse_spec(run.spec)
    inputs = load_inputs(service, run.inputs, run.inputs)
    read = {name: one.table for name, one in inputs.items()}
    earlier = load_earlier(service, spec)
    planned = analyses.plan(spec, read, earlier)
    # Feeds and comparisons read those tables at once, and an earlier run may not last for a repeat.
    alone = spec.kind == "irf" and not (spec.publish or run.comparison or run.schedule or earlier)
    brief = planned.cost.seconds * planned.later_share <= _MOST_DEFERRED_SECONDS
    make = analyses.start if defer and alone and brief else analyses.execute
    result = make(planned, run.seed, progress)
    tables = {name: pack_frame(frame) for name, frame in result.tables.items()}
    if result.draws and result.draws.values.nbytes > _MOST_DRAW_BYTES:
        warnings.append(_TOO_MANY_DRAWS)
    elif result.draws:
        tables[runs.DRAWS] = pack_draws(result.draws)
    if spec.publish and (result.dated is None or result.dated.frame.empty):
        raise ShocklineError("The run has no dated output to publish.", field="publish")
    return queue.Outcome(
        sample=asdict(result.sample) if result.sample else None,
        diagnostics=result.diagnostics,
        warnings=[asdict(one) for one in [*warnings, *result.warnings]],
        tables=tables,
        publication=datasets.pack(result.dated) if spec.publish and result.dated else None,
        later={name: partial(_packed, table) for name, table in result.later.tables.items()},
    )


def repeat_for_tables(service: Service, run_id: str, progress: Progress) -> queue.Outcome:
    """Execute a run that has succeeded again, for the tables that its worker did not store."""
    outcome = compute(service, run_id, progress, lambda *_: [])
    with service.database.read() as session:
        served = runs.result_table(session, runs.get(session, run_id), "irf")
    try:
        # Other processors round differently, and other releases may draw differently.
        pd.testing.assert_frame_equal(unpack_frame(outcome.tables["irf"]), served, rtol=1e-6)
    except AssertionError:
        raise ShocklineError(
            "Its worker was lost, and this one does not get the same draws. Run the spec again."
        ) from None
    return outcome


def _packed(make: Callable[[Progress], pd.DataFrame], progress: Progress) -> bytes:
    return pack_frame(make(progress))
