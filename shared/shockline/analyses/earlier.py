"""A finished run, as a later run reads it."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from shockline.analyses.result import Draws
from shockline.errors import InputError
from shockline.resources import Run


@dataclass(frozen=True)
class EarlierRun:
    """Its record and `irf` table. `draws` loads them, since checking a spec needs none."""

    record: Run
    irf: pd.DataFrame
    draws: Callable[[], Draws]


def check_readable(record: Run, field: str) -> None:
    """Refuse a run that has no impulse responses to read, or no longer has its draws."""
    if record.kind != "irf":
        raise InputError(
            f"Run {record.id} is of kind {record.kind}. Name a run of kind irf.",
            code="not_an_irf_run",
            field=field,
        )
    if record.state != "succeeded":
        cure = "Wait for it to end." if record.finished_at is None else "Name one that succeeded."
        raise InputError(
            f"Run {record.id} has no results: its state is {record.state}. {cure}",
            code="no_results",
            field=field,
        )
    if any(warning.code == "draws_removed" for warning in record.warnings):
        raise InputError(
            f"The draws of run {record.id} have expired. Post its `spec` again, with its `inputs` "
            "as `vintages`, to get the same draws, and name the new run.",
            code="draws_expired",
            field=field,
        )
