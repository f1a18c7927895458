"""The restrictions of a spec, one by one, with names and dates turned into positions."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from shockline.analyses.irf.model.data import ModelData
from shockline.errors import InputError
from shockline.methods.identification.signs.scheme import Contribution, Target
from shockline.specs.signs import NarrativeRestriction, Restriction, SignIdentification
from shockline.tables.periods import PERIOD_CODES, between, format_dates, name_dates

MOST_RESTRICTIONS = 2000
LONGEST_EPISODE = 120


@dataclass(frozen=True)
class Origin:
    """A restriction in words, and the field of the spec that holds it."""

    words: str
    field: str


@dataclass(frozen=True)
class Claim:
    """`target`, divided by `base` if there is one, lies between `low` and `high`."""

    shock: str
    target: Target
    low: float
    high: float
    origin: Origin
    base: Target | None = None
    zero: bool = False


@dataclass(frozen=True)
class ContributionClaim:
    """A `shock` made this `contribution`."""

    shock: str
    contribution: Contribution
    origin: Origin


def read_claims(
    signs: SignIdentification, data: ModelData, surprises: int
) -> tuple[list[Claim], list[ContributionClaim]]:
    """Every restriction at every horizon and date that it covers."""
    claims = []
    for claim in _all_claims(signs, data, surprises):
        claims.append(claim)
        if len(claims) > MOST_RESTRICTIONS:
            raise InputError(
                f"There are more than {MOST_RESTRICTIONS:,} restrictions, counting each horizon "
                "and date. Restrict fewer horizons.",
                code="too_many_restrictions",
                field="identification",
            )
    return claims, list(_contributions(signs, data))


def _all_claims(signs: SignIdentification, data: ModelData, surprises: int) -> Iterator[Claim]:
    yield from _on_responses(signs, data, surprises)
    yield from _on_rule(signs, data)
    yield from _on_instruments(signs)
    for index, story in enumerate(signs.narrative):
        field = f"identification.narrative.{index}"
        _require_shock(story.shock, signs, f"{field}.shock")
        if story.sign:
            rows = _rows(story, data, field)
            dates = format_dates(data.dates[data.lags :][rows], data.frequency)
            for row, date in zip(rows, dates, strict=True):
                subject, sign = f"the shock {story.shock} in {date}", Restriction(sign=story.sign)
                yield _claim(story.shock, Target("value", row), sign, subject, field)


def _on_responses(signs: SignIdentification, data: ModelData, surprises: int) -> Iterator[Claim]:
    listed = (
        (shock, variable, one)
        for shock, responses in signs.shocks.items()
        for variable, restrictions in responses.items()
        for one in restrictions
    )
    for shock, variable, one in listed:
        field = f"identification.shocks.{shock}.{variable}"
        position, base, ratio = data.position(variable, field), None, ""
        if position < surprises and one.horizons.end > 0:
            raise InputError(
                f"The surprise {variable} is 0 after impact by construction. Restrict it at "
                "horizon 0 only.",
                code="invalid_restriction",
                field=field,
            )
        if one.relative_to and one.sign != "0":
            base = Target("response", data.position(one.relative_to, field))
            ratio = f", relative to the impact on {one.relative_to},"
        for horizon in range(one.horizons.start, one.horizons.end + 1):
            subject = f"the response of {variable} to {shock} at horizon {horizon}{ratio}"
            yield _claim(shock, Target("response", position, horizon), one, subject, field, base)


def _on_rule(signs: SignIdentification, data: ModelData) -> Iterator[Claim]:
    """In the equation a' u = ε, a_v > 0 and variable j has the coefficient -a_j / a_v."""
    if not (rule := signs.rule):
        return
    _require_shock(rule.shock, signs, "identification.rule.shock")
    field = "identification.rule.variable"
    own = Target("rule", data.position(rule.variable, field))
    subject = f"the weight of {rule.variable} in the equation of {rule.shock}"
    yield _claim(rule.shock, own, Restriction(sign="+"), subject, field)
    for name, one in rule.coefficients.items():
        field = f"identification.rule.coefficients.{name}"
        target, subject = Target("rule", data.position(name, field)), f"the rule's term in {name}"
        claim = _claim(rule.shock, target, one, subject, field)
        yield claim if claim.zero else replace(claim, low=-claim.high, high=-claim.low, base=own)


