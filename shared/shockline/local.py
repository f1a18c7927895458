"""Runs and comparisons in this process, with the numbers that a server would give."""

import math
import os
import secrets
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, TypeVar

import pandas as pd
from pydantic import ValidationError

from shockline import __version__, analyses
from shockline.analyses.comparison import combine
from shockline.analyses.result import Plan
from shockline.errors import InputError, ShocklineError
from shockline.library.datasets import Dataset, Given, built_in, read_datasets, unknown_dataset
from shockline.library.documents import Json, SpecLike, document, is_comparison
from shockline.library.earlier import earlier_result
from shockline.library.failures import warn
from shockline.library.frames import as_panel, carried, indexed
from shockline.library.memory import InMemory
from shockline.library.progress import Watcher, watching
from shockline.library.results import ComparisonResult, Result
from shockline.methods.common import Progress, stage
from shockline.resources import Comparison, Member, Message, Run, RunSample
from shockline.specs import Spec, parse_spec
from shockline.specs.common import RunSpec
from shockline.specs.comparison import ComparisonSpec
from shockline.specs.panel import PanelSpec
from shockline.specs.validation import as_input_error

_Seeded = TypeVar("_Seeded", bound=RunSpec)

_SIMULATED = Message(
    code="simulated_data", message="This run read simulated data. Its numbers are not real."
)
_NOT_PUBLISHED = Message(
    code="not_published",
    message="Only a server publishes feeds, so nothing was published. Pass this result as data.",
    field="publish",
)


def run(
    spec: SpecLike,
    data: Given | None = None,
    *,
    options: Mapping[str, Mapping[str, Any]] | None = None,
    progress: Watcher = None,
) -> Result:
    """Run a spec here, with no server.

    `data` maps dataset names to DataFrames, paths or earlier results, and `options` maps them to
    read options such as `sheet`. A match or a scenario finds the result that its `run` names in
    `data` too. `progress` is True, False, or a function of the finished share.
    """
    given = document(spec)
    if is_comparison(given):
        raise InputError("This spec is a comparison. Pass it to `compare`.", field="base")
    parsed, data = _seeded(parse_spec(given)), {} if data is None else data
    if isinstance(parsed, PanelSpec) and isinstance(data, Mapping):
        data = {name: as_panel(one) for name, one in data.items()}
    job = _Job.checked(parsed, read_datasets(parsed.datasets(), data, options or {}), data)
    with watching(progress, parsed.kind) as report:
        result = job.execute(report)
    warn(result.warnings)
    return result


def compare(
    spec: SpecLike,
    data: Given | None = None,
    *,
    options: Mapping[str, Mapping[str, Any]] | None = None,
    progress: Watcher = None,
) -> ComparisonResult:
    """Run a comparison here, with the arguments of `run`. A member that fails does so alone."""
    parsed, data = _comparison(document(spec)), {} if data is None else data
    specs, started = parsed.members(), datetime.now(UTC)
    datasets = read_datasets(parsed.datasets(), data, options or {})
    comparison_id = uuid.uuid4().hex
    results: dict[str, Result] = {}
    errors: dict[str, ShocklineError] = {}
    with watching(progress, "comparison") as report:
        for done, (name, member) in enumerate(specs.items()):
            share = stage(report, done / len(specs), (done + 1) / len(specs))
            try:
                results[name] = _Job.checked(member, datasets, data).execute(share, comparison_id)
            except ShocklineError as error:
                errors[name] = error
    if not results:
        name, first = next(iter(errors.items()))
        message = f"No member can run. Member {name!r}: {first.message}"
        raise type(first)(message, code=first.code, field=first.field)
    tables: dict[str, dict[str, pd.DataFrame]] = {
        name: {table: one._rows(table) for table in ("irf", "shocks") if table in one.table_names}
        for name, one in results.items()
    }
    combined = combine(parsed, tables)
    record = Comparison(
        id=comparison_id,
        state="succeeded",
        progress=1,
        spec=parsed.model_dump(mode="json"),
        simulated=any(one.simulated for one in results.values()),
        created_at=started,
        members=[_member(name, results.get(name) or errors[name]) for name in specs],
        warnings=[Message.model_validate(one) for one in combined.warnings],
    )
    result = ComparisonResult(record, InMemory(combined.tables), results)
    warn(result.warnings)
    return result


