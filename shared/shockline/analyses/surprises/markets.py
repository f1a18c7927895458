"""Datasets of prices or dealer quotes, read at the edges of each span."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from shockline.analyses.series import Inputs, selected
from shockline.analyses.surprises.announcements import Schedule
from shockline.analyses.surprises.time_line import MINUTE, instants
from shockline.analyses.surprises.windows import Edge, Side, Spans
from shockline.errors import InputError, Notice
from shockline.methods.common import Mask, Progress, stage
from shockline.methods.events.dealer_quotes import QuoteBook, within_daily_range
from shockline.methods.events.readings import Readings, Trades, rows_between
from shockline.specs.common import Sample, SeriesOptions
from shockline.specs.surprises import DealerQuotes
from shockline.tables.table import Table

_DAY = 24 * 60 * MINUTE

Source = SeriesOptions | DealerQuotes


@dataclass(frozen=True)
class Quoted:
    """A price at both edges of every span."""

    before: Readings
    after: Readings
    warnings: list[Notice]


def dataset_behind(price: Source) -> str:
    """The name of the dataset that holds a price."""
    return price.dataset if isinstance(price, DealerQuotes) else price.source


def check_price(inputs: Inputs, price: Source, sample: Sample) -> int:
    """Refuse a price that cannot be read, and return its number of rows."""
    dataset = dataset_behind(price)
    table = inputs.table(dataset)
    if table.frequency != "event" or table.dates.is_normalized:
        raise InputError(
            f"Dataset {dataset!r} has no times of day, so it holds no intraday prices.",
            code="missing_time",
        )
    read = partial(selected, frequency="event", sample=sample)
    if isinstance(price, DealerQuotes):
        table = inputs.filtered(dataset, price, sample)
        table.find_column(price.institution, dataset)
        bids, asks = table.numbers(price.bid, dataset), table.numbers(price.ask, dataset)
        if (bids > asks)[read(table.dates)].sum() > (bids <= asks)[read(table.dates)].sum():
            raise InputError(
                f"Most bids of dataset {dataset!r} are above their asks. Swap `bid` and `ask`.",
                code="crossed_quotes",
            )
    elif price.aggregate or price.transform:
        raise InputError("A price takes no `aggregate` or `transform`. Use `conversion`.")
    else:
        loaded = inputs.load(price)
        loaded.take(np.flatnonzero(read(loaded.dates)))
    return len(table.frame)


def read_price(
    inputs: Inputs, price: Source, schedule: Schedule, spans: Spans, progress: Progress
) -> Quoted:
    """The price before and after each span."""
    dataset = dataset_behind(price)
    zone = schedule.zones.zone(dataset)
    market: Trades | QuoteBook
    if isinstance(price, DealerQuotes):
        market, warnings = _quote_book(
            inputs.filtered(dataset, price, schedule.sample), price, zone
        )
        rule = "The later row counts as the newer quote."
    else:
        market, warnings = _trades(inputs, price, zone)
        rule = "Their median counts as that instant's price."
    reach = market.max_age if isinstance(market, QuoteBook) else 0
    touched = np.zeros(len(spans.announcement), dtype=bool)
    for edge in (spans.before, spans.after):
        starts, stops = rows_between(market.conflicts, edge.first - reach, edge.last)
        touched |= stops > starts
    if touched.any():
        around = schedule.name(np.unique(spans.announcement[touched]))
        message = (
            f"{price.result_name} has different values at one timestamp around {around}. {rule}"
        )
        warnings.append(Notice("duplicate_timestamps", message))
    before = _read_edge(market, spans, "before", stage(progress, 0, 0.5))
    return Quoted(before, _read_edge(market, spans, "after", stage(progress, 0.5, 1)), warnings)


def _read_edge(
    market: Trades | QuoteBook, spans: Spans, side: Side, progress: Progress
) -> Readings:
    edge: Edge = getattr(spans, side)
    values, counts = np.empty(len(edge.first)), np.empty(len(edge.first), dtype=np.intp)
    for at, window in enumerate(spans.windows):
        own, statistic = edge.window == at, getattr(window, side).statistic
        share = stage(progress, at / len(spans.windows), (at + 1) / len(spans.windows))
        found = market.read(edge.first[own], edge.last[own], statistic, share)
        values[own], counts[own] = found.values, found.counts
    return Readings(values, counts)


def _trades(inputs: Inputs, price: SeriesOptions, zone: str | None) -> tuple[Trades, list[Notice]]:
    loaded = inputs.load(price)
    times, sure = instants(loaded.observed, zone)
    return Trades.of(times[sure], loaded.numbers[loaded.known][sure]), _unsure(
        price.result_name, sure
    )


def _quote_book(
    table: Table, quotes: DealerQuotes, zone: str | None
) -> tuple[QuoteBook, list[Notice]]:
    bids = np.asarray(table.numbers(quotes.bid, quotes.dataset))
    asks = np.asarray(table.numbers(quotes.ask, quotes.dataset))
    dealers = pd.factorize(table.frame[table.find_column(quotes.institution, quotes.dataset)])[0]
    times, sure = instants(table.dates, zone)
    complete = ~np.isnan(bids + asks) & (dealers >= 0)
    warnings = _unsure(quotes.result_name, sure)
    if not complete.all():
        message = (
            f"{np.sum(~complete)} quotes of {quotes.result_name} lack a bid, an ask or an "
            "institution, and are left out."
        )
        warnings.append(Notice("incomplete_quotes", message))
    rows = np.flatnonzero(complete & sure)
    days = instants(table.dates, None)[0][rows] // _DAY
    usual = [within_daily_range(days, side[rows], quotes.trim) for side in (bids, asks)]
    rows = rows[usual[0] & usual[1]]
    book = QuoteBook.of(
        times[rows],
        dealers[rows],
        bids[rows],
        asks[rows],
        depth=quotes.institutions,
        max_age=round(quotes.max_age_minutes * MINUTE),
        step=MINUTE,
    )
    return book, warnings


def _unsure(label: str, sure: Mask) -> list[Notice]:
    if sure.all():
        return []
    message = (
        f"{np.sum(~sure)} rows of {label} have a time that a clock change skips or repeats, and "
        "are left out."
    )
    return [Notice("ambiguous_time", message)]
