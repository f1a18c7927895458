"""`kind: heteroskedasticity`: Bu, Rogers and Wu's shock, from yields around announcements."""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from shockline.analyses.coefficient_tables import estimate_columns
from shockline.analyses.result import Cost, Plan, Result, SampleUsed
from shockline.analyses.series import (
    Inputs,
    Rows,
    blame,
    common_keys,
    excluded,
    exclusion_record,
    flag_on,
    require_distinct,
    rows_of,
    selected,
    values_on,
)
from shockline.analyses.shock_tables import MISSING_FLAG
from shockline.analyses.weak_instruments import weak_instrument_warning
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Mask, Progress
from shockline.methods.events.heteroskedasticity import heteroskedastic_shock
from shockline.specs.heteroskedasticity import HeteroskedasticitySpec
from shockline.tables.periods import name_dates
from shockline.tables.table import Table

_FEWEST_WINDOWS = 20
# Changes in yields have an autocorrelation near 0 from one event to the next, and levels near 1.
_LEVEL_AUTOCORRELATION = 0.8


def plan(spec: HeteroskedasticitySpec, inputs: Inputs) -> Plan:
    """Read the event and control windows, and check that the former vary more."""
    names = [series.result_name for series in spec.responses]
    require_distinct(names, "responses")
    require_distinct([spec.name], "name", reserved=["date", MISSING_FLAG])
    with blame("policy"):
        windows = rows_of(inputs, spec.policy)
    with blame("events"):
        listed = rows_of(inputs, spec.events)
        needed = selected(listed.dates, "event", spec.sample)
        listed = listed.keep(flag_on(inputs, spec.events, listed, needed))
    events, changes, warnings = _events(spec, inputs, listed, windows)
    complete = ~np.isnan(changes.sum(axis=1))
    controls = _changes(spec, inputs, _controls(spec, inputs, listed, events, windows))
    controls = controls[~np.isnan(controls).any(axis=1)]
    _check(spec, changes[complete], controls)

    def execute(rng: np.random.Generator, progress: Progress) -> Result:
        fit = heteroskedastic_shock(changes[complete], controls, intercept=spec.intercept)
        frame = pd.DataFrame({spec.name: np.nan, MISSING_FLAG: 1.0 - complete}, events.dates)
        frame.loc[complete, spec.name] = fit.shock
        record = exclusion_record(listed.dates, spec.sample, [inputs.table(listed.dataset)])
        dated = Table(frame, "event", events.timezone, record)
        loadings = {"response": names, **estimate_columns(fit.loadings, fit.std_errors)}
        diagnostics = {
            "events": complete.sum(),
            "control_windows": len(controls),
            "variance_ratio": np.mean(changes[complete, 0] ** 2) / np.mean(controls[:, 0] ** 2),
            "scale": fit.scale,
            "first_stage": [asdict(fit.strength)],
        }
        weak = weak_instrument_warning(
            "The extra variance in event windows",
            spec.policy.result_name,
            fit.strength.f,
            fit.strength.robust_f,
            "The loadings, and so the shocks, are imprecise. More events would help.",
        )
        tables = {"shocks": dated.tidy(), "loadings": pd.DataFrame(loadings)}
        sample = SampleUsed.of(events.dates, "event", int(complete.sum()))
        return Result(tables, sample, diagnostics, (*warnings, *weak), dated=dated)

    return Plan(execute, Cost(0.05, 64.0 * (changes.size + controls.size)))


def _changes(spec: HeteroskedasticitySpec, inputs: Inputs, rows: Rows) -> Floats:
    """The policy rate's and then the responses' (row, 1 + N)."""
    fields = {f"responses.{at}": series for at, series in enumerate(spec.responses)}
    columns = []
    for field, series in ({"policy": spec.policy} | fields).items():
        with blame(field):
            columns.append(values_on(inputs, series, rows))
    return np.column_stack(columns)


