from shockline.analyses.inputs import Inputs
from shockline.analyses.irf.data import ModelData
from shockline.analyses.irf.identified import Identifier
from shockline.specs.irf import IrfSpec
from shockline.specs.signs import SignIdentification


def sign_identifier(
    spec: IrfSpec, signs: SignIdentification, data: ModelData, inputs: Inputs, surprises: int
) -> Identifier:
    raise NotImplementedError
