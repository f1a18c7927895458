"""What a match aims at: quarterly responses in the model's units, and their variances."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from shockline.analyses.earlier import EarlierRun
from shockline.analyses.irf.bands import Bands, Columns
from shockline.analyses.result import Cost, SampleUsed
from shockline.analyses.series import Inputs
from shockline.analyses.structural.source import Responses, Source, source_of, why_no_draws
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Mask, Progress
from shockline.methods.structural.jarocinski_karadi import OBSERVABLES, SHOCKS
from shockline.specs.structural import CounterpartOptions, Match

_PERIODS_PER_QUARTER = {"monthly": 3, "quarterly": 1}
_LEVELS = (0.68, 0.9)
# A response that the identification fixes varies by rounding alone.
_FIXED = 1e-9


@dataclass(frozen=True)
class Targets:
    """Each array is (shock, observable, quarter) in the model's order, and NaN where not given.

    `draws` have the draw axis first, and are there only if their covariance is a valid one;
    otherwise `no_covariance` says why.
    """

    mean: Floats
    deviation: Floats
    bands: Columns
    draws: Floats | None
    no_covariance: str | None
    sample: SampleUsed | None = None
    diagnostics: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()

    @property
    def matched(self) -> Mask:
        """The cells that enter the objective."""
        return self.deviation > 0


@dataclass(frozen=True)
class PlannedTargets:
    """`cells` counts the targets of each of the model's shocks that is matched."""

    cells: dict[str, int]
    load: Callable[[np.random.Generator, Progress], Targets]
    cost: Cost = field(default_factory=Cost)


def plan_targets(match: Match, inputs: Inputs, earlier: EarlierRun | None) -> PlannedTargets:
    """Check the targets that `match` lists, or that its run will give."""
    if match.run is None:
        return _listed(match)
    source = source_of(match.run, inputs, earlier, "match.run")
    _check_matchable(source, match.horizon)
    same: dict[Any, str] = {shock: shock for shock in SHOCKS if shock in source.shocks}
    named = match.shocks or same
    if not named:
        raise InputError(
            f"The run's shocks are {', '.join(source.shocks)}. Say which is the model's mp or cbi, "
            f'as in "shocks": {{"mp": "{source.shocks[0]}"}}.',
            code="unknown_shock",
            field="match.shocks",
        )
    shocks = {own: source.shock(name, f"match.shocks.{own}") for own, name in named.items()}
    variables = _counterparts(match, source)
    for noun, names in (("shocks", named.values()), ("variables", variables.values())):
        if len({getattr(one, "variable", one) for one in names}) < len(names):
            raise InputError(f"Use each of the run's {noun} once.", field=f"match.{noun}")

    def load(rng: np.random.Generator, progress: Progress) -> Targets:
        return _estimated(source, source.load(rng, progress), shocks, variables, match.horizon)

    cells: dict[str, int] = {
        shock: len(variables) * (match.horizon + 1) for shock in SHOCKS if shock in shocks
    }
    return PlannedTargets(cells, load, source.cost)


def _listed(match: Match) -> PlannedTargets:
    mean, variance = np.full((2, len(SHOCKS), len(OBSERVABLES), match.horizon + 1), np.nan)
    for position, one in enumerate(match.targets or []):
        cell = SHOCKS.index(one.shock), OBSERVABLES.index(one.variable), one.horizon
        at = f"match.targets.{position}"
        if one.horizon > match.horizon:
            message = (
                f"This target is past `match.horizon`, {match.horizon}. Raise that, or drop it."
            )
            raise InputError(message, field=at)
        if not np.isnan(mean[cell]):
            message = f"{one.variable} has two targets for {one.shock} at horizon {one.horizon}."
            raise InputError(message, field=at)
        mean[cell], variance[cell] = one.mean, one.variance
    deviation = np.sqrt(variance)
    reason = "`targets` give variances but no covariances"
    targets = Targets(mean, deviation, Bands(_LEVELS).of_errors(mean, deviation), None, reason)
    counts = zip(SHOCKS, targets.matched.sum(axis=(1, 2)).tolist(), strict=True)
    return PlannedTargets({shock: count for shock, count in counts if count}, lambda *_: targets)


