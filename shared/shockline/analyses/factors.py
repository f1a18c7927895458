from shockline.analyses.inputs import Inputs
from shockline.analyses.result import Plan
from shockline.specs.factors import FactorsSpec


def plan(spec: FactorsSpec, inputs: Inputs) -> Plan:
    raise NotImplementedError
