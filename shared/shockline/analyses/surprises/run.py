"""The `surprises` run: how prices moved around each announcement."""

import numpy as np
import pandas as pd

from shockline.analyses.result import Cost, Plan, Result, SampleUsed
from shockline.analyses.series import Inputs, blame, release_rows, require_distinct
from shockline.analyses.shock_tables import MISSING_FLAG, OVERLAP_FLAG
from shockline.analyses.surprises.announcements import Schedule, load_schedule
from shockline.analyses.surprises.assets import Measured, check_asset, measure, prices_of
from shockline.analyses.surprises.markets import check_price, dataset_behind
from shockline.analyses.surprises.releases import ReleaseNews, control_for_releases, load_releases
from shockline.analyses.surprises.windows import Spans, lay_spans
from shockline.errors import Notice
from shockline.methods.common import Floats, Progress, stage
from shockline.specs.surprises import DealerQuotes, SurprisesSpec
from shockline.tables.periods import format_dates
from shockline.tables.table import Table


def plan(spec: SurprisesSpec, inputs: Inputs) -> Plan:
    """Check the prices, and lay the windows around the announcements."""
    names = (asset.result_name for asset in spec.assets)
    require_distinct(names, "assets", reserved=["date", MISSING_FLAG, OVERLAP_FLAG])
    datasets, sizes, reading_seconds = [], [], 0.0
    for position, asset in enumerate(spec.assets):
        for field, price in prices_of(asset).items():
            with blame(f"assets.{position}.{field}"):
                sizes.append(check_price(inputs, price, spec.sample))
            datasets.append(dataset_behind(price))
            reading_seconds += 1e-3 if isinstance(price, DealerQuotes) else 1e-4
    for position, release in enumerate(spec.releases):
        with blame(f"releases.{position}"):
            datasets.append(release_rows(inputs, release).dataset)
    with blame("announcements"):
        schedule = load_schedule(spec, inputs, datasets)
    for position, asset in enumerate(spec.assets):
        check_asset(inputs, asset, schedule, f"assets.{position}")
    spans = lay_spans(spec, schedule)
    news = load_releases(spec, inputs, schedule, spans)

    def execute(rng: np.random.Generator, progress: Progress) -> Result:
        measured, count = {}, len(spec.assets)
        for at, asset in enumerate(spec.assets):
            share = stage(progress, at / count, (at + 1) / count)
            share(0.0)
            measured[asset.result_name] = measure(inputs, asset, schedule, spans, share)
        return _result(schedule, spans, news, measured)

    seconds = 1e-6 * sum(sizes) + reading_seconds * len(spans.names)
    return Plan(execute, Cost(seconds, 200.0 * (max(sizes) + len(spans.names) * len(sizes))))


def _result(
    schedule: Schedule, spans: Spans, news: ReleaseNews, measured: dict[str, Measured]
) -> Result:
    dates = schedule.rows.dates
    warnings = [*schedule.warnings, *spans.warnings, *news.warnings]
    columns, coefficients = {}, []
    for name, one in measured.items():
        columns[name] = _added_up(spans, one.changes, len(dates))
        warnings += [*one.warnings, *_gaps(name, columns[name], schedule)]
        if news.names:
            controlled = control_for_releases(name, columns[name], news)
            columns[name] = columns[name] - controlled.effects
            warnings += controlled.warnings
            coefficients.append(controlled.coefficients)

    frame = pd.DataFrame(columns, dates)
    diagnostics = {
        "announcements": len(dates),
        "timezone": schedule.zones.default,
        "windows": [window.model_dump() for window in spans.windows],
        "missing": frame.isna().sum().to_dict(),
    }
    flags = {MISSING_FLAG: frame.isna().any(axis=1).to_numpy(), OVERLAP_FLAG: spans.overlapping}
    dated = Table(
        frame.assign(**flags).astype(float), "event", schedule.zones.default, schedule.exclusions
    )
    tables = {"surprises": dated.tidy(), "windows": _window_table(dates, spans, measured)}
    if estimated := [table for table in coefficients if not table.empty]:
        tables["coefficients"] = pd.concat(estimated, ignore_index=True)
    return Result(tables, SampleUsed.of(dates, "event"), diagnostics, tuple(warnings), dated=dated)


def _added_up(spans: Spans, changes: Floats, announcements: int) -> Floats:
    """An announcement's surprise is missing if any of its spans is, or if it has none."""
    totals = np.bincount(spans.announcement, changes, announcements)
    return np.where(np.isin(np.arange(announcements), spans.announcement), totals, np.nan)


def _gaps(name: str, surprises: Floats, schedule: Schedule) -> list[Notice]:
    missing = np.isnan(surprises)
    if not missing.any():
        return []
    cure = "Check the dates and the time zones." if missing.all() else "The windows table says why."
    message = (
        f"{name} has no surprise at {missing.sum()} of {len(missing)} announcements "
        f"({schedule.name(missing)}). {cure}"
    )
    return [Notice("missing_surprise", message)]


def _window_table(
    dates: pd.DatetimeIndex, spans: Spans, measured: dict[str, Measured]
) -> pd.DataFrame:
    when = np.array(format_dates(dates, "event"))[spans.announcement]
    parts = [
        pd.DataFrame(
            {
                "date": when,
                "window": spans.names,
                "asset": name,
                "before": one.before.values,
                "after": one.after.values,
                "surprise": one.changes,
                "observations_before": one.before.counts,
                "observations_after": one.after.counts,
                "flag": pd.Series(one.flags, dtype="str").mask(one.flags == ""),
            }
        )
        for name, one in measured.items()
    ]
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)
