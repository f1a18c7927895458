from shockline.analyses.inputs import Inputs
from shockline.analyses.result import Plan
from shockline.specs.irf import IrfSpec
from shockline.specs.projections import LpEstimator


def plan(spec: IrfSpec, estimator: LpEstimator, inputs: Inputs) -> Plan:
    raise NotImplementedError
