"""A run of kind `scenario`: the shocks that deliver a path, and their effects, draw by draw."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from shockline.analyses.earlier import EarlierRun
from shockline.analyses.irf.bands import Bands
from shockline.analyses.irf.results.irf import draws_to_store
from shockline.analyses.irf.results.tidy import response_table, tidy
from shockline.analyses.result import Cost, Draws, Plan, Result
from shockline.analyses.series import Inputs
from shockline.analyses.structural.plausibility import CURE, Plausibility
from shockline.analyses.structural.source import (
    Responses,
    Source,
    count_draws,
    source_of,
    why_no_draws,
)
from shockline.errors import EstimationError, InputError, Notice
from shockline.methods.batches import chunks
from shockline.methods.common import Floats, Mask, Progress, stage
from shockline.methods.structural import scenarios
from shockline.specs.scenario import ScenarioSpec

_UNKNOWN_SIZES = (
    "The run does not record its shocks' standard deviations: an instrumented projection cannot, "
    "and another may if it is run again, or without `normalize`."
)


def plan(spec: ScenarioSpec, inputs: Inputs, earlier: EarlierRun | None) -> Plan:
    """Check the path against the run that is to deliver it."""
    source = source_of(spec.run, inputs, earlier, "run")
    identification = source.spec.identification
    if getattr(identification, "response", "") == "multiplier" or getattr(
        identification, "state", None
    ):
        raise InputError(
            "A scenario adds up the responses to shocks of successive periods, which multipliers "
            "and responses that depend on a state do not allow.",
            code="not_additive",
            field="run",
        )
    horizon = source.spec.horizon if spec.horizon is None else spec.horizon
    if horizon > source.spec.horizon:
        message = f"The run's responses end at horizon {source.spec.horizon}. Ask for no more."
        raise InputError(message, code="horizon_too_long", field="horizon")
    if len(spec.path) > horizon + 1:
        message = (
            f"The path reaches horizon {len(spec.path) - 1}, and the responses end at {horizon}. "
            "Shorten it, or estimate longer responses."
        )
        raise InputError(message, code="horizon_too_long", field="path")
    shocks = {
        name: [source.shock(shock, "shocks") for shock in listed]
        for name, listed in spec.scenarios.items()
    }
    if not source.standardised and (spec.tolerance or max(map(len, shocks.values())) > 1):
        message = f"Several shocks, or a `tolerance`, are weighed by size. {_UNKNOWN_SIZES}"
        raise InputError(message, code="unknown_shock_size", field="run")
    variable = source.variable(spec.variable, "variable")
    run = _Run(spec, source, np.array(spec.path, float), variable, shocks, horizon)
    if earlier:
        run.check_reachable(earlier.irf)
    return Plan(run.execute, run.cost(), publishable=False)


@dataclass(frozen=True)
class _Delivery:
    """One scenario's `shocks` (D, S, K), `effects` (D, N, H + 1) and `modesty` (D, N, K)."""

    shocks: Floats
    effects: Floats
    modesty: Floats
    met: Mask


