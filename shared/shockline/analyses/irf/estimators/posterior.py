"""From a sampler of the reduced form to a whole run."""

from collections.abc import Callable

import numpy as np

from shockline.analyses.irf.identify.registry import identification_of
from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.irf.results.report import Findings, var_plan, var_result
from shockline.analyses.irf.results.structural_var import StructuralVar
from shockline.analyses.result import Cost, Plan, Result
from shockline.analyses.series import Inputs
from shockline.errors import Notice
from shockline.methods.common import Progress, stage
from shockline.methods.var.least_squares import EXPLOSIVE_ROOT, explosive_share, largest_root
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
        findings, forms = _with_roots(findings, posterior), ReducedForms(posterior)
        model = StructuralVar.of(identification, forms, rng, stage(progress, sampled, 0.9))
        return var_result(model, findings, stage(progress, 0.9, 1))

    return var_plan(identification, execute, draws, total)


def _with_roots(findings: Findings, draws: VarDraws) -> Findings:
    """The root of the posterior mean. Those of the draws are slow to find, so only if it warns."""
    root, warnings = largest_root(draws.coefficients.mean(axis=0), draws.lags), findings.warnings
    diagnostics = findings.diagnostics | {"largest_root": root}
    if root > EXPLOSIVE_ROOT:
        diagnostics["explosive_share"] = share = explosive_share(draws)
        message = (
            f"The posterior mean of the VAR is explosive (largest root {root:.3f}), as are about "
            f"{share:.0%} of its draws, so responses grow without limit. Take logarithms of "
            "growing series, use fewer lags, or tighten the prior."
        )
        warnings += (Notice("explosive_var", message),)
    return Findings(diagnostics, warnings, findings.tables)
