from typing import Literal

from shockline.specs.common import RunSpec


class SurprisesSpec(RunSpec):
    kind: Literal["surprises"]