def _check_matchable(source: Source, horizon: int) -> None:
    if reason := why_no_draws(source.spec):
        raise InputError(
            f"A match takes its weights from draws, and {reason}. Use a Bayesian or bootstrapped "
            "VAR, or give `targets`.",
            code="no_draws",
            field=source.field,
        )
    if not source.standardised:
        raise InputError(
            "The model's shocks are one standard deviation, and this run did not record the size "
            "of its normalised ones. Run it again, or without `normalize`.",
            code="unknown_shock_size",
            field=source.field,
        )
    if (periods := _PERIODS_PER_QUARTER.get(source.frequency)) is None:
        raise InputError(
            f"The model is quarterly and the run is {source.frequency}. Use a monthly or "
            "quarterly one.",
            code="frequency_mismatch",
            field=source.field,
        )
    if source.spec.horizon < (needed := periods * (horizon + 1) - 1):
        raise InputError(
            f"Quarters 0 to {horizon} need the run's horizon to be {needed}, and it is "
            f"{source.spec.horizon}. Lengthen that, or lower `match.horizon`.",
            code="horizon_too_long",
            field="match.horizon",
        )


def _counterparts(match: Match, source: Source) -> dict[str, CounterpartOptions]:
    """With `scale` and `cumulate` filled in from how the run made each variable."""
    same = {name: CounterpartOptions(variable=name) for name in OBSERVABLES}
    if not match.variables and not same.keys() <= set(source.variables):
        raise InputError(
            f"Say which of the run's variables ({', '.join(source.variables)}) stand for the "
            f"model's ({', '.join(OBSERVABLES)}). Some of them are enough.",
            code="unknown_variable",
            field="match.variables",
        )
    found: dict[str, CounterpartOptions] = {}
    for own, given in (match.variables or same).items():
        source.variable(given.variable, f"match.variables.{own}")
        scale, cumulate = 1.0, False
        if series := source.series(given.variable):
            transform = series.transform or ""
            if transform.startswith("log"):
                scale = (100 if transform == "log" else 1) / series.scale
            cumulate = transform.endswith("diff") and not series.cumulate
        usual = {"scale": scale, "cumulate": cumulate}
        found[own] = CounterpartOptions.model_validate(usual | given.model_dump(exclude_none=True))
    return found


def _estimated(
    source: Source,
    responses: Responses,
    shocks: dict[Any, int],
    variables: dict[str, CounterpartOptions],
    horizon: int,
) -> Targets:
    """Months are averaged within each draw, and only then are moments taken across draws."""
    count, periods = len(responses.values), _PERIODS_PER_QUARTER[source.frequency]
    paths = np.full((count, len(SHOCKS), len(OBSERVABLES), horizon + 1), np.nan)
    for shock, position in shocks.items():
        for own, one in variables.items():
            path = responses.values[:, position, source.variables.index(one.variable)]
            path = (path.cumsum(axis=1) if one.cumulate else path)[:, : periods * (horizon + 1)]
            quarters = path.reshape(count, -1, periods).mean(axis=2)
            paths[:, SHOCKS.index(shock), OBSERVABLES.index(own)] = one.scale * quarters
    draws = paths[int(responses.point_first) :]
    # The mean of a bootstrap carries the estimate's bias twice.
    mean = paths[0] if responses.point_first else draws.mean(axis=0)
    deviation = draws.std(axis=0, ddof=1)
    fixed = deviation <= _FIXED * deviation.max(axis=2, keepdims=True)
    deviation[fixed] = 0
    warnings = responses.warnings
    if fixed.any():
        cells = [f"{OBSERVABLES[n]} after {SHOCKS[s]} at {h}" for s, n, h in np.argwhere(fixed)[:5]]
        message = (
            f"The identification fixes {fixed.sum()} of the responses ({', '.join(cells)}), so "
            "they have no variance and are not matched. The model does not share that restriction."
        )
        warnings += (Notice("fixed_targets", message),)
    wild = getattr(source.spec.estimator, "bands", None) == "wild_bootstrap"
    conversions = {own: one.model_dump() for own, one in variables.items()}
    kept = {name: responses.diagnostics.get(name) for name in ("earlier_run", "draws")}
    return Targets(
        mean,
        deviation,
        Bands(source.spec.levels).of_draws(draws),
        None if wild else draws,
        "the wild bootstrap understates the uncertainty of the targets" if wild else None,
        responses.sample,
        {name: value for name, value in kept.items() if value} | {"variables": conversions},
        warnings,
    )
