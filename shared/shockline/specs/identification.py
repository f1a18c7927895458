"""Identifications that give one impact vector for each shock."""

from typing import Literal

from pydantic import Field

from shockline.specs.common import Label, Model, Sample, Series


class CholeskyIdentification(Model):
    """Recursive, in the order of the variables (after the surprises, where there are any)."""

    type: Literal["cholesky"]
    shocks: list[Label] | None = Field(
        None, min_length=1, description="The variables whose shocks to report."
    )


class ProxyShock(Model):
    name: Label
    instrument: Series


class ProxyIdentification(Model):
    """External instruments, ordered so that each is unrelated to the shocks after its own."""

    type: Literal["proxy"]
    shocks: list[ProxyShock] = Field(min_length=1, max_length=10)
    sample: Sample = Field(Sample(), description="Use the instruments in these periods only.")
    indicator: Label | None = Field(
        None,
        description="The variable whose residual the first stage explains. "
        "Default: that of `normalize`, else the first.",
    )
