from shockline.analyses.inputs import Inputs
from shockline.analyses.result import Plan
from shockline.specs.surprises import SurprisesSpec


def plan(spec: SurprisesSpec, inputs: Inputs) -> Plan:
    raise NotImplementedError
