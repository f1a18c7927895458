"""Identification by restrictions that leave a set of rotations."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from shockline.specs.common import Date, DateRange, Label, Model, Sample, Series

Sign = Literal["+", "-", "0"]
Horizon = Annotated[int, Field(ge=0, le=600)]


class Restriction(Model):
    """A sign, a zero, or bounds on a number."""

    sign: Sign | None = Field(None, description='"+", "-", or "0" for exactly zero.')
    at_least: float | None = Field(None, ge=-1e12, le=1e12, description="A lower bound.")
    at_most: float | None = Field(None, ge=-1e12, le=1e12, description="An upper bound.")

    @model_validator(mode="after")
    def _says_one_thing(self) -> Self:
        bounded = self.at_least is not None or self.at_most is not None
        if self.sign is None and not bounded:
            raise ValueError("give a sign, at_least or at_most")
        if self.sign == "0" and bounded:
            raise ValueError("a zero takes no bounds")
        return self


class HorizonRange(Model):
    """Inclusive, counted from 0."""

    start: Horizon = Field(0, description="The first horizon.")
    end: Horizon = Field(description="The last horizon.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.start > self.end:
            raise ValueError(f"start {self.start} is after end {self.end}")
        return self


def _expand_horizon(value: Any) -> Any:
    if isinstance(value, list):
        raise ValueError('write one horizon, or a range such as {"start": 0, "end": 5}')
    return {"start": value, "end": value} if isinstance(value, int) else value


class ResponseRestriction(Restriction):
    """On the response to a shock of one standard deviation, whatever `normalize` says."""

    horizons: Annotated[
        HorizonRange,
        BeforeValidator(_expand_horizon, json_schema_input_type=Horizon | HorizonRange),
    ] = Field(HorizonRange(end=0), description="One horizon or a range. Default: on impact.")
    relative_to: Label | None = Field(
        None, description="Restrict the response divided by this variable's impact response."
    )


def _expand_sign(value: Any) -> Any:
    return {"sign": value} if isinstance(value, str) else value


def _expand_restrictions(value: Any) -> Any:
    return [_expand_sign(one) for one in (value if isinstance(value, list) else [value])]


OneRestriction = Annotated[
    Restriction, BeforeValidator(_expand_sign, json_schema_input_type=Sign | Restriction)
]
ResponseRestrictions = Annotated[
    list[ResponseRestriction],
    Field(min_length=1, max_length=20),
    BeforeValidator(
        _expand_restrictions,
        json_schema_input_type=Sign | ResponseRestriction | list[Sign | ResponseRestriction],
    ),
]


class NarrativeRestriction(Model):
    """What is known about a shock at a date: its sign, its importance for a variable, or both."""

    shock: Label = Field(description="One of the names in `shocks`.")
    date: Date | DateRange = Field(description="One period or several consecutive ones.")
    sign: Literal["+", "-"] | None = Field(None, description="Holds in each of the periods.")
    variable: Label | None = Field(None, description="Whose unexpected change is explained.")
    contribution: Literal["largest", "overwhelming", "smallest", "negligible"] | None = Field(
        None, description="The shock's absolute contribution, against those of the other shocks."
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.variable is None) != (self.contribution is None):
            raise ValueError("variable and contribution go together")
        if self.sign is None and self.contribution is None:
            raise ValueError("give a sign, or a variable and a contribution")
        return self


class InstrumentRestriction(Model):
    """How a series outside the model is correlated with the shocks."""

    instrument: Series = Field(description="It may cover only a part of the sample.")
    shocks: dict[Label, OneRestriction] = Field(
        {}, max_length=100, description="Restrictions on the correlation, by shock."
    )


class PolicyRule(Model):
    """A shock's structural equation, solved for the policy variable."""

    shock: Label = Field(description="The shock whose equation this is.")
    variable: Label = Field(description="The policy variable, on the left-hand side.")
    coefficients: dict[Label, OneRestriction] = Field(
        max_length=200,
        description="Restrictions on the coefficients of other variables' current values.",
        examples=[{"output": "+", "prices": {"at_least": 0, "at_most": 4}, "reserves": "0"}],
    )

    @model_validator(mode="after")
    def _solved_for_the_variable(self) -> Self:
        if self.variable in self.coefficients:
            raise ValueError(f"{self.variable} is the rule's left-hand side; it has no coefficient")
        return self


class SignIdentification(Model):
    """Keep the rotations that satisfy every restriction."""

    type: Literal["sign"]
    shocks: dict[Label, Annotated[dict[Label, ResponseRestrictions], Field(max_length=200)]] = (
        Field(
            min_length=1,
            max_length=100,
            description="For each shock, the restrictions on the responses, by variable.",
            examples=[{"mp": {"rate": "+", "stock": "-"}, "cbi": {"rate": "+", "stock": "+"}}],
        )
    )
    block: list[Label] | None = Field(
        None,
        min_length=1,
        max_length=200,
        description="The variables whose innovations the shocks span; no other shock moves them "
        "on impact. Default: the surprises, or all variables where there are none.",
    )
    rule: PolicyRule | None = Field(
        None, description="Signs, zeros and bounds on the coefficients of the policy rule."
    )
    narrative: list[NarrativeRestriction] = Field(
        [], max_length=100, description="Restrictions on dated shocks."
    )
    instruments: list[InstrumentRestriction] = Field(
        [], max_length=10, description="Restrictions on correlations with outside series."
    )
    exogenous_instruments: bool = Field(
        False, description="The instruments relate to only as many shocks as there are instruments."
    )
    sample: Sample = Field(Sample(), description="The dates on which the instruments are used.")
    rotation_prior: Literal["conditional", "joint"] | None = Field(
        None,
        description="Uniform given each reduced form, or uniform before the restrictions. "
        "Default: joint with zeros or narrative restrictions, otherwise conditional.",
    )
    zero_weights: Literal["standardized", "data_units"] = Field(
        "standardized",
        description="The importance weights of zeros on responses. In `data_units`, as in Arias, "
        "Rubio-Ramírez and Waggoner's paper, they favour moving variables with large numbers.",
    )
    max_rotations: int = Field(
        10_000, ge=1, le=10_000_000, description="The most rotations tried for each posterior draw."
    )
    robust: bool = Field(False, description="Add bounds that hold for every prior over rotations.")
    robust_rotations: int = Field(
        1000,
        ge=10,
        le=100_000,
        description="Admissible rotations sought per draw where robust bounds are approximated.",
    )

    @field_validator("shocks")
    @classmethod
    def _publishable(cls, shocks: dict[str, Any]) -> dict[str, Any]:
        if "date" in shocks:
            raise ValueError('give each shock a name other than "date"')
        return shocks
