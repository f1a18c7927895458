"""From a spec's restrictions to a scheme, refusing those that no draw could satisfy."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import astuple, dataclass, replace
from itertools import combinations
from math import inf

from shockline.analyses.irf.identify.signs.claims import (
    Claim,
    ContributionClaim,
    Origin,
    read_claims,
)
from shockline.analyses.irf.model.data import ModelData
from shockline.errors import InputError, Notice
from shockline.methods.identification.signs.scheme import Inequality, Scheme, Shock, Target
from shockline.specs.irf import IrfSpec
from shockline.specs.signs import SignIdentification

# For each target and its base, the claims that set the lowest and the highest value.
Ranges = dict[tuple[Target, Target | None], tuple[Claim, Claim]]


@dataclass(frozen=True)
class NamedScheme:
    """`names` and `origins` follow the scheme's order of shocks, which is not the spec's.

    `origins` lists each shock's inequalities and then its contributions.
    """

    scheme: Scheme
    names: tuple[str, ...]
    origins: tuple[tuple[Origin, ...], ...]
    warnings: tuple[Notice, ...]


def named_scheme(
    spec: IrfSpec, signs: SignIdentification, data: ModelData, surprises: int
) -> NamedScheme:
    """The restrictions in the order of drawing. The first `surprises` variables are i.i.d."""
    block = _block(signs, data, surprises)
    dimension = _dimension(signs, block)
    claims, stories = read_claims(signs, data, surprises)
    _check_contributions(stories)
    if block[-1] < surprises:
        _check_announcements(claims, data, block)
    foreign = len(spec.block_exogenous)
    ranges = {
        name: _ranges(_given_exogeneity([c for c in claims if c.shock == name], foreign))
        for name in signs.shocks
    }
    _check_rule(claims, block)
    built = {
        name: _shock(name, own, [story for story in stories if story.shock == name])
        for name, own in ranges.items()
    }

    def place(name: str) -> tuple[int, int, str]:
        # The most restricted shock is drawn first. The order of listing plays no part.
        return -len(built[name][0].zeros), -len(built[name][0].inequalities), name

    names = tuple(sorted(built, key=place))
    shocks, origins = zip(*(built[name] for name in names), strict=True)
    for order, (name, shock) in enumerate(zip(names, shocks, strict=True), start=1):
        if len(shock.zeros) > dimension - order:
            raise InputError(
                f"Too many zeros: {name} has {len(shock.zeros)} and can take {dimension - order}. "
                f"In a rotation of dimension {dimension}, the shock with the most zeros takes up "
                f"to {dimension - 1}, and each further shock one fewer. Drop a zero.",
                code="too_many_zeros",
                field=f"identification.shocks.{name}",
            )
    cumulated = tuple(at for at, summed in enumerate(data.cumulated) if summed)
    raw = signs.zero_weights == "data_units"
    scheme = Scheme(shocks, block, dimension, signs.exogenous_instruments, cumulated, raw)
    told = {story.shock for story in stories}
    alike = _alike({name: own for name, own in ranges.items() if name not in told})
    return NamedScheme(scheme, names, origins, (*_normalizing(spec, data, ranges), *alike))


def _block(signs: SignIdentification, data: ModelData, surprises: int) -> tuple[int, ...]:
    if signs.block is None:
        return tuple(range(surprises or len(data.names)))
    field = "identification.block"
    positions = {data.position(name, field) for name in signs.block}
    if len(positions) < len(signs.block):
        raise InputError("Name each variable of the block once.", field=field)
    return tuple(sorted(positions))


def _dimension(signs: SignIdentification, block: tuple[int, ...]) -> int:
    instruments = len(signs.instruments)
    if signs.exogenous_instruments and not len(signs.shocks) <= instruments <= len(block):
        raise InputError(
            f"Exogenous instruments must number at least the shocks ({len(signs.shocks)}) and at "
            f"most the variables of the block ({len(block)}); there are {instruments}. Change "
            'them, or leave "exogenous_instruments" out.',
            code="too_many_shocks",
            field="identification.instruments",
        )
    if len(signs.shocks) > len(block):
        raise InputError(
            f"A block of {len(block)} cannot hold {len(signs.shocks)} shocks. Drop a shock, or add "
            "surprises or variables to the block.",
            code="too_many_shocks",
            field="identification.shocks",
        )
    return instruments if signs.exogenous_instruments else len(block)


def _given_exogeneity(claims: list[Claim], foreign: int) -> list[Claim]:
    """One shock's claims, where the first `foreign` variables are an exogenous block.

    The block's responses at all horizons follow from its `foreign` impacts. So that many zeros
    among them keep the block still for good, and any further zero says nothing new.
    """
    abroad = [c for c in claims if c.target.kind == "response" and c.target.index < foreign]
    zeros = {claim.target: claim for claim in abroad if claim.zero}
    if not zeros or len(zeros) < foreign:
        return claims
    for claim in abroad:
        if not claim.zero and not claim.low < 0 < claim.high:
            raise InputError(
                f"It cannot be that {claim.origin.words}: under `block_exogenous`, this shock's "
                "zeros keep the whole block still at every horizon. Drop a restriction.",
                code="contradictory_restrictions",
                field=claim.origin.field,
            )
    first = zeros[min(zeros)]
    still = [replace(first, target=Target("response", at)) for at in range(foreign)]
    return still + [claim for claim in claims if claim not in abroad]


def _ranges(claims: list[Claim]) -> Ranges:
    grouped = defaultdict(list)
    for claim in claims:
        grouped[claim.target, claim.base].append(claim)
    ranges = {}
    for key in sorted(grouped, key=lambda key: (key[0], key[1] is not None, key[1])):
        # On a tie a strict sign wins over a zero, which it contradicts.
        low = max(grouped[key], key=lambda claim: (claim.low, not claim.zero))
        high = min(grouped[key], key=lambda claim: (claim.high, claim.zero))
        if low.low >= high.high and not (low.zero and high.zero):
            raise _contradiction(low.origin, high.origin)
        ranges[key] = low, high
    return ranges


def _contradiction(*origins: Origin) -> InputError:
    said = " and that ".join(dict.fromkeys(origin.words for origin in origins))
    return InputError(
        f"It cannot be that {said}. Drop or loosen a restriction.",
        code="contradictory_restrictions",
        field=origins[-1].field,
    )


def _sign(ranges: Ranges, target: Target) -> int | None:
    """The sign that the restrictions give a target, if they give it one."""
    if (target, None) not in ranges:
        return None
    low, high = ranges[target, None]
    return 0 if low.zero else 1 if low.low >= 0 else -1 if high.high <= 0 else None


def _shock(
    name: str, ranges: Ranges, stories: list[ContributionClaim]
) -> tuple[Shock, tuple[Origin, ...]]:
    zeros, inequalities = [], []
    for (target, base), (low, high) in ranges.items():
        if low.zero:
            zeros.append(target)
            continue
        for claim, side, bound in ((low, 1, low.low), (high, -1, high.high)):
            if abs(bound) == inf:
                continue
            inequality = Inequality(((target, side),), side * bound)
            if base is not None:
                sign = side * _base_sign(ranges, claim, base)
                inequality = Inequality(((target, sign), (base, -sign * bound)))
            inequalities.append((inequality, claim.origin))
    inequalities.sort(key=lambda pair: pair[0].floor < 0)
    if not inequalities or inequalities[0][0].floor < 0:
        raise InputError(
            f"Nothing tells the shock {name} from its negative, so its responses would straddle "
            "zero. Give it a sign: on a response, at a date, or with an instrument.",
            code="unsigned_shock",
            field=f"identification.shocks.{name}",
        )
    stories = sorted(stories, key=lambda story: astuple(story.contribution))
    shock = Shock(
        tuple(inequality for inequality, _ in inequalities),
        tuple(zeros),
        tuple(story.contribution for story in stories),
    )
    return shock, (*(origin for _, origin in inequalities), *(story.origin for story in stories))


def _base_sign(ranges: Ranges, claim: Claim, base: Target) -> int:
    sign = _sign(ranges, base)
    if not sign or base == claim.target:
        raise InputError(
            f"To say that {claim.origin.words}, the divisor must be another response, and have a "
            'sign, "+" or "-", for the same shock.',
            code="invalid_restriction",
            field=claim.origin.field,
        )
    return sign


def _check_announcements(claims: list[Claim], data: ModelData, block: tuple[int, ...]) -> None:
    for claim in claims:
        if claim.target.kind == "value":
            surprises = data.values[data.lags + claim.target.index, list(block)]
            if not surprises.any():
                raise InputError(
                    f"It cannot be that {claim.origin.words}: the surprises are all 0 then, and "
                    "so is the shock. Check the date.",
                    code="contradictory_restrictions",
                    field=claim.origin.field,
                )


def _check_rule(claims: list[Claim], block: tuple[int, ...]) -> None:
    """The rule's equation times a shock's impact is 1 for its own shock, and 0 for any other."""
    rule = [claim for claim in claims if claim.target.kind == "rule"]
    if outside := [claim for claim in rule if claim.target.index not in block]:
        raise InputError(
            "A shock's equation holds only the variables of the block, which are by default the "
            "surprises if there are any. Add this variable to `block`.",
            code="invalid_restriction",
            field=outside[0].origin.field,
        )
    terms = set(block) - {claim.target.index for claim in rule if claim.zero}
    impacts = [c for c in claims if rule and c.target in {Target("response", at) for at in terms}]
    for claim in impacts:
        still = {one.target.index for one in impacts if one.shock == claim.shock and one.zero}
        if claim.shock == rule[0].shock and terms == still:
            raise _contradiction(rule[0].origin, claim.origin)
        if claim.shock != rule[0].shock and terms <= still | {claim.target.index}:
            raise InputError(
                f"The rule and the other zeros leave no choice whether {claim.origin.words}: they "
                "make it zero. Drop that restriction.",
                code="invalid_restriction",
                field=claim.origin.field,
            )


def _check_contributions(stories: list[ContributionClaim]) -> None:
    for first, second in combinations(stories, 2):
        same_episode = astuple(first.contribution)[:3] == astuple(second.contribution)[:3]
        ranks = {first.contribution.rank, second.contribution.rank}
        leading = ranks & {"largest", "overwhelming"}
        if first.shock == second.shock:
            clash = bool(leading and "smallest" in ranks) or ranks == {"overwhelming", "negligible"}
        else:
            clash = ranks in (leading, {"smallest"})
        if same_episode and clash:
            raise _contradiction(first.origin, second.origin)


def _normalizing(spec: IrfSpec, data: ModelData, ranges: dict[str, Ranges]) -> Iterator[Notice]:
    for name, own in ranges.items():
        scale, entry = spec.normalization_of(name)
        if scale is None:
            continue
        variable, field = scale.variable, f"{entry}.variable"
        sign = _sign(own, Target("response", data.position(variable, field)))
        if sign == 0:
            raise InputError(
                f"The impact of {name} on {variable} is restricted to zero. Normalize on another "
                "variable, or leave `normalize` out.",
                code="zero_impact",
                field=field,
            )
        if sign is None:
            yield Notice(
                "unsigned_normalization",
                f"The impact of {name} on {variable} has no sign restriction, so `normalize` may "
                "divide by numbers near zero and reverse the restricted signs in some draws. "
                "Restrict that sign, or leave `normalize` out.",
            )


def _alike(ranges: dict[str, Ranges]) -> list[Notice]:
    """Warn of shocks whose restrictions one impact vector, or it and its negative, could meet."""
    pairs = [
        f"{first} and {second}"
        for first, second in combinations(ranges, 2)
        if not all(_apart(ranges[first], ranges[second], flip) for flip in (1, -1))
    ]
    message = (
        f"No restriction tells apart {'; '.join(pairs[:5])}: the same shock could carry either "
        "name. Give them the same sign on one variable and opposite signs on another."
    )
    return [Notice("shocks_not_distinguished", message)] if pairs else []


def _apart(first: Ranges, second: Ranges, flip: int) -> bool:
    for key in first.keys() | second.keys():
        if (key in first and first[key][0].zero) != (key in second and second[key][0].zero):
            return True
        if key in first and key in second and not first[key][0].zero:
            turn = flip if key[1] is None else 1  # A ratio is the same for a shock's negative.
            low, high = sorted((turn * second[key][0].low, turn * second[key][1].high))
            if max(low, first[key][0].low) >= min(high, first[key][1].high):
                return True
    return False
