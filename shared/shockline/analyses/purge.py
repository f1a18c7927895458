from shockline.analyses.inputs import Inputs
from shockline.analyses.result import Plan
from shockline.specs.purge import PurgeSpec


def plan(spec: PurgeSpec, inputs: Inputs) -> Plan:
    raise NotImplementedError
