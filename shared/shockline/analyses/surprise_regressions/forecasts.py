"""Matching rounds of forecasts, such as the Greenbooks, to announcements."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shockline.analyses.series import Inputs, Rows, flag_on, latest_known, require_distinct
from shockline.analyses.surprise_regressions.design import Terms
from shockline.analyses.surprise_regressions.observations import Observations
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Ints, Mask
from shockline.methods.instruments.forecasts import ForecastRounds
from shockline.specs.predictors import Forecasts, ForecastSet, ForecastSource, ForecastVariable
from shockline.tables.periods import PERIOD_CODES, REGULAR, name_dates, on_clock
from shockline.tables.table import Table

_TO_THREE, _TO_TWO = [-1, 0, 1, 2, 3], [-1, 0, 1, 2]


def _greenbook_set(
    levels: list[int], revisions: list[int], unemployment: tuple[list[int], list[int]]
) -> list[ForecastVariable]:
    return [
        ForecastVariable(name="gRGDP", levels=levels, revisions=revisions),
        ForecastVariable(name="gPGDP", levels=levels, revisions=revisions),
        ForecastVariable(name="UNEMP", levels=unemployment[0], revisions=unemployment[1]),
    ]


_SETS: dict[ForecastSet, list[ForecastVariable]] = {
    "baseline": _greenbook_set(_TO_THREE, _TO_TWO, ([0], _TO_TWO)),
    "short_horizons": _greenbook_set(_TO_TWO, _TO_TWO, ([0], [])),
    "full": _greenbook_set(_TO_THREE, _TO_TWO, (_TO_THREE, _TO_TWO)),
    "levels": _greenbook_set(_TO_THREE, [], (_TO_THREE, [])),
    "revisions": _greenbook_set([], _TO_TWO, ([], _TO_TWO)),
    "near_term": _greenbook_set([0, 1, 2], [], ([0], [])),
}


@dataclass(frozen=True)
class _Matched:
    """One variable's terms, each (meeting,), and the meetings whose round was `reused`."""

    levels: list[tuple[str, Floats]]
    revisions: list[tuple[str, Floats]]
    reused: Mask


def forecast_terms(inputs: Inputs, forecasts: Forecasts, observations: Observations) -> Terms:
    """Levels and revisions from the latest round at each observation's first announcement."""
    meetings, first = observations.meetings, observations.first
    if meetings is None:
        raise InputError(
            "Forecasts are matched to announcements, and a monthly surprise does not date them. "
            "Give `meetings`, an event series with a row for each announcement.",
            code="frequency_mismatch",
            field="meetings",
        )
    flags = None
    if forecasts.unscheduled:
        # Announcements that no row uses need no flag, and claim no round.
        flags, held = np.ones(len(meetings.dates), dtype=bool), first[first >= 0]
        read = ~np.isnan(observations.values[first >= 0])
        flags[held] = flag_on(inputs, forecasts.unscheduled, meetings.keep(held), read)
    chosen = forecasts.variables
    variables = _SETS[chosen] if isinstance(chosen, str) else chosen
    used = meetings.dates[first[(first >= 0) & ~np.isnan(observations.values)]]
    matched = [_match(inputs, forecasts, one, meetings, flags, used) for one in variables]
    terms = [term for one in matched for term in one.levels]
    terms += [term for one in matched for term in one.revisions]
    require_distinct(name for name, _ in terms)
    columns = {name: np.append(values, np.nan)[first] for name, values in terms}
    reused = np.append(np.any([one.reused for one in matched], axis=0), False)[first]
    reused &= ~np.isnan(observations.values)
    return Terms(columns, _reuse_warning(forecasts, observations, reused))


def _match(
    inputs: Inputs,
    forecasts: Forecasts,
    variable: ForecastVariable,
    meetings: Rows,
    unscheduled: Mask | None,
    read: pd.DatetimeIndex,
) -> _Matched:
    known, rounds = _rounds(inputs, forecasts, variable, meetings.timezone, read)
    latest = latest_known(known, meetings.dates, forecasts.max_age_days)
    claimed = latest if unscheduled is None else np.where(unscheduled, -1, latest)
    reused = pd.Index(claimed).duplicated() & (claimed >= 0)
    if unscheduled is not None:
        # A scheduled meeting had a round of its own. If the data ends before it, it is not out yet.
        unpublished = np.cumsum(reused & (latest == len(known) - 1)) > 0
        latest, reused = np.where(unpublished, -1, latest), reused & ~unpublished
    unscheduled = reused if unscheduled is None else unscheduled
    quarters = np.where(unscheduled, _quarters_of(meetings.dates), rounds.quarters[latest])
    if forecasts.minus:
        rival_known, rival = _rounds(
            inputs,
            forecasts.minus,
            variable,
            meetings.timezone,
            known[latest[np.isin(meetings.dates, read) & (latest >= 0)]],
        )
        preceding = latest_known(rival_known, known, forecasts.minus.max_age_days)
        rounds = rounds.minus(rival, preceding)

    def said(when: Ints, horizons: list[int]) -> Floats:
        return rounds.about(when, quarters[:, None] + np.array(horizons, dtype=np.intp))

    change = said(latest, variable.revisions) - said(latest - 1, variable.revisions)
    change[unscheduled & (latest >= 0)] = 0.0
    gap = "_gap" if forecasts.minus else ""
    levels = [_column(variable.name, horizon) + gap for horizon in variable.levels]
    revised = [f"{_column(variable.name, ahead)}{gap}_revision" for ahead in variable.revisions]
    return _Matched(
        list(zip(levels, said(latest, variable.levels).T, strict=True)),
        list(zip(revised, change.T, strict=True)),
        reused,
    )


