from shockline.analyses.inputs import Inputs
from shockline.analyses.result import Plan
from shockline.specs.event_study import EventStudySpec


def plan(spec: EventStudySpec, inputs: Inputs) -> Plan:
    raise NotImplementedError
