"""From a sampler of the reduced form to a whole run."""

from collections.abc import Callable

import numpy as np

from shockline.analyses.irf.identify.registry import (
    identification_of,
)
from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.irf.results.report import (
    Findings,
    var_plan,
    var_result,
)
from shockline.analyses.irf.results.structural_var import StructuralVar
from shockline.analyses.result import Cost, Plan, Result
from shockline.analyses.series import Inputs
from shockline.methods.common import Progress, stage
from shockline.methods.var.model import VarDraws
from shockline.methods.var.replications import ReducedForms
from shockline.specs.irf import IrfSpec

Sampler = Callable[[np.random.Generator, Progress], tuple[VarDraws, Findings]]


def plan_posterior(
    spec: IrfSpec, data: ModelData, inputs: Inputs, sampler: Sampler, *, draws: int, cost: Cost
) -> Plan:
    """Sample so many `draws` at that `cost`, identify them and report."""
    identification = identification_of(spec, data, inputs)
    each = identification.cost_per_draw
    total = Cost(cost.seconds + draws * each.seconds, cost.bytes + draws * each.bytes)
    sampled = 0.9 * cost.seconds / total.seconds if total.seconds else 0

    def execute(rng: np.random.Generator, progress: Progress) -> Result:
        posterior, findings = sampler(rng, stage(progress, 0, sampled))
        forms = ReducedForms(posterior)
        model = StructuralVar.of(identification, forms, rng, stage(progress, sampled, 0.9))
        return var_result(model, findings, stage(progress, 0.9, 1))

    return var_plan(identification, execute, draws, total)
