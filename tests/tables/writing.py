"""Writing invented numbers in a layout, and keeping the table that they should give."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

MONTHS = pd.period_range("2019-01", "2023-05", freq="M")
QUARTERS = pd.period_range("2015Q1", "2023Q2", freq="Q")
YEARS = pd.period_range("1995", "2023", freq="Y")
DAYS = pd.PeriodIndex(pd.bdate_range("2023-11-01", "2024-02-20"), freq="D")
MEETINGS = pd.period_range("1968-01-09", periods=40, freq="41D").asfreq("D", "start")
_FREQUENCIES = {"M": "monthly", "Q": "quarterly", "Y": "annual", "D": "daily"}
_MONTH_NAMES = {
    "de": "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
    "fr": "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "es": "ene feb mar abr may jun jul ago sep oct nov dic",
    "pt": "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro "
    "dezembro",
    "nl": "januari februari maart april mei juni juli augustus september oktober november december",
    "pl": "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik "
    "listopad grudzień",
    "roman": "I II III IV V VI VII VIII IX X XI XII",
}


@dataclass(frozen=True)
class Published:
    """A file, the `values` of its series by date, and any `names` that they must have."""

    text: str
    values: pd.DataFrame
    frequency: str
    names: list[str] | None = None
    options: dict = field(default_factory=dict)


def invented(periods, count):
    steps = np.random.default_rng(len(periods)).normal(0.4, 0.7, (len(periods), count))
    values = (steps.cumsum(axis=0) + 70 + 31 * np.arange(count)).round(2)
    return pd.DataFrame(values, periods.start_time.as_unit("us"))


def spelled(form, period):
    """`form` with a period's parts. {once} is the year, but only where a year starts."""
    day = period.start_time
    names = {key: words.split()[day.month - 1] for key, words in _MONTH_NAMES.items()}
    once = day.year if day.month == 1 else ""
    parts = {"y": day.year, "m": day.month, "q": day.quarter, "d": day, "once": once}
    parts |= {"end": period.end_time, "rq": _MONTH_NAMES["roman"].split()[day.quarter - 1]}
    return (form(day) if callable(form) else form).format(**parts, **names)


def _filled(row, numbers, comma):
    for number in numbers:
        row = row.replace("@", str(number).replace(".", ",") if comma else str(number), 1)
    return row


def _published(lines, values, periods, names=None, frequency=None, options=()):
    text = "\n".join(line for line in lines if line is not None) + "\n"
    return Published(
        text, values, frequency or _FREQUENCIES[periods.freqstr[0]], names, dict(options)
    )


def down(head, row, periods=MONTHS, foot=None, *, comma=False, newest_first=False, **expected):
    """`row` is written for each period, with a series' value for each @. It may be many lines."""
    rows = [spelled(row, period) for period in periods]
    values = invented(periods, rows[0].count("@"))
    rows = [_filled(r, numbers, comma) for r, numbers in zip(rows, values.to_numpy(), strict=True)]
    return _published(
        [head, *rows[:: -1 if newest_first else 1], foot], values, periods, **expected
    )


def across(lines, periods=MONTHS, *, comma=False, newest_first=False, **expected):
    """In each of `lines`, what stands between < and > is written for each period."""
    values = invented(periods, lines.count("@"))
    order, series, written = slice(None, None, -1 if newest_first else 1), iter(values), []
    for line in lines.split("\n"):
        if "<" in line:
            start, cell, end = line.replace(">", "<").split("<")
            cells = [spelled(cell, period) for period in periods]
            for _ in range(cell.count("@")):
                pairs = zip(cells, values[next(series)], strict=True)
                cells = [_filled(text, [number], comma) for text, number in pairs]
            line = start + "".join(cells[order]) + end
        written.append(line)
    return _published(written, values, periods, **expected)


def by_year(head, start, separator, periods=MONTHS, end="", foot=None, *, comma=False, **expected):
    """A row for each year, with a cell for each of its periods between `start` and `end`."""
    values = invented(periods, 1)
    width, rows = (periods.year == periods.year[0]).sum(), []
    for year, numbers in values[0].groupby(periods.year):
        cells = separator.join(["@"] * len(numbers) + [""] * (width - len(numbers)))
        rows.append(_filled(start.format(y=year) + cells + end, numbers, comma))
    return _published([head, *rows, foot], values, periods, **expected)
