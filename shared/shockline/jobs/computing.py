"""From a stored run to its encoded results, in a worker or in the user's own process."""

from collections.abc import Callable, Iterable
from dataclasses import asdict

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
from shockline.store.blobs import pack_draws, pack_frame

# The warnings that come with reading some datasets.
Doubts = Callable[[Session, Settings, Iterable[str]], list[Notice]]

_SIMULATED = Notice("simulated_data", "This run read simulated data. Its numbers are not real.")


def compute(service: Service, run_id: str, progress: Progress, doubts: Doubts) -> queue.Outcome:
    """Execute a run on its pinned inputs. Nothing is stored."""
    with service.database.read() as session:
        run = runs.describe(runs.get(session, run_id))
        warnings = [_SIMULATED] * run.simulated + doubts(session, service.settings, run.inputs)
    spec = parse_spec(run.spec)
    inputs = load_inputs(service, run.inputs, run.inputs)
    read = {name: one.table for name, one in inputs.items()}
    planned = analyses.plan(spec, read, load_earlier(service, spec))
    result = analyses.execute(planned, run.seed, progress)
    tables = {name: pack_frame(frame) for name, frame in result.tables.items()}
    if result.draws:
        tables[runs.DRAWS] = pack_draws(result.draws)
    if spec.publish and (result.dated is None or result.dated.frame.empty):
        raise ShocklineError("The run has no dated output to publish.", field="publish")
    return queue.Outcome(
        sample=asdict(result.sample) if result.sample else None,
        diagnostics=result.diagnostics,
        warnings=[asdict(one) for one in [*warnings, *result.warnings]],
        tables=tables,
        publication=datasets.pack(result.dated) if spec.publish and result.dated else None,
    )
