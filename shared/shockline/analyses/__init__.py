"""One module for each kind of run: spec and tables in, result tables out."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from shockline.analyses import (
    decompose,
    event_study,
    factors,
    irf,
    surprises,
)
from shockline.analyses.result import Plan, Result
from shockline.analyses.series import Inputs
from shockline.analyses.surprise_regressions import predictability, purge
from shockline.errors import EstimationError, InputError
from shockline.methods.common import Progress, silent
from shockline.specs import Spec
from shockline.tables.table import Table

_PLANNERS: dict[str, Callable[[Any, Inputs], Plan]] = {
    "decompose": decompose.plan,
    "irf": irf.plan,
    "surprises": surprises.plan,
    "factors": factors.plan,
    "purge": purge.plan,
    "predictability": predictability.plan,
    "event_study": event_study.plan,
}


def plan(spec: Spec, tables: Mapping[str, Table]) -> Plan:
    """Check a run against its data, raising `InputError` for all that can be known now."""
    planned = _PLANNERS[spec.kind](spec, Inputs(tables))
    if spec.publish and not planned.publishable:
        raise InputError("This run has no dated output to publish.", field="publish")
    return planned


def execute(planned: Plan, seed: int, progress: Progress = silent) -> Result:
    """Run a plan. One BLAS thread makes the numbers the same on every worker."""
    try:
        with threadpool_limits(1):
            result = planned.execute(np.random.default_rng(seed), progress)
    except np.linalg.LinAlgError as error:
        raise EstimationError(
            f"The model is numerically singular on these data ({error}). Look for variables that "
            "move together almost exactly, or use fewer lags.",
            code="singular_model",
        ) from error
    warnings = tuple(dict.fromkeys(result.warnings))
    return replace(result, diagnostics=_plain(result.diagnostics), warnings=warnings)


def _plain(value: Any) -> Any:
    """As JSON holds it, with null for what is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
