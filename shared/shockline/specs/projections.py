from typing import Literal

from shockline.specs.common import Model


class LpEstimator(Model):
    type: Literal["lp"]


class BlpEstimator(Model):
    type: Literal["blp"]


class ObservedIdentification(Model):
    type: Literal["observed"]
