"""What if one variable followed a given path?"""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, field_validator

from shockline.specs.common import Label
from shockline.specs.earlier import IrfRun, ReadsRun, RunReference


def _each_once(shocks: list[str]) -> list[str]:
    if len(set(shocks)) < len(shocks):
        raise ValueError("list each shock once")
    return shocks


_Shocks = Annotated[list[Label], Field(min_length=1, max_length=100), AfterValidator(_each_once)]
_Alternatives = Annotated[dict[Label, _Shocks], Field(min_length=1, max_length=8)]


class ScenarioSpec(ReadsRun):
    """The shocks that hold one variable on a path, and every variable's response to them."""

    kind: Literal["scenario"]
    run: IrfRun
    variable: Label = Field(description="The variable of `run` that follows the path.")
    path: list[Annotated[float, Field(ge=-1e30, le=1e30)] | None] = Field(
        min_length=1,
        max_length=120,
        description="Its deviation from the baseline at horizons 0, 1, ..., in the units of its "
        "responses in `run`. It is free at a null, and after the end, when the shocks stop.",
    )
    shocks: Annotated[
        Annotated[_Shocks, Tag("as list")] | Annotated[_Alternatives, Tag("as alternatives")],
        Discriminator(lambda value: "as alternatives" if isinstance(value, dict) else "as list"),
    ] = Field(
        description="The shocks of `run` that deliver the path together; or such a list for each "
        "of several named scenarios, to compare them.",
        examples=[["mp"], {"policy": ["mp"], "information": ["cbi"]}],
    )
    tolerance: float = Field(
        0.0,
        ge=0,
        le=1e30,
        description="A miss of this size, in the path's units, counts as much as a shock of one "
        "standard deviation. At 0 the path is met exactly, which can take explosive shocks.",
    )
    horizon: int | None = Field(
        None, ge=0, le=600, description="The last horizon, at most that of `run`. Default: that."
    )

    @field_validator("path")
    @classmethod
    def _moves(cls, path: list[float | None]) -> list[float | None]:
        if not any(path):
            raise ValueError(
                "a path is a deviation from the baseline, so give a value other than 0"
            )
        while path[-1] is None:
            path = path[:-1]
        return path

    @property
    def scenarios(self) -> dict[str, list[str]]:
        """The shocks of each scenario, by its name."""
        return (
            self.shocks if isinstance(self.shocks, dict) else {"+".join(self.shocks): self.shocks}
        )

    def reference(self) -> RunReference | None:
        """The finished run that it names, if any."""
        return RunReference(self.run, "run") if isinstance(self.run, str) else None

    def reading(self, run_id: str) -> Self:
        """The same spec, pinned to that run."""
        return self.model_copy(update={"run": run_id})
