from shockline.analyses.inputs import Inputs
from shockline.analyses.result import Plan
from shockline.specs.predictability import PredictabilitySpec


def plan(spec: PredictabilitySpec, inputs: Inputs) -> Plan:
    raise NotImplementedError
