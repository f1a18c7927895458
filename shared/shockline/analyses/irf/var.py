from shockline.analyses.inputs import Inputs
from shockline.analyses.result import Plan
from shockline.specs.irf import IrfSpec
from shockline.specs.var import VarEstimator


def plan(spec: IrfSpec, estimator: VarEstimator, inputs: Inputs) -> Plan:
    raise NotImplementedError
