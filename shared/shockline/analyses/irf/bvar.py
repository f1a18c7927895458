from shockline.analyses.inputs import Inputs
from shockline.analyses.result import Plan
from shockline.specs.irf import IrfSpec
from shockline.specs.var import BvarEstimator


def plan(spec: IrfSpec, estimator: BvarEstimator, inputs: Inputs) -> Plan:
    raise NotImplementedError
