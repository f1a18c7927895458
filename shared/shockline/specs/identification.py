"""Identifications that give one impact vector for each shock."""

from typing import Literal

from pydantic import Field, field_validator

from shockline.specs.common import Label, Model, Sample, Series


def _check_names(shocks: list[str]) -> None:
    if len(set(shocks) - {"date"}) < len(shocks):
        raise ValueError('give each shock a name of its own, other than "date"')


class CholeskyIdentification(Model):
    """Recursive, in the order of the variables (after the surprises, where there are any)."""

    type: Literal["cholesky"]
    shocks: list[Label] | None = Field(
        None, min_length=1, description="The variables whose shocks to report."
    )

    @field_validator("shocks")
    @classmethod
    def _distinct(cls, shocks: list[str] | None) -> list[str] | None:
        if shocks and len(set(shocks)) < len(shocks):
            raise ValueError("list each shock once")
        return shocks


class LongRunIdentification(Model):
    """Blanchard and Quah's: no shock has a lasting effect on the running sum of a variable that is
    listed before its own. Variables with a trend enter as differences, usually with `cumulate`.
    """

    type: Literal["long_run"]
    shocks: list[Label] | None = Field(
        None,
        min_length=1,
        description="Names for the shocks of the first variables. Default: those of all variables.",
    )

    @field_validator("shocks")
    @classmethod
    def _distinct(cls, shocks: list[str] | None) -> list[str] | None:
        _check_names(shocks or [])
        return shocks


class ProxyShock(Model):
    """A shock, signed to rise with its instrument unless `normalize` says otherwise."""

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
        "Default: that of `normalize`, else the first of `variables`.",
    )

    @field_validator("shocks")
    @classmethod
    def _distinct(cls, shocks: list[ProxyShock]) -> list[ProxyShock]:
        _check_names([shock.name for shock in shocks])
        return shocks
