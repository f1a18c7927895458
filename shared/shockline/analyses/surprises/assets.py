"""One asset's change over every span, converted into a surprise."""

from dataclasses import dataclass

import numpy as np

from shockline.analyses.series import Inputs, blame
from shockline.analyses.surprises.announcements import Schedule, per_announcement
from shockline.analyses.surprises.markets import Source, read_price
from shockline.analyses.surprises.windows import Spans
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Ints, Mask, Progress, stage
from shockline.methods.events import conversions
from shockline.methods.events.readings import Readings
from shockline.specs.surprises import SurpriseAsset

_RATIOS = ("log_return", "bond_futures")


@dataclass(frozen=True)
class Measured:
    """Each is (span,). `flags` says why a change is missing, and is empty where it is not."""

    before: Readings
    after: Readings
    changes: Floats
    flags: np.ndarray
    warnings: list[Notice]


def prices_of(asset: SurpriseAsset) -> dict[str, Source]:
    """The prices that an asset reads, by their field."""
    given = {"price": asset.price, "next_contract": asset.next_contract, "basis": asset.basis}
    return {field: price for field, price in given.items() if price}


def check_asset(inputs: Inputs, asset: SurpriseAsset, schedule: Schedule, field: str) -> None:
    """Refuse an asset that lacks a contract or a duration at some announcement."""
    if asset.conversion == "fed_funds" and asset.next_contract is None:
        late = conversions.uses_next_contract(*_days(schedule), asset.switch_days)
        if late.any():
            raise InputError(
                f"The announcements of {schedule.name(late)} fall in the last {asset.switch_days} "
                "days of a month, and need next month's contract. Give `next_contract`.",
                code="missing_contract",
                field=f"{field}.next_contract",
            )
    if asset.duration is not None:
        with blame(f"{field}.duration"):
            unusable = ~(per_announcement(asset.duration, inputs, schedule.rows) > 0)
            if unusable.any():
                raise InputError(
                    f"There is no positive duration for {schedule.name(unusable)}.",
                    code="not_positive",
                )


def measure(
    inputs: Inputs, asset: SurpriseAsset, schedule: Schedule, spans: Spans, progress: Progress
) -> Measured:
    """Read the asset's prices, and convert each span's change."""
    prices = prices_of(asset)
    quoted = {
        field: read_price(
            inputs,
            price,
            schedule,
            spans,
            stage(progress, at / len(prices), (at + 1) / len(prices)),
        )
        for at, (field, price) in enumerate(prices.items())
    }
    before, after = quoted["price"].before, quoted["price"].after
    if "next_contract" in quoted:
        late = conversions.uses_next_contract(*_days(schedule), asset.switch_days)
        before = _either(late[spans.announcement], quoted["next_contract"].before, before)
        after = _either(late[spans.announcement], quoted["next_contract"].after, after)

    unusable = (asset.conversion in _RATIOS) & (np.fmin(before.values, after.values) <= 0)
    start = np.where(unusable, np.nan, before.values)
    changes = _converted(inputs, asset, schedule, spans.announcement, start, after.values)
    if basis := quoted.get("basis"):
        changes = changes - (basis.after.values - basis.before.values)
    causes = {
        "no_data": (before.counts == 0) & (after.counts == 0),
        "no_data_before": before.counts == 0,
        "no_data_after": after.counts == 0,
        "not_positive": unusable,
        "no_basis": np.isnan(changes),
    }
    flags = np.select(list(causes.values()), list(causes), "")
    warnings = [notice for one in quoted.values() for notice in one.warnings]
    return Measured(before, after, changes * asset.scale, flags, warnings)


def _converted(
    inputs: Inputs,
    asset: SurpriseAsset,
    schedule: Schedule,
    announcement: Ints,
    before: Floats,
    after: Floats,
) -> Floats:
    if asset.conversion == "change":
        return after - before
    if asset.conversion == "log_return":
        return conversions.log_return(before, after)
    if asset.duration is not None:
        durations = per_announcement(asset.duration, inputs, schedule.rows)
        return conversions.bond_yield_change(before, after, durations[announcement])
    changes = conversions.futures_rate_change(before, after)
    if asset.conversion == "fed_funds":
        changes *= conversions.fed_funds_scale(*_days(schedule), asset.switch_days)[announcement]
    return changes


def _days(schedule: Schedule) -> tuple[Ints, Ints]:
    dates = schedule.rows.dates
    return np.asarray(dates.day, dtype=np.intp), np.asarray(dates.days_in_month, dtype=np.intp)


def _either(chosen: Mask, first: Readings, second: Readings) -> Readings:
    values = np.where(chosen, first.values, second.values)
    return Readings(values, np.where(chosen, first.counts, second.counts))
