from shockline.analyses.inputs import Inputs
from shockline.analyses.result import Plan
from shockline.specs.irf import IrfSpec
from shockline.specs.projections import BlpEstimator


def plan(spec: IrfSpec, estimator: BlpEstimator, inputs: Inputs) -> Plan:
    raise NotImplementedError
