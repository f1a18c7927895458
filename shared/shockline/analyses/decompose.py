from shockline.analyses.inputs import Inputs
from shockline.analyses.result import Plan
from shockline.specs.decompose import DecomposeSpec


def plan(spec: DecomposeSpec, inputs: Inputs) -> Plan:
    raise NotImplementedError
