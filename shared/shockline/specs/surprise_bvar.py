from typing import Literal

from shockline.specs.common import Model


class SurpriseBvarEstimator(Model):
    type: Literal["surprise_bvar"]
