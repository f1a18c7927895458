from typing import Literal

from shockline.specs.common import Model


class VarEstimator(Model):
    type: Literal["var"]


class BvarEstimator(Model):
    type: Literal["bvar"]
