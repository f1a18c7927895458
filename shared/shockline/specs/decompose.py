from typing import Literal

from shockline.specs.common import RunSpec


class DecomposeSpec(RunSpec):
    kind: Literal["decompose"]