def _on_instruments(signs: SignIdentification) -> Iterator[Claim]:
    for index, entry in enumerate(signs.instruments):
        name, field = entry.instrument.result_name, f"identification.instruments.{index}.shocks"
        if not entry.shocks and not signs.exogenous_instruments:
            raise InputError(
                f"Nothing is said about the instrument {name}. Restrict its correlation with a "
                'shock, or set "exogenous_instruments".',
                code="invalid_restriction",
                field=field,
            )
        for shock, one in entry.shocks.items():
            at = f"{field}.{shock}"
            _require_shock(shock, signs, at)
            if max(abs(one.at_least or 0), abs(one.at_most or 0)) >= 1:
                raise InputError(
                    "Give bounds on a correlation between -1 and 1.",
                    code="invalid_restriction",
                    field=at,
                )
            subject = f"the correlation of {name} with {shock}"
            yield _claim(shock, Target("instrument", index), one, subject, at)


def _contributions(signs: SignIdentification, data: ModelData) -> Iterator[ContributionClaim]:
    for index, story in enumerate(signs.narrative):
        if story.variable and story.contribution:
            field = f"identification.narrative.{index}"
            variable, rows = data.position(story.variable, field), _rows(story, data, field)
            if len(rows) > LONGEST_EPISODE or len(data.names) == 1:
                raise InputError(
                    f"A contribution covers at most {LONGEST_EPISODE} periods, in a model of two "
                    "variables or more.",
                    code="invalid_restriction",
                    field=field,
                )
            ends = format_dates(data.dates[data.lags :][[rows[0], rows[-1]]], data.frequency)
            words = (
                f"the contribution of {story.shock} to {story.variable} in "
                f"{' to '.join(dict.fromkeys(ends))} is {story.contribution}"
            )
            contribution = Contribution(variable, rows[0], rows[-1], story.contribution)
            yield ContributionClaim(story.shock, contribution, Origin(words, field))


def _claim(
    shock: str,
    target: Target,
    restriction: Restriction,
    subject: str,
    field: str,
    base: Target | None = None,
) -> Claim:
    low, high, says = {
        None: (-inf, inf, []),
        "+": (0.0, inf, ["positive"]),
        "-": (-inf, 0.0, ["negative"]),
        "0": (0.0, 0.0, ["zero"]),
    }[restriction.sign]
    if restriction.at_least is not None:
        low, says = max(low, restriction.at_least), [*says, f"at least {restriction.at_least:g}"]
    if restriction.at_most is not None:
        high, says = min(high, restriction.at_most), [*says, f"at most {restriction.at_most:g}"]
    origin = Origin(f"{subject} is {' and '.join(says)}", field)
    return Claim(shock, target, low, high, origin, base, restriction.sign == "0")


def _require_shock(shock: str, signs: SignIdentification, field: str) -> None:
    if shock not in signs.shocks:
        raise InputError(
            f"{shock!r} is not among the shocks, which are {', '.join(signs.shocks)}. List it "
            "under `shocks`, with {} if none of its responses is restricted.",
            code="unknown_shock",
            field=field,
        )


def _rows(story: NarrativeRestriction, data: ModelData, field: str) -> list[int]:
    """The rows of the regression that a narrative covers, all of which must have a shock."""
    date, dates = story.date, data.dates[data.lags :]
    start, end = (date, date) if isinstance(date, str) else (date.start, date.end)
    rows = np.flatnonzero(between(dates, data.frequency, start, end))
    first, last = format_dates(dates[[0, -1]], data.frequency)
    beyond = (dates[[0, -1]].to_period(PERIOD_CODES[data.frequency]) + np.array([-1, 1])).start_time
    sticks_out = between(beyond, data.frequency, start, end) & [bool(start), bool(end)]
    if not len(rows) or sticks_out.any():
        raise InputError(
            f"The model has shocks from {first} to {last}, after its initial lags. Keep the "
            "narrative within those dates, or widen the sample.",
            code="date_outside_sample",
            field=f"{field}.date",
        )
    if len(lost := rows[(~data.usable | data.fitted_exactly)[rows]]):
        raise InputError(
            f"There is no shock in {name_dates(dates[lost], data.frequency)}, because of "
            "`sample.exclude` or a dummy in `exogenous`. Drop that, or the narrative.",
            code="date_outside_sample",
            field=f"{field}.date",
        )
    return [int(row) for row in rows]
