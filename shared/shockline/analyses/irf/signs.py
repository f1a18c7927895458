"""Identification by sign restrictions."""

import numpy as np

from shockline.analyses.inputs import Inputs
from shockline.analyses.irf.data import ModelData
from shockline.analyses.irf.identified import Identified, Identifier
from shockline.errors import InputError
from shockline.methods.common import Progress
from shockline.methods.identification.arcs import admissible_arcs, draw_on_arcs
from shockline.methods.identification.restrictions import ShockRestrictions, block_basis
from shockline.methods.var.model import VarDraws
from shockline.specs.irf import IrfSpec
from shockline.specs.signs import SignIdentification


def sign_identifier(
    spec: IrfSpec, signs: SignIdentification, data: ModelData, inputs: Inputs, surprises: int
) -> Identifier:
    names = signs.block or data.names[: surprises or None]
    block = np.array([data.position(name, "identification.block") for name in names])
    if len(block) != 2:
        raise InputError("The block must hold two variables.", field="identification.block")
    patterns = [
        (
            [data.position(name, f"identification.shocks.{shock}") for name in responses],
            np.array([1.0 if one[0].sign == "+" else -1.0 for one in responses.values()]),
        )
        for shock, responses in signs.shocks.items()
    ]

    def identify(draws: VarDraws, rng: np.random.Generator, progress: Progress) -> Identified:
        basis = block_basis(draws.covariance, block)
        arcs = admissible_arcs(
            [
                ShockRestrictions(basis[:, at] * sign[:, None], np.zeros(len(at)), basis[:, :0])
                for at, sign in patterns
            ]
        )
        source = np.flatnonzero(arcs.share)
        impact = basis[source] @ draw_on_arcs(arcs, source, rng)
        return Identified(tuple(signs.shocks), source, impact)

    return Identifier(tuple(signs.shocks), identify)
