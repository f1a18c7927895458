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
        None,
        min_length=1,
        description="The variables whose shocks to report. Default: any surprises, else all.",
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

    name: Label = Field(description="What the results call the shock.")
    instrument: Series = Field(description="It may start late, end early or have holes.")
    indicator: Label | None = Field(
        None,
        description="The variable whose residual this shock's first stage explains. Default: the "
        "identification's `indicator`, else the variable that scales the shock in `normalize`, "
        "else the first of `variables`.",
    )


class ProxyIdentification(Model):
    """External instruments, one for each shock."""

    type: Literal["proxy"]
    shocks: list[ProxyShock] = Field(
        min_length=1, max_length=10, description="Their order matters: see `separation`."
    )
    sample: Sample = Field(Sample(), description="Use the instruments in these periods only.")
    indicator: Label | None = Field(
        None, description="The `indicator` of the shocks that name none."
    )
    separation: Literal["instruments", "recursive"] = Field(
        "instruments",
        description="What tells several shocks apart. `instruments`: each is unrelated to the "
        "shocks after its own. `recursive`: each may be related to all, but no shock's structural "
        "equation holds the `indicator` of a later one (Mertens and Ravn).",
    )

    @field_validator("shocks")
    @classmethod
    def _distinct(cls, shocks: list[ProxyShock]) -> list[ProxyShock]:
        _check_names([shock.name for shock in shocks])
        return shocks
