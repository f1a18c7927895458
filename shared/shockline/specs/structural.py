"""A structural model, solved at given parameters or matched to estimated responses."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationError, field_validator, model_validator

from shockline.specs.common import Label, Model
from shockline.specs.earlier import IrfRun, ReadsRun, RunReference
from shockline.specs.jarocinski_karadi import FRICTIONS, SEARCH_BOUNDS, JarocinskiKaradiParameters

Shock = Literal["mp", "cbi"]
Observable = Literal[
    "one_year_rate", "stock_prices", "output", "price_level", "excess_bond_premium"
]


class CounterpartOptions(Model):
    """A variable of the run, and how its responses become percent or annual points of a level."""

    variable: Label
    scale: float | None = Field(
        None,
        ge=-1e30,
        le=1e30,
        description="A multiplier. Default: what gives percent if the run took logarithms, else 1.",
    )
    cumulate: bool | None = Field(
        None, description="Default: if the run took differences and did not cumulate them."
    )


def _expand_name(value: Any) -> Any:
    return {"variable": value} if isinstance(value, str) else value


Counterpart = Annotated[
    CounterpartOptions,
    BeforeValidator(_expand_name, json_schema_input_type=Label | CounterpartOptions),
]


class Target(Model):
    """One quarter's response to a shock of one standard deviation, in the model's units."""

    shock: Shock
    variable: Observable
    horizon: int = Field(ge=0, le=200)
    mean: float = Field(ge=-1e30, le=1e30)
    variance: float = Field(ge=1e-30, le=1e30)


class Match(Model):
    """Minimise the sum of (model - target)² / variance, for the responses of `run` or `targets`."""

    run: IrfRun | None = None
    targets: list[Target] | None = Field(
        None, min_length=1, max_length=2010, description="Published moments, in place of `run`."
    )
    shocks: dict[Shock, Label] | None = Field(
        None,
        min_length=1,
        description="The run's shock for each of the model's to match. Default: `mp` and `cbi`, "
        "where the run has those names.",
    )
    variables: dict[Observable, Counterpart] | None = Field(
        None,
        min_length=1,
        description="The run's variable for each of the model's to match. Default: the same names.",
    )
    horizon: int = Field(11, ge=0, le=200, description="The last quarter that is matched.")
    estimate: list[Label] | None = Field(
        None,
        min_length=1,
        description="The parameters to estimate. Default: the size and persistence of each shock "
        f"that is matched, and with `mp` also {', '.join(FRICTIONS)}.",
    )
    bounds: dict[Label, tuple[float, float]] = Field(
        {},
        description="The lower and upper limit of a parameter's search. Default: the authors', "
        "for the seven that they estimate.",
    )
    joint: bool = Field(
        False,
        description="Fit all parameters to both shocks at once. Otherwise `cbi` gives only its own "
        "size and persistence, after `mp` has given the rest.",
    )
    starts: int = Field(
        12,
        ge=1,
        le=1000,
        description="Searches: one from `parameters`, the rest across the bounds.",
    )

    @field_validator("estimate")
    @classmethod
    def _known_once(cls, names: list[str] | None) -> list[str] | None:
        for name in names or []:
            _check_parameter(name)
        if names and len(set(names)) < len(names):
            raise ValueError("list each parameter once")
        return names

    @field_validator("bounds")
    @classmethod
    def _admissible(cls, bounds: dict[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
        for name, ends in bounds.items():
            _check_parameter(name)
            if ends[0] >= ends[1]:
                raise ValueError(
                    f"give {name} a lower bound and then a higher one, or leave it fixed"
                )
            for end in ends:
                try:
                    JarocinskiKaradiParameters.model_validate({name: end})
                except ValidationError as error:
                    reason = error.errors()[0]["msg"].removeprefix("Input")
                    raise ValueError(f"{name} cannot be {end:g}: it{reason}") from None
        return bounds

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.run is None) == (self.targets is None):
            raise ValueError("give either `run` or `targets`")
        if self.targets and (self.shocks or self.variables):
            raise ValueError(
                "`targets` use the model's names, so leave out `shocks` and `variables`"
            )
        limited = SEARCH_BOUNDS | self.bounds
        if unbounded := [name for name in self.estimate or [] if name not in limited]:
            raise ValueError(f"give `bounds` for {', '.join(unbounded)}")
        return self


def _check_parameter(name: str) -> None:
    if name not in (known := JarocinskiKaradiParameters.model_fields):
        raise ValueError(f"there is no parameter {name!r}; there are {', '.join(known)}")


class StructuralSpec(ReadsRun):
    """A structural model's responses, at given `parameters` or at those that `match` finds."""

    kind: Literal["structural"]
    model: Literal["jarocinski_karadi"]
    parameters: JarocinskiKaradiParameters = JarocinskiKaradiParameters()
    horizon: int = Field(20, ge=0, le=600, description="The last quarter, counted from 0.")
    match: Match | None = None

    def reference(self) -> RunReference | None:
        """The finished run that it names, if any."""
        run = self.match.run if self.match else None
        return RunReference(run, "match.run") if isinstance(run, str) else None

    def reading(self, run_id: str) -> Self:
        """The same spec, pinned to that run."""
        assert self.match is not None
        return self.model_copy(update={"match": self.match.model_copy(update={"run": run_id})})
