"""From a sampler of the reduced form to a whole run."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from shockline.analyses.irf.cholesky import cholesky_identifier
from shockline.analyses.irf.data import ModelData
from shockline.analyses.irf.identified import Identifier
from shockline.analyses.irf.proxy import proxy_identifier
from shockline.analyses.irf.report import Report, report_cost
from shockline.analyses.irf.scaling import Scaling
from shockline.analyses.irf.signs import sign_identifier
from shockline.analyses.irf.tables import Summary
from shockline.analyses.result import Cost, Plan, Result
from shockline.analyses.series import Inputs
from shockline.errors import Notice
from shockline.methods.common import Progress, stage
from shockline.methods.var.model import VarDraws
from shockline.specs.irf import IrfSpec


@dataclass(frozen=True)
class Posterior:
    """Reduced-form draws, with what the estimator itself has to report."""

    draws: VarDraws
    diagnostics: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)


def plan_posterior(
    spec: IrfSpec,
    data: ModelData,
    inputs: Inputs,
    sampler: Callable[[np.random.Generator, Progress], Posterior],
    *,
    draws: int,
    cost: Cost,
    surprises: int = 0,
) -> Plan:
    """Sample, identify and report. The first `surprises` variables are i.i.d. surprises."""
    Scaling.of(spec, data)
    identifier = _identifier(spec, data, inputs, surprises)
    identifying = identifier.cost_per_draw
    reporting = report_cost(spec, data, draws, len(identifier.shocks))
    seconds = np.cumsum([cost.seconds, draws * identifying.seconds, reporting.seconds])
    sampled, identified_at, _ = seconds / seconds[-1]

    def execute(rng: np.random.Generator, progress: Progress) -> Result:
        posterior = sampler(rng, stage(progress, 0, sampled))
        identified = identifier.identify(
            posterior.draws, rng, stage(progress, sampled, identified_at)
        )
        report = Report(spec, data, posterior.draws, identified, Summary(spec.levels), surprises)
        result = report.result(stage(progress, identified_at, 1))
        return replace(
            result,
            tables=result.tables | posterior.tables,
            diagnostics=posterior.diagnostics | result.diagnostics,
            warnings=result.warnings + posterior.warnings,
        )

    memory = cost.bytes + draws * identifying.bytes + reporting.bytes
    return Plan(execute, Cost(float(seconds[-1]), memory))


def _identifier(spec: IrfSpec, data: ModelData, inputs: Inputs, surprises: int) -> Identifier:
    identification = spec.identification
    if identification.type == "cholesky":
        return cholesky_identifier(spec, identification, data, surprises)
    if identification.type == "proxy":
        return proxy_identifier(spec, identification, data, inputs)
    assert identification.type == "sign", "the valid pairs were checked"
    return sign_identifier(spec, identification, data, inputs, surprises)
