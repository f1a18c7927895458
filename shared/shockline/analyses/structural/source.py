"""The estimated responses that a match or a scenario starts from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from shockline.analyses import irf
from shockline.analyses.earlier import EarlierRun, check_readable
from shockline.analyses.result import Cost, Draws, SampleUsed
from shockline.analyses.series import Inputs
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Progress
from shockline.specs.common import SeriesOptions
from shockline.specs.irf import IrfSpec
from shockline.tables.periods import Frequency

# Warnings about how the earlier run was stored, and not about its estimates.
_NOT_INHERITED = ("simulated_data", "not_published", "draws_thinned")
_PRESENTATION = ("units", "labels")


@dataclass(frozen=True)
class Responses:
    """`values` (D, S, N, H + 1); with `point_first`, draw 0 is the estimate and not a draw."""

    values: Floats
    point_first: bool
    sample: SampleUsed
    diagnostics: dict[str, Any]
    warnings: tuple[Notice, ...]


@dataclass(frozen=True)
class Source:
    """An `irf` run, finished or still to be estimated, which the request names in `field`.

    If `standardised`, it loads the responses to one standard deviation, whatever `normalize` said.
    """

    spec: IrfSpec
    shocks: tuple[str, ...]
    variables: tuple[str, ...]
    frequency: Frequency
    standardised: bool
    field: str
    load: Callable[[np.random.Generator, Progress], Responses]
    cost: Cost

    def shock(self, name: str, field: str) -> int:
        """Its position in the responses."""
        return _position(name, self.shocks, "shock", field)

    def variable(self, name: str, field: str) -> int:
        """Its position in the responses."""
        return _position(name, self.variables, "variable", field)

    def series(self, variable: str) -> SeriesOptions | None:
        """How the run made this variable; None for a surprise."""
        return next((one for one in self.spec.variables if one.result_name == variable), None)


def why_no_draws(spec: IrfSpec) -> str | None:
    """The reason, if such a run has no draws of whole response paths."""
    estimator = spec.estimator
    if estimator.type in ("lp", "blp"):
        return "local projections estimate each horizon apart, so they have no draws of whole paths"
    if estimator.type == "var" and not estimator.bands.endswith("bootstrap"):
        return f'a VAR with "bands": "{estimator.bands}" has no draws'
    return None


def source_of(run: str | IrfSpec, inputs: Inputs, earlier: EarlierRun | None, field: str) -> Source:
    """Check the run that a spec names or holds, without loading or making its draws."""
    if isinstance(run, IrfSpec):
        return _to_estimate(run, inputs, field)
    if earlier is None:
        raise InputError(f"There is no run {run!r}.", code="unknown_run", field=field)
    return _finished(earlier, field)


def _finished(earlier: EarlierRun, field: str) -> Source:
    record, table = earlier.record, earlier.irf
    check_readable(record, field)
    assert record.sample is not None
    spec, sample = IrfSpec.model_validate(record.spec), SampleUsed(**record.sample.model_dump())
    shocks, variables = (tuple(table[name].unique()) for name in ("shock", "variable"))
    provenance = record.model_dump(include={"id", "schedule", "spec", "inputs", "code_version"})
    warnings = [Notice(one.code, one.message) for one in record.warnings]

    def load(rng: np.random.Generator, progress: Progress) -> Responses:
        draws = None if why_no_draws(spec) else earlier.draws()
        found = _responses(spec, table, draws, sample, record.diagnostics, warnings)
        found.diagnostics["earlier_run"] = provenance
        return found

    stored = min(8.0 * len(table) * count_draws(spec), 200e6)
    cost = Cost(stored / 2e8, 3 * stored)
    # Release 0.1.0 did not record the sizes of normalised shocks.
    sized = _reveals_sizes(spec) and (not spec.normalize or "shock_sizes" in record.diagnostics)
    return Source(spec, shocks, variables, sample.frequency, sized, field, load, cost)


def _to_estimate(spec: IrfSpec, inputs: Inputs, field: str) -> Source:
    try:
        planned = irf.plan(spec, inputs)
    except InputError as error:
        error.field = f"{field}.{error.field}" if error.field else field
        raise
    assert planned.responses is not None

    def load(rng: np.random.Generator, progress: Progress) -> Responses:
        own = rng if spec.seed is None else np.random.default_rng(spec.seed)
        result = planned.execute(own, progress)
        assert result.sample is not None
        draws = None if why_no_draws(spec) else result.draws
        table = result.tables["irf"]
        return _responses(spec, table, draws, result.sample, result.diagnostics, result.warnings)

    axes = planned.responses
    cost = Cost(planned.cost.seconds * (1 - planned.later_share), planned.cost.bytes)
    return Source(
        spec, axes.shocks, axes.variables, axes.frequency, _reveals_sizes(spec), field, load, cost
    )


def _reveals_sizes(spec: IrfSpec) -> bool:
    """An instrument for a policy variable says nothing of the shock's standard deviation."""
    return spec.identification.type != "observed" or spec.identification.policy is None


def count_draws(spec: IrfSpec) -> int:
    """At most how many draws of whole paths such a run has."""
    if why_no_draws(spec):
        return 0
    estimator = spec.estimator
    return estimator.replications if estimator.type == "var" else getattr(estimator, "draws", 0)


def _responses(
    spec: IrfSpec,
    table: pd.DataFrame,
    draws: Draws | None,
    sample: SampleUsed,
    diagnostics: Mapping[str, Any],
    warnings: Sequence[Notice],
) -> Responses:
    shocks = table["shock"].unique()
    shape = 1, len(shocks), table["variable"].nunique(), -1
    point_first = draws is None or spec.estimator.type == "var"
    parts = [table["estimate"].to_numpy(float).reshape(shape)] if point_first else []
    values = np.concatenate([*parts, draws.values] if draws else parts)

    if known := diagnostics.get("shock_sizes"):
        sizes = [np.array([[known[shock] for shock in shocks]])] if point_first else []
        if draws:
            assert draws.sizes is not None
            sizes.append(draws.sizes)
        values /= np.concatenate(sizes)[:, :, None, None]

    carried = {name: diagnostics[name] for name in _PRESENTATION if name in diagnostics}
    inherited = tuple(
        Notice(one.code, f"In the estimated responses: {one.message}")
        for one in warnings
        if one.code not in _NOT_INHERITED
    )
    described = carried | {"draws": len(values) - point_first}
    return Responses(values, point_first, sample, described, inherited)


def _position(name: str, names: tuple[str, ...], noun: str, field: str) -> int:
    if name not in names:
        raise InputError(
            f"The run has no {noun} {name!r}. It has {', '.join(names)}.",
            code=f"unknown_{noun}",
            field=field,
        )
    return names.index(name)
