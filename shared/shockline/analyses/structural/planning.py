"""A run of kind `structural`."""

from copy import deepcopy

import numpy as np

from shockline.analyses.earlier import EarlierRun
from shockline.analyses.result import Cost, Plan, Result
from shockline.analyses.series import Inputs
from shockline.analyses.structural.match import Search
from shockline.analyses.structural.match_report import matched_result
from shockline.analyses.structural.model import refusal, solved
from shockline.analyses.structural.targets import plan_targets
from shockline.methods.common import Progress, stage
from shockline.methods.structural.jarocinski_karadi import Parameters
from shockline.specs.structural import StructuralSpec


def plan(spec: StructuralSpec, inputs: Inputs, earlier: EarlierRun | None) -> Plan:
    """Solving takes milliseconds, so parameters without a solution are refused at once."""
    given = Parameters(**spec.parameters.model_dump())
    if error := refusal(given):
        raise error
    if spec.match is None:

        def solve(rng: np.random.Generator, progress: Progress) -> Result:
            irf, diagnostics = solved(given, spec.horizon)
            return Result({"irf": irf}, None, diagnostics)

        return Plan(solve, publishable=False)

    planned = plan_targets(spec.match, inputs, earlier)
    search = Search.of(spec.match, planned.cells)
    seconds = planned.cost.seconds + sum(search.seconds)
    loaded_at = planned.cost.seconds / seconds

    def match(rng: np.random.Generator, progress: Progress) -> Result:
        # The searches start from the same points whether the responses were read or estimated.
        searching = deepcopy(rng)
        targets = planned.load(rng, stage(progress, 0, loaded_at))
        fit = search.run(given, targets, searching, stage(progress, loaded_at, 1))
        return matched_result(search, targets, fit, spec.horizon)

    return Plan(match, Cost(seconds, planned.cost.bytes), publishable=False)