def demo_data(name: str) -> pd.DataFrame:
    """One of the simulated datasets, which specs can also read by name without being given it."""
    if name not in built_in():
        raise InputError(
            f"There is no demo dataset {name!r}. There are {', '.join(built_in())}.",
            code="unknown_dataset",
        )
    table = built_in()[name]
    labels = {"simulated": True, "timezone": table.timezone, **carried(table.metadata)}
    return indexed(table.tidy(), table.frequency, **labels)


def datasets_of(spec: Json) -> set[str]:
    """The names that a run or a comparison reads."""
    return (_comparison(spec) if is_comparison(spec) else parse_spec(spec)).datasets()


@dataclass(frozen=True)
class _Job:
    """A spec with its seed, checked against its data."""

    spec: Spec
    datasets: dict[str, Dataset]
    plan: Plan
    earlier: Run | None

    @classmethod
    def checked(cls, spec: Spec, available: Mapping[str, Dataset], data: Given) -> "_Job":
        if spec.vintages:
            raise InputError(
                "Only a server has vintages. Remove `vintages`, and pass the data of the vintage "
                "that you want.",
                field="vintages",
            )
        if absent := sorted(spec.datasets() - available.keys()):
            raise unknown_dataset(absent[0], data)
        datasets = {name: available[name] for name in sorted(spec.datasets())}
        earlier = earlier_result(spec, data)
        plan = analyses.plan(spec, {name: one.table for name, one in datasets.items()}, earlier)
        if plan.cost.bytes > (memory := _physical_memory()):
            raise InputError(
                f"This run would need about {plan.cost.bytes / 2**30:,.0f} GB of memory, and this "
                f"machine has {memory / 2**30:,.0f}. Use fewer draws, variables, lags or horizons.",
                code="run_too_large",
            )
        return cls(spec, datasets, plan, earlier.record if earlier else None)

    def execute(self, progress: Progress, comparison: str | None = None) -> Result:
        spec, datasets, started = self.spec, self.datasets, datetime.now(UTC)
        assert spec.seed is not None
        try:
            outcome = analyses.start(self.plan, spec.seed, progress)
        except MemoryError:
            message = "The run ran out of memory. Use fewer draws."
            raise ShocklineError(message, code="out_of_memory") from None
        simulated = any(one.simulated for one in datasets.values())
        simulated |= bool(self.earlier and self.earlier.simulated)
        record = Run(
            id=uuid.uuid4().hex,
            kind=spec.kind,
            state="succeeded",
            progress=1,
            spec=(self.plan.spec or spec).model_dump(mode="json"),
            seed=spec.seed,
            inputs={},
            earlier_run=self.earlier.id if self.earlier else None,
            code_version=__version__,
            simulated=simulated,
            attempts=1,
            created_at=started,
            started_at=started,
            finished_at=datetime.now(UTC),
            sample=RunSample.model_validate(outcome.sample) if outcome.sample else None,
            diagnostics=outcome.diagnostics,
            warnings=[
                *[_SIMULATED] * simulated,
                *(warning for one in datasets.values() for warning in one.warnings),
                *map(Message.model_validate, outcome.warnings),
                *[_NOT_PUBLISHED] * bool(spec.publish),
            ],
            error=None,
            tables=[*outcome.table_names, *["draws"] * bool(outcome.draws)],
            published_vintage=None,
            schedule=None,
            comparison=comparison,
        )
        return Result(
            record,
            InMemory(outcome.tables, outcome.draws, outcome.dated, outcome.later),
            {name: one.origin for name, one in datasets.items()},
        )


def _seeded(spec: _Seeded) -> _Seeded:
    seed = secrets.randbelow(2**31) if spec.seed is None else spec.seed
    return spec.model_copy(update={"seed": seed})


def _comparison(given: Json) -> ComparisonSpec:
    try:
        spec = ComparisonSpec.model_validate(given)
    except ValidationError as error:
        raise as_input_error(error.errors(), given) from None
    return spec.model_copy(update={"base": _seeded(spec.base)})


def _member(name: str, outcome: Result | ShocklineError) -> Member:
    if isinstance(outcome, Result):
        return Member.model_validate(
            vars(outcome.record) | {"name": name, "run": outcome.record.id}
        )
    error = Message.model_validate(vars(outcome) | {"category": outcome.default_code})
    return Member(name=name, run=None, state="failed", progress=0, warnings=[], error=error)


def _physical_memory() -> float:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return math.inf
