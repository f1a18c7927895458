"""From a sampler of the reduced form to a whole run."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from shockline.analyses.inputs import Inputs
from shockline.analyses.irf.data import ModelData
from shockline.analyses.result import Cost, Plan
from shockline.errors import Notice
from shockline.methods.common import Progress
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
    raise NotImplementedError
