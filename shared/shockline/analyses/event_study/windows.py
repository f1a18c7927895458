"""The windows of an event study: responses, events and surprises, row by row."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shockline.analyses.series import (
    Inputs,
    Rows,
    blame,
    common_keys,
    exclusion_record,
    flag_on,
    news_on,
    release_rows,
    require_distinct,
    rows_of,
    selected,
    unit_of,
    values_on,
)
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Ints, Mask
from shockline.methods.linear.least_squares import independent_columns
from shockline.specs.event_study import EventStudySpec, EventType
from shockline.tables.periods import Frequency, format_dates, name_dates

LATENT = "latent"
FEWEST_WINDOWS = 5
_DISTANT_SHARE = 0.05


@dataclass(frozen=True)
class Windows:
    """`responses` (window, asset), `happened` (window, event) and `surprises` (window, surprise).

    A surprise is 0 outside the windows of its event, which `owners` (surprise,) gives.
    `units` (surprise,) is what each was divided by. `unused` dates the event windows that lack a
    surprise or every response, and `exclusions` records those that a sample excluded.
    """

    dates: pd.DatetimeIndex
    frequency: Frequency
    timezone: str | None
    assets: tuple[str, ...]
    responses: Floats
    events: tuple[EventType, ...]
    happened: Mask
    terms: tuple[str, ...]
    surprises: Floats
    owners: Ints
    units: Floats
    unused: pd.DatetimeIndex
    exclusions: dict[str, list[str]]
    warnings: tuple[Notice, ...] = ()

    @property
    def quiet(self) -> Mask:
        """The control windows."""
        return np.asarray(~self.happened.any(axis=1))

    def alone(self, event: int) -> Mask:
        """The windows that hold this event and no other."""
        return np.asarray(self.happened[:, event] & (self.happened.sum(axis=1) == 1))

    def observed(self, asset: int) -> Mask:
        """The windows in which this response has a value."""
        return ~np.isnan(self.responses[:, asset])


def load_windows(spec: EventStudySpec, inputs: Inputs) -> Windows:
    """The sample's event and control windows, checked."""
    require_distinct((response.result_name for response in spec.responses), "responses")
    require_distinct((event.name for event in spec.events), "events")
    terms = tuple(news.result_name for event in spec.events for news in event.surprises)
    require_distinct(terms, "events", reserved=[LATENT, "date"])
    rows, responses, priced = _responses(spec, inputs)
    frequency = inputs.frequency_of(spec.responses[0])

    warnings: list[Notice] = []
    flags, columns, units = [], [], []
    for position, event in enumerate(spec.events):
        flag, values = _event(inputs, event, rows, priced, f"events.{position}")
        warnings += _unmatched(inputs, event, rows, flag, priced, spec)
        for index, news in enumerate(event.surprises):
            with blame(f"events.{position}.surprises.{index}"):
                units.append(unit_of(news, values[index][flag]))
            columns.append(np.where(flag, values[index] / units[-1], 0.0))
        flags.append(flag)
    happened = np.column_stack(flags)
    surprises = np.array(columns).reshape(len(terms), len(priced)).T

    unmeasured = np.isnan(surprises).any(axis=1) & priced
    if unmeasured.any():
        message = (
            f"{unmeasured.sum()} event windows lack a surprise and are left out: "
            f"{name_dates(rows.dates[unmeasured], frequency)}."
        )
        warnings.append(Notice("missing_surprise", message))
    kept = priced & ~unmeasured
    sources = [inputs.table(name) for name in sorted(spec.datasets())]
    for source in sources:
        # The window of an event that an earlier run excluded is no control window.
        lost, own = common_keys(source.excluded_events, source.timezone, rows.dates, rows.timezone)
        kept &= happened.any(axis=1) | ~own.isin(lost)
    listed = np.unique(np.concatenate([_listed(inputs, event).dates for event in spec.events]))
    if spec.control_windows:
        quiet = kept & ~happened.any(axis=1)
        with blame("control_windows"):
            kept[quiet] = flag_on(inputs, spec.control_windows, rows.keep(quiet))
    windows = Windows(
        rows.dates[kept],
        frequency,
        rows.timezone,
        tuple(response.result_name for response in spec.responses),
        responses[kept],
        tuple(spec.events),
        happened[kept],
        terms,
        surprises[kept],
        np.repeat(np.arange(len(flags)), [len(event.surprises) for event in spec.events]),
        np.array(units),
        rows.dates[happened.any(axis=1) & ~kept],
        exclusion_record(pd.DatetimeIndex(listed), spec.sample, sources),
    )
    _check_variation(windows)
    return replace(windows, warnings=(*warnings, *_distant_controls(windows)))


