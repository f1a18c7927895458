from typing import Literal

from shockline.specs.common import RunSpec


class PredictabilitySpec(RunSpec):
    kind: Literal["predictability"]
