"""Specs that read the responses of an `irf` run."""

from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import AfterValidator, Discriminator, Field, Tag

from shockline.specs.common import Name, RunSpec
from shockline.specs.irf import IrfSpec


def _only_estimates(spec: IrfSpec) -> IrfSpec:
    if spec.publish or spec.vintages:
        raise ValueError(
            "a spec inside another cannot publish, and its vintages go in the outer one"
        )
    return spec


IrfRun = Annotated[
    Annotated[Name, Tag("by name")]
    | Annotated[IrfSpec, AfterValidator(_only_estimates), Tag("by spec")],
    Discriminator(lambda value: "by spec" if isinstance(value, dict | IrfSpec) else "by name"),
    Field(
        description="A finished `irf` run: on a server its id, or a schedule's name for its latest "
        "good run; in Python a result's name in `data`. Or an `irf` spec, to estimate first."
    ),
]


@dataclass(frozen=True)
class RunReference:
    """The `name` by which a spec's `field` calls an earlier run."""

    name: str
    field: str


class ReadsRun(RunSpec):
    """A kind of run that can read an earlier one, which its planner takes after its inputs."""

    def reference(self) -> RunReference | None:
        """None if it reads no run, or holds the run's spec."""
        raise NotImplementedError

    def reading(self, run_id: str) -> Self:
        """The same spec, pinned to the run that its reference led to."""
        raise NotImplementedError


def reference_of(spec: RunSpec) -> RunReference | None:
    """The earlier run that a spec of any kind names."""
    return spec.reference() if isinstance(spec, ReadsRun) else None
