from typing import Literal

from shockline.specs.common import Model


class SignIdentification(Model):
    type: Literal["sign"]