def _column(stem: str, horizon: int) -> str:
    return f"{stem}{'B' if horizon < 0 else 'F'}{abs(horizon)}"


def _reuse_warning(
    forecasts: Forecasts, observations: Observations, reused: Mask
) -> tuple[Notice, ...]:
    if not reused.any():
        return ()
    treatment = (
        "They are not flagged as unscheduled, so they get that round's revisions too."
        if forecasts.unscheduled
        else "They count as unscheduled, with no revisions. Give `unscheduled` to say which are."
    )
    message = f"The announcements of {observations.name(reused)} share a forecast round with an "
    return (Notice("shared_forecast", f"{message}earlier one. {treatment}"),)


def _rounds(
    inputs: Inputs,
    source: ForecastSource,
    variable: ForecastVariable,
    zone: str | None,
    read: pd.DatetimeIndex,
) -> tuple[pd.DatetimeIndex, ForecastRounds]:
    """The rounds that forecast the variable, and when each became known.

    Only those that are the latest at a moment in `read`, or the one before, are checked.
    """
    table = inputs.filtered(source.dataset, source)
    asked = variable.levels + variable.revisions
    # Another round reaches the same quarter at another horizon, if it has that column.
    horizons = range(min(asked) - 4, max(asked) + 9)
    values = np.full((len(table.frame), len(horizons)), np.nan)
    for position, horizon in enumerate(horizons):
        name = _column(variable.name, horizon)
        if horizon in asked or name.casefold() in map(str.casefold, table.frame.columns):
            values[:, position] = table.numbers(name, source.dataset)
    # The Greenbook's sheets do not all give a round the same date, which leaves blank rows.
    made = ~np.isnan(values).all(axis=1)
    if not made.any():
        raise InputError(
            f"Dataset {source.dataset!r} has no forecast of {variable.name}.", code="empty_series"
        )
    table = replace(table, frame=table.frame[made])
    known = on_clock(table.dates, table.timezone, zone)
    if table.frequency in REGULAR:
        # A round dated only by its period may have been made on that period's last day.
        known = table.dates.to_period(PERIOD_CODES[table.frequency]).end_time
    latest = latest_known(known, read, source.max_age_days)
    used = np.isin(np.arange(len(known)), [latest, latest - 1])
    if (repeated := used & table.dates.duplicated(keep=False)).any():
        dates = name_dates(table.dates[repeated].unique(), table.frequency)
        raise InputError(
            f"Dataset {source.dataset!r} has several rounds of forecasts on {dates}. Keep one "
            "row for each round, with a column for each horizon.",
            code="duplicate_dates",
        )
    return known, ForecastRounds(values[made], _current_quarters(table, source, used), horizons[0])


def _current_quarters(table: Table, source: ForecastSource, used: Mask) -> Ints:
    dated = _quarters_of(table.dates)
    if source.quarter_column is None and "quarter" not in table.frame.columns:
        return dated
    name = source.quarter_column or "quarter"
    written = table.numbers(name, source.dataset).to_numpy()
    tenths = np.round(written * 10)
    quarters = tenths // 10 * 4 + tenths % 10 - 1
    valid = np.isin(tenths % 10, (1, 2, 3, 4)) & (abs(written * 10 - tenths) < 0.01)
    valid &= abs(quarters - dated) <= 4
    if (wrong := used & ~valid).any():
        raise InputError(
            f"Column {name!r} of dataset {source.dataset!r} should hold each round's current "
            f"quarter, as 1990.1 to 1990.4. It does not on "
            f"{name_dates(table.dates[wrong], table.frequency)}.",
            code="invalid_quarter",
        )
    return np.where(valid, quarters, dated).astype(np.intp)


def _quarters_of(dates: pd.DatetimeIndex) -> Ints:
    return np.asarray(dates.year * 4 + dates.quarter - 1, dtype=np.intp)