@dataclass(frozen=True)
class _Run:
    """`variable` and each scenario's `shocks` are positions in the source's responses."""

    spec: ScenarioSpec
    source: Source
    path: Floats
    variable: int
    shocks: dict[str, list[int]]
    horizon: int

    def check_reachable(self, irf: pd.DataFrame) -> None:
        """Refuse a path that leaves the baseline before the shocks can move the variable."""
        first = int(np.flatnonzero(np.nan_to_num(self.path))[0])
        early = irf[(irf["variable"] == self.spec.variable) & (irf["horizon"] <= first)]
        for listed in self.spec.scenarios.values():
            if (early.loc[early["shock"].isin(listed), "estimate"] == 0).all():
                raise InputError(
                    f"{' and '.join(listed)} cannot move {self.spec.variable} by horizon {first}. "
                    "Start the path with null or 0, or choose another shock.",
                    code="path_unreachable",
                    field="path",
                )

    def cost(self) -> Cost:
        draws, periods = count_draws(self.source.spec) + 1, len(self.path)
        cells = draws * len(self.source.variables) * (self.horizon + 1)
        shocks = sum(map(len, self.shocks.values()))
        seconds = 4e-9 * shocks * periods * (cells + draws * periods**2) + 1e-7 * cells
        earlier = self.source.cost
        return Cost(earlier.seconds + seconds, earlier.bytes + 8.0 * 4 * len(self.shocks) * cells)

    def execute(self, rng: np.random.Generator, progress: Progress) -> Result:
        loaded_at = 0.9 * self.source.cost.seconds / self.cost().seconds
        responses = self.source.load(rng, stage(progress, 0, loaded_at))
        marks = np.linspace(loaded_at, 0.9, len(self.shocks) + 1).tolist()
        deliveries = {
            name: self._deliver(responses, shocks, stage(progress, marks[done], marks[done + 1]))
            for done, (name, shocks) in enumerate(self.shocks.items())
        }
        met, warnings = self._usable(deliveries, responses)
        summary = partial(
            Bands(self.source.spec.levels).of_draws, point_first=responses.point_first
        )
        effects = np.stack([one.effects[met] for one in deliveries.values()], axis=1)
        names, periods = tuple(deliveries), range(len(self.path))
        tables = {"irf": response_table(names, self.source.variables, summary(effects))}
        progress(0.95)

        implied, modesty = [], []
        assessed: dict[str, Plausibility] = {}
        for name, one in deliveries.items():
            axes = {"scenario": [name], "shock": self.spec.scenarios[name], "horizon": periods}
            implied.append(tidy(axes, summary(one.shocks[met])))
            if self.source.standardised:
                axes = {"shock": [name], "variable": self.source.variables, "horizon": periods}
                modesty.append(tidy(axes, summary(one.modesty[met])))
                assessed[name] = self._plausibility(one, met, responses.point_first)
                warnings += assessed[name].warnings(name, self.source.spec.levels)
        tables["implied_shocks"] = pd.concat(implied, ignore_index=True)
        if modesty:
            tables["modesty"] = pd.concat(modesty, ignore_index=True)

        draws = effects[int(responses.point_first) :]
        kept, thinned = draws_to_store(len(draws), effects[0].size)
        unit = "standard deviations" if self.source.standardised else "multiples of the run's shock"
        diagnostics = {
            "draws": len(draws),
            "shock_unit": unit,
            "plausibility": {name: vars(one) for name, one in assessed.items()},
        }
        return Result(
            tables,
            responses.sample,
            responses.diagnostics | diagnostics,
            responses.warnings + self._limitations() + warnings + thinned,
            Draws(draws[kept], names, self.source.variables) if len(kept) else None,
        )

    def _deliver(self, responses: Responses, shocks: list[int], progress: Progress) -> _Delivery:
        values, periods = responses.values, len(self.path)
        parts = []
        for chunk in chunks(len(values), len(shocks) * (periods**2 + values[0, 0].size), progress):
            own = values[chunk][:, shocks, :, : self.horizon + 1]
            implied = scenarios.implied_shocks(
                own[:, :, self.variable], self.path, self.spec.tolerance
            )
            effects = scenarios.effects(own, implied)
            met = scenarios.meets(effects[:, self.variable], self.path) | bool(self.spec.tolerance)
            parts.append((implied, effects, scenarios.modesty(own, implied), met))
        return _Delivery(*map(np.concatenate, zip(*parts, strict=True)))

    def _usable(
        self, deliveries: dict[str, _Delivery], responses: Responses
    ) -> tuple[Mask, tuple[Notice, ...]]:
        """The draws in which every scenario meets the path, so that all share the same draws."""
        met: Mask = np.all([one.met for one in deliveries.values()], axis=0)
        failing = " or ".join(name for name, one in deliveries.items() if not one.met.all())
        cause = (
            f"the shocks of {failing} move {self.spec.variable} so little at first that they "
            "would have to grow without limit"
        )
        lost = f"{(~met).sum():,} of the {len(met) - responses.point_first:,} draws"
        if (no_estimate := responses.point_first and not met[0]) or met.mean() < 0.5:
            where = "At the estimate" if no_estimate else f"In {lost}"
            message = f"The path cannot be met. {where}, {cause}. {CURE}"
            raise EstimationError(message, code="path_unreachable", field="path")
        message = f"In {lost}, {cause}. They are left out, so the bands are too narrow. {CURE}"
        return met, () if met.all() else (Notice("draws_left_out", message),)

    def _plausibility(self, delivery: _Delivery, met: Mask, point_first: bool) -> Plausibility:
        # Nobody forecasts a surprise: its statistic is only that period's shock.
        modesty = {
            name: delivery.modesty[met, position]
            for position, name in enumerate(self.source.variables)
            if self.source.series(name) or position == self.variable
        }
        return Plausibility.of(delivery.shocks[met], modesty, point_first)

    def _limitations(self) -> tuple[Notice, ...]:
        found = []
        if reason := why_no_draws(self.source.spec):
            message = f"The scenario has no bands, because {reason}."
            found.append(Notice("no_draws", message))
        if not self.source.standardised:
            message = f"The shocks' plausibility was not assessed. {_UNKNOWN_SIZES}"
            found.append(Notice("unknown_shock_size", message))
        return tuple(found)
