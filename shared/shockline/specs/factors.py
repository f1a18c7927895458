from typing import Literal

from shockline.specs.common import RunSpec


class FactorsSpec(RunSpec):
    kind: Literal["factors"]
