"""Planning and executing a run of any kind."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from pkgutil import resolve_name
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from shockline.analyses.earlier import EarlierRun
from shockline.analyses.labels import with_labels
from shockline.analyses.result import Later, Plan, Result
from shockline.analyses.series import Inputs
from shockline.errors import EstimationError, InputError
from shockline.methods.common import Progress, silent, stage
from shockline.specs import Spec
from shockline.specs.earlier import ReadsRun
from shockline.specs.kinds import KINDS
from shockline.tables.table import Table

_Made = TypeVar("_Made")


def plan(spec: Spec, tables: Mapping[str, Table], earlier: EarlierRun | None = None) -> Plan:
    """Check a run against its data, raising `InputError` for all that can be known now.

    `earlier` is the run that the spec names, if any. The plan's spec then names it by its id.
    """
    planner = partial(resolve_name(KINDS[spec.kind].planner), spec, Inputs(tables))
    planned: Plan = planner(earlier) if isinstance(spec, ReadsRun) else planner()
    if spec.publish and not planned.publishable:
        raise InputError("This run has no dated output to publish.", field="publish")
    estimate = planned.execute

    def labelled(rng: np.random.Generator, progress: Progress) -> Result:
        result = estimate(rng, progress)
        return replace(result, diagnostics=with_labels(result.diagnostics, spec, tables))

    planned = replace(planned, execute=labelled)
    if earlier and isinstance(spec, ReadsRun):
        return replace(planned, spec=spec.reading(earlier.record.id))
    return planned


def execute(planned: Plan, seed: int, progress: Progress = silent) -> Result:
    """Run a plan, and make every table."""
    ready_at = 1 - planned.later_share
    result = start(planned, seed, stage(progress, 0, ready_at))
    return result.finished(stage(progress, ready_at, 1))


def start(planned: Plan, seed: int, progress: Progress = silent) -> Result:
    """Run a plan as far as its main tables. The result's `later` makes the others on request."""
    result = _guarded(partial(planned.execute, np.random.default_rng(seed)), progress)
    later = result.later
    return replace(
        result,
        diagnostics=_plain(result.diagnostics),
        warnings=tuple(dict.fromkeys(result.warnings)),
        later=Later(
            {name: partial(_guarded, make) for name, make in later.tables.items()},
            later.dated and partial(_guarded, later.dated),
        ),
    )


def _guarded(make: Callable[[Progress], _Made], progress: Progress) -> _Made:
    """One BLAS thread makes the numbers the same on every worker."""
    try:
        with _thread_pools().limit(limits=1):
            return make(progress)
    except np.linalg.LinAlgError as error:
        raise EstimationError(
            f"The model is numerically singular on these data ({error}). Look for variables that "
            "move together almost exactly, or use fewer lags.",
            code="singular_model",
        ) from error


@cache
def _thread_pools() -> ThreadpoolController:
    """Finding them takes milliseconds, so it is done once, with SciPy's own BLAS loaded."""
    import_module("scipy.linalg")
    return ThreadpoolController()


def _plain(value: Any) -> Any:
    """As JSON holds it, with null for what is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
