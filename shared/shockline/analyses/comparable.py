"""Whether the marginal likelihoods of a comparison's members are densities of the same data."""

from collections.abc import Iterator, Mapping

import pandas as pd

from shockline.errors import Notice
from shockline.specs.irf import IrfSpec

_NOT_DATA = {"name", "unit", "label", "stationary", "cumulate"}


def likelihood_warnings(
    members: Mapping[str, IrfSpec], tables: Mapping[str, Mapping[str, pd.DataFrame]]
) -> Iterator[Notice]:
    """Warn if two of the `members` that report a marginal likelihood explain different data."""
    ranked = [
        name for name, one in members.items() if _has_density(one) and "shocks" in tables[name]
    ]
    periods = {name: _periods(tables[name]["shocks"]) for name in ranked}
    for name in ranked[1:]:
        first = ranked[0]
        if _explained(members[name]) != _explained(members[first]):
            cause = f"{first!r} and {name!r} explain different series"
            cure = "Give them the same series, with the same transforms and scales."
        elif periods[name] != periods[first]:
            spans = (
                f"{one!r} explains {len(periods[one])} periods from {periods[one][0]} to "
                f"{periods[one][-1]}"
                for one in (first, name)
            )
            cause = ", and ".join(spans)
            cure = (
                "To choose among them, give them the same periods: `sample.start` includes the "
                "initial lags, so a member with fewer lags must start that much later."
            )
        else:
            continue
        message = f"The members' marginal likelihoods cannot be ranked: {cause}. {cure}"
        yield Notice("incomparable_likelihoods", message)
        return


def _has_density(spec: IrfSpec) -> bool:
    estimator = spec.estimator
    if estimator.type == "surprise_bvar":
        return estimator.marginal_density
    return estimator.type == "bvar" and str(estimator.prior) != "flat" and not spec.block_exogenous


def _periods(shocks: pd.DataFrame) -> list[str]:
    """A run has shocks in just the periods that enter its likelihood."""
    return sorted(set(shocks["date"][shocks["estimate"].notna()]))


def _explained(spec: IrfSpec) -> tuple[set[str], list[object], dict[str, int]]:
    """The series on the left-hand side in any order, the values left out, and the vintages."""
    series, omitted = list(spec.variables), list[object]()
    if spec.estimator.type == "surprise_bvar":
        series += spec.estimator.surprises
        omitted += spec.estimator.omit_surprises
    read = {dataset for one in series for dataset in one.datasets()}
    pins = {dataset: vintage for dataset, vintage in spec.vintages.items() if dataset in read}
    return {one.model_dump_json(exclude=_NOT_DATA) for one in series}, omitted, pins