def _out_of_step(spec: HeteroskedasticitySpec, inputs: Inputs, rows: Rows) -> Mask:
    """The rows whose daily differences do not all start on one day, as after a blank in one."""
    starts = {}
    for at, series in enumerate([spec.policy, *spec.responses]):
        if series.transform in ("diff", "log100_diff") and inputs.frequency_of(series) == "daily":
            quoted = inputs.load(series.model_copy(update={"transform": None})).observed
            starts[at] = quoted[quoted.searchsorted(rows.dates.normalize()) - 1]
    return pd.DataFrame(starts, range(len(rows.dates))).nunique(axis=1).to_numpy() > 1


def _events(
    spec: HeteroskedasticitySpec, inputs: Inputs, listed: Rows, windows: Rows
) -> tuple[Rows, Floats, list[Notice]]:
    """The sample's events, from the first with all its changes to the last, and those changes."""
    rows = listed.keep(selected(listed.dates, "event", spec.sample))
    repeated = common_keys(rows.dates, rows.timezone, windows.dates, windows.timezone)[
        0
    ].duplicated()
    shared, rows = rows.dates[repeated], rows.keep(~repeated)
    changes = _changes(spec, inputs, rows)
    changes[_out_of_step(spec, inputs, rows)] = np.nan
    lacking = np.isnan(changes.sum(axis=1))
    begun, waiting = np.cumsum(~lacking) > 0, np.cumsum(~lacking[::-1])[::-1] == 0
    found = {
        "shared_window": (shared, "share a window with an earlier one, whose shock holds both"),
        "missing_surprise": (
            rows.dates[lacking & ~waiting],
            "lack a change over their own day, and have no shock",
        ),
        "waiting": (rows.dates[waiting], "wait until every series reaches them"),
    }
    warnings = [
        Notice(code, f"The events of {name_dates(dates, 'event')} {what}.")
        for code, (dates, what) in found.items()
        if len(dates)
    ]
    return rows.keep(begun & ~waiting), changes[begun & ~waiting], warnings


def _controls(
    spec: HeteroskedasticitySpec, inputs: Inputs, listed: Rows, events: Rows, windows: Rows
) -> Rows:
    """No window that holds an event, even an excluded one, is a control window."""
    if spec.control_days_before:
        earlier = events.dates - pd.Timedelta(days=spec.control_days_before)
        rows = replace(events, dataset="the control windows", dates=earlier)
    else:
        days = events.dates.normalize()
        rows = windows.keep(
            windows.dates.normalize().to_series().between(days.min(), days.max()).to_numpy()
        )
    busy = pd.DatetimeIndex(listed.dates.append(inputs.table(listed.dataset).excluded_events))
    dates = rows.dates.normalize() if windows.dates.is_normalized else rows.dates
    busy, keys = common_keys(busy, listed.timezone, dates, rows.timezone)
    return rows.keep(~keys.isin(busy) & ~excluded(rows.dates, "event", spec.sample))


def _check(spec: HeteroskedasticitySpec, events: Floats, controls: Floats) -> None:
    if min(len(events), len(controls)) < _FEWEST_WINDOWS:
        raise InputError(
            f"{len(events)} events and {len(controls)} control windows have a value of every "
            f"series, and {_FEWEST_WINDOWS} of each are needed. Check the dates and the sample.",
            code="too_few_observations",
            field="sample",
        )
    for at, column in enumerate((events - events.mean(axis=0)).T):
        field = f"responses.{at - 1}" if at else "policy"
        name = (spec.responses[at - 1] if at else spec.policy).result_name
        if np.ptp(column) == 0:
            raise InputError(f"{name} never varies at events.", code="constant_series", field=field)
        if column[1:] @ column[:-1] > _LEVEL_AUTOCORRELATION * column @ column:
            raise InputError(
                f'{name} looks like a level, and a change is needed. Give it "transform": "diff".',
                code="level_series",
                field=field,
            )
    if np.mean(events[:, 0] ** 2) <= np.mean(controls[:, 0] ** 2):
        raise InputError(
            f"{spec.policy.result_name} varies no more in event windows than in control windows, "
            "so they reveal no shock. Check that the events fall inside their windows.",
            code="not_identified",
            field="policy",
        )