def _responses(spec: EventStudySpec, inputs: Inputs) -> tuple[Rows, Floats, Mask]:
    """The sample's rows, the responses on them, and which rows have any."""
    with blame("responses.0"):
        rows = rows_of(inputs, spec.responses[0])
    rows = rows.keep(selected(rows.dates, inputs.frequency_of(spec.responses[0]), spec.sample))
    responses = np.empty((len(rows.dates), len(spec.responses)))
    for position, response in enumerate(spec.responses):
        with blame(f"responses.{position}"):
            responses[:, position] = values_on(inputs, response, rows)
    priced = np.count_nonzero(~np.isnan(responses), axis=1) > 0
    if not priced.any():
        raise InputError(
            "No response has a value in the sample.", code="empty_sample", field="sample"
        )
    return rows, responses, priced


def _event(
    inputs: Inputs, event: EventType, rows: Rows, priced: Mask, field: str
) -> tuple[Mask, list[Floats]]:
    """Which rows hold the event, and its surprises in their own units."""
    flag, values = np.zeros(len(priced), dtype=bool), []
    for index, news in enumerate(event.surprises):
        with blame(f"{field}.surprises.{index}"):
            surprise, released = news_on(inputs, news, rows)
        flag |= released
        values.append(surprise)
    if event.flag:
        with blame(f"{field}.flag"):
            # Only a row with a response needs its flag filled in.
            flag = flag_on(inputs, event.flag, rows, priced)
    elif not event.surprises:
        raise InputError(f"Give event {event.name!r} a flag or a surprise.", field=field)
    if not event.surprises and not event.latent:
        raise InputError(
            f"Event {event.name!r} has neither surprises nor latent news. To set its windows "
            "aside, use `control_windows`.",
            field=field,
        )
    return flag, values


def _listed(inputs: Inputs, event: EventType) -> Rows:
    """The event's rows in the dataset that dates it."""
    if not event.flag:
        return release_rows(inputs, event.surprises[0])
    return rows_of(inputs, event.flag).keep(np.nan_to_num(inputs.load(event.flag).numbers) != 0)


def _unmatched(
    inputs: Inputs, event: EventType, rows: Rows, flag: Mask, priced: Mask, spec: EventStudySpec
) -> list[Notice]:
    """Warn about events of the sample that meet no window with a response."""
    listed = _listed(inputs, event)
    days, span = listed.dates.normalize(), rows.dates[priced].normalize()
    inside = selected(listed.dates, "event", spec.sample) & (days >= span[0]) & (days <= span[-1])
    lost = listed.dates[inside & ~days.isin(rows.dates[flag & priced].normalize())]
    if lost.empty:
        return []
    message = (
        f"Event {event.name!r} meets no response in {spec.responses[0].source!r} on "
        f"{name_dates(lost, 'event')}, so those dates are left out."
    )
    return [Notice("missing_response", message)]


def _distant_controls(windows: Windows) -> list[Notice]:
    """Where the list of events has ended, the events that it lacks pass for control windows."""
    events, controls = windows.dates[~windows.quiet], windows.dates[windows.quiet]
    longest_gap = (events[1:] - events[:-1]).max()
    distant = (controls < events[0] - longest_gap) | (controls > events[-1] + longest_gap)
    if distant.sum() <= _DISTANT_SHARE * len(controls):
        return []
    first, last = format_dates(events[[0, -1]], windows.frequency)
    message = (
        f"{distant.sum()} of {len(controls)} control windows lie well outside {first} to {last}, "
        "which the events span. They may hold unlisted events or other noise. Narrow the `sample`."
    )
    return [Notice("distant_controls", message)]


def _check_variation(windows: Windows) -> None:
    for event, kind in enumerate(windows.events):
        for asset, name in enumerate(windows.assets):
            rows = windows.happened[:, event] & windows.observed(asset)
            needed = FEWEST_WINDOWS + len(kind.surprises)
            if rows.sum() < needed:
                raise InputError(
                    f"Event {kind.name!r} has {rows.sum()} windows with its surprises and a value "
                    f"of {name}, and {needed} are needed. Check the flag, the dates and the "
                    "datasets' time zones.",
                    code="too_few_observations",
                    field=f"events.{event}",
                )
    for asset, name in enumerate(windows.assets):
        rows = windows.observed(asset) & ~windows.quiet
        if not windows.responses[rows, asset].any():
            raise InputError(
                f"{name} is 0 in every event window.",
                code="constant_series",
                field=f"responses.{asset}",
            )
        independent = independent_columns(windows.surprises[rows], intercept=False)
        if not independent.all() or rows.sum() <= len(windows.terms):
            culprit = int(np.argmin(independent))
            raise InputError(
                f"Where {name} has values, the surprise {windows.terms[culprit]} is always 0 or a "
                "combination of the others. Drop it.",
                code="collinear_series",
                field=f"events.{windows.owners[culprit]}.surprises",
            )
