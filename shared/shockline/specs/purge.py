from typing import Literal

from shockline.specs.common import RunSpec


class PurgeSpec(RunSpec):
    kind: Literal["purge"]
