from typing import Literal

from shockline.specs.common import RunSpec


class EventStudySpec(RunSpec):
    kind: Literal["event_study"]
