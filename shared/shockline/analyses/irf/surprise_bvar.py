from shockline.analyses.inputs import Inputs
from shockline.analyses.result import Plan
from shockline.specs.irf import IrfSpec
from shockline.specs.surprise_bvar import SurpriseBvarEstimator


def plan(spec: IrfSpec, estimator: SurpriseBvarEstimator, inputs: Inputs) -> Plan:
    raise NotImplementedError
