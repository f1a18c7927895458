"""Recursive identification, checked against a model's variables."""

import numpy as np

from shockline.analyses.irf.data import ModelData
from shockline.analyses.irf.identified import Identified, Identifier
from shockline.analyses.irf.scaling import Scaling
from shockline.errors import InputError
from shockline.methods.common import Progress
from shockline.methods.identification.cholesky import cholesky_impact
from shockline.methods.var.model import VarDraws
from shockline.specs.identification import CholeskyIdentification
from shockline.specs.irf import IrfSpec


def cholesky_shocks(
    spec: IrfSpec, cholesky: CholeskyIdentification, data: ModelData, surprises: int = 0
) -> dict[str, int]:
    """The position of each shock to report. Default: the surprises, else every variable."""
    names = cholesky.shocks or data.names[: surprises or None]
    shocks = {
        name: data.position(name, f"identification.shocks.{index}")
        for index, name in enumerate(names)
    }
    moved = Scaling.of(spec, data).position
    if moved is not None and (later := [name for name in shocks if shocks[name] > moved]):
        raise InputError(
            f"{data.names[moved]} is ordered before {', '.join(later)}, whose shocks cannot move "
            "it on impact. Leave them out of identification.shocks, or normalize on a later "
            "variable.",
            code="zero_impact",
            field="normalize.variable",
        )
    return shocks


def cholesky_identifier(
    spec: IrfSpec, cholesky: CholeskyIdentification, data: ModelData, surprises: int = 0
) -> Identifier:
    shocks = cholesky_shocks(spec, cholesky, data, surprises)

    def identify(draws: VarDraws, rng: np.random.Generator, progress: Progress) -> Identified:
        impact = cholesky_impact(draws.covariance, list(shocks.values()))
        return Identified(tuple(shocks), np.arange(len(impact)), impact)

    return Identifier(tuple(shocks), identify)
