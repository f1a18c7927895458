"""Estimating the model's parameters from responses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from shockline.analyses.structural.model import refusal
from shockline.analyses.structural.targets import Targets
from shockline.errors import EstimationError, InputError
from shockline.methods.common import Floats, Mask, Progress, stage
from shockline.methods.structural import jarocinski_karadi as model
from shockline.methods.structural.first_order import Unsolvable
from shockline.methods.structural.minimum_distance import Box, Optimum, local_optima, sensitivity
from shockline.specs.jarocinski_karadi import FRICTIONS, SEARCH_BOUNDS
from shockline.specs.structural import Match

_OWN_PARAMETERS = {shock: (f"{shock}_size", f"{shock}_persistence") for shock in model.SHOCKS}
_SECONDS_PER_SOLUTION = 0.003
_ITERATIONS = 20


@dataclass(frozen=True)
class Step:
    """`parameters` are fitted to the responses to `shocks`."""

    shocks: tuple[str, ...]
    parameters: tuple[str, ...]

    @property
    def name(self) -> str:
        """What tables call the step."""
        return "+".join(self.shocks)

    def cells(self, targets: Targets) -> Mask:
        """The targets that it fits."""
        return targets.matched & np.isin(model.SHOCKS, self.shocks)[:, None, None]

    def check_enough(self, targets: int) -> None:
        """Refuse to fit more parameters than there are targets."""
        if targets < len(self.parameters):
            raise InputError(
                f"{targets} targets cannot determine {len(self.parameters)} parameters. Match more "
                "variables or quarters, or estimate fewer.",
                code="not_identified",
                field="match.estimate",
            )


@dataclass(frozen=True)
class Fit:
    """The matched `parameters`, each step's optima, and the errors of those that have one."""

    parameters: model.Parameters
    optima: dict[Step, list[Optimum]]
    on_bound: dict[str, str]
    undetermined: list[str]
    standard_errors: dict[str, float]


@dataclass(frozen=True)
class Search:
    """Steps in order, each of which holds the estimates of those before."""

    steps: tuple[Step, ...]
    bounds: dict[str, tuple[float, float]]
    starts: int

    @classmethod
    def of(cls, match: Match, cells: dict[str, int]) -> "Search":
        """The search that `match` asks for, given the number of targets of each shock."""
        shocks = tuple(cells)
        usual = [*FRICTIONS * ("mp" in shocks), *(n for s in shocks for n in _OWN_PARAMETERS[s])]
        names = tuple(match.estimate or usual)
        for shock, own in _OWN_PARAMETERS.items():
            if shock not in shocks and (idle := [name for name in names if name in own]):
                message = f"{idle[0]} cannot be estimated without matching the shock {shock}."
                raise InputError(message, code="not_identified", field="match.estimate")
        if unused := [name for name in match.bounds if name not in names]:
            message = f"{unused[0]} has bounds but is not estimated. Add it to `match.estimate`."
            raise InputError(message, field="match.bounds")
        steps = [Step(shocks, names)]
        if len(shocks) > 1 and not match.joint:
            later = tuple(name for name in names if name in _OWN_PARAMETERS["cbi"])
            first = tuple(name for name in names if name not in later)
            steps = [Step(("mp",), first), Step(("cbi",), later)]
        for step in steps:
            step.check_enough(sum(cells[shock] for shock in step.shocks))
        limits = SEARCH_BOUNDS | match.bounds
        searched = tuple(step for step in steps if step.parameters)
        return cls(searched, {name: limits[name] for name in names}, match.starts)

    @property
    def seconds(self) -> list[float]:
        """A forecast for each step, and last for the standard errors."""
        each = [self.starts * _ITERATIONS * (len(step.parameters) + 2) for step in self.steps]
        return [_SECONDS_PER_SOLUTION * n for n in (*each, 4 * len(self.bounds) ** 2)]

    def run(
        self,
        given: model.Parameters,
        targets: Targets,
        rng: np.random.Generator,
        progress: Progress,
    ) -> Fit:
        """Search from the `given` parameters, and from others across the bounds."""
        marks = (np.cumsum([0, *self.seconds]) / sum(self.seconds)).tolist()
        parameters, optima = given, {}
        for done, step in enumerate(self.steps):
            step.check_enough(int(step.cells(targets).sum()))  # Some may have proved fixed.
            names = step.parameters
            optima[step] = local_optima(
                partial(_residuals, targets, step.cells(targets), parameters, names),
                self._box(names),
                _values(parameters, names),
                self.starts,
                rng,
                stage(progress, marks[done], marks[done + 1]),
            )
            if not optima[step]:
                raise self._no_start(parameters, names)
            parameters = _with(parameters, names, optima[step][0].parameters)
        on_bound = {
            name: side
            for name, ends in self.bounds.items()
            for side, end in zip(("lower", "upper"), ends, strict=True)
            if getattr(parameters, name) == end
        }
        inside = [name for name in self.bounds if name not in on_bound]
        moves = self._sensitivity(parameters, inside, targets, stage(progress, marks[-2], 1))
        undetermined = [name for name, row in moves.items() if np.isnan(row).any()]
        errors = {}
        if targets.draws is not None:
            # The weights ignore the targets' covariances; the errors must not.
            standardised = targets.draws[:, targets.matched] / targets.deviation[targets.matched]
            errors = {
                name: float((standardised @ row).std(ddof=1))
                for name, row in moves.items()
                if name not in undetermined
            }
        return Fit(parameters, optima, on_bound, undetermined, errors)

    def _sensitivity(
        self, parameters: model.Parameters, names: list[str], targets: Targets, progress: Progress
    ) -> dict[str, Floats]:
        if not names:
            return {}

        def residuals(values: Floats) -> Floats:
            progress(0)
            return _residuals(targets, targets.matched, parameters, names, values)

        cells = {name: step.cells(targets) for step in self.steps for name in step.parameters}
        fits = np.transpose([cells[name][targets.matched] for name in names])
        moves = sensitivity(residuals, self._box(names), _values(parameters, names), fits)
        return dict(zip(names, moves, strict=True))

    def _box(self, names: Sequence[str]) -> Box:
        lower, upper = np.transpose([self.bounds[name] for name in names])
        # Costs and sizes range over orders of magnitude; shares and probabilities do not.
        scales = np.array([name.endswith(("_cost", "_size")) for name in names])
        return Box(lower, upper, scales & (lower > 0))

    def _no_start(self, given: model.Parameters, names: Sequence[str]) -> EstimationError:
        box = self._box(names)
        error = refusal(_with(given, names, _values(given, names).clip(box.lower, box.upper)))
        assert error is not None
        message = f"No start inside the bounds has a solution. At the first: {error.message}"
        return EstimationError(message, code=error.code, field=error.field)


def _residuals(
    targets: Targets, cells: Mask, held: model.Parameters, names: Sequence[str], values: Floats
) -> Floats:
    try:
        responses = model.impulse_responses(_with(held, names, values), cells.shape[2] - 1)
    except Unsolvable:
        return np.full(cells.sum(), np.nan)
    return (responses[cells] - targets.mean[cells]) / targets.deviation[cells]


def _with(held: model.Parameters, names: Sequence[str], values: Floats) -> model.Parameters:
    return replace(held, **dict(zip(names, values.tolist(), strict=True)))


def _values(parameters: model.Parameters, names: Sequence[str]) -> Floats:
    return np.array([getattr(parameters, name) for name in names])
