"""`kind: decompose`: Jarociński and Karadi's event-level shocks."""

import numpy as np
import pandas as pd

from shockline.analyses.result import Cost, Plan, Result, SampleUsed
from shockline.analyses.series import Inputs, blame, excluded, exclusion_record, selected
from shockline.analyses.shock_tables import MISSING_FLAG, at_frequency
from shockline.errors import InputError, Notice
from shockline.methods.common import Progress
from shockline.methods.events.decomposition import Estimates, Shocks, estimate, split
from shockline.specs.common import Sample
from shockline.specs.decompose import FEWEST_EVENTS, DecomposeSpec
from shockline.tables.periods import name_dates
from shockline.tables.table import EXCLUDED_EVENTS, Table

# No central bank's surprises are typically this large in percentage points, or this small.
_PLAUSIBLE_SPREAD = (0.002, 0.75)
_COLLINEAR = 1 - 1e-9


def plan(spec: DecomposeSpec, inputs: Inputs) -> Plan:
    """Check that the sample's surprises can be split into two shocks."""
    with blame("dataset"):
        inputs.table(spec.dataset)
    with blame("where" if spec.where else "unless"):
        table = inputs.filtered(spec.dataset, spec, spec.sample)
    rates, stock, scale_to = _surprises(spec, table)

    def execute(rng: np.random.Generator, progress: Progress) -> Result:
        x, s = np.asarray(rates, np.float64), np.asarray(stock, np.float64)
        estimates = estimate(x, s, scale_to, spec.quantile)
        if not abs(estimates.correlation[-1]) < _COLLINEAR:
            raise InputError(
                "The rate factor and the stock surprise move together exactly, so there are not "
                "two shocks to tell apart.",
                code="collinear_series",
                field="stock",
            )
        final = split(x, s, estimates.weights[-1], estimates.impact[-1])
        shocks = _shock_table(final, stock, table, spec.sample)
        tables = {"shocks": shocks.tidy()}
        warnings = _warnings(spec, shocks, rates, scale_to, estimates)
        if shocks.frequency == "event":
            real_time = _shock_table(
                split(x, s, estimates.weights, estimates.impact), stock, table, spec.sample
            )
            known = np.cumsum(~np.isnan(final.mp)) >= spec.real_time_min_events
            monthly = at_frequency(shocks, "monthly")
            warnings += monthly.warnings
            tables |= {
                "monthly": monthly.tidy(),
                "quarterly": at_frequency(shocks, "quarterly").tidy(),
                "real_time": real_time.tidy()[known].reset_index(drop=True),
            }
        return Result(
            tables=tables,
            sample=SampleUsed.of(shocks.dates, shocks.frequency, len(shocks.frame["mp"].dropna())),
            diagnostics=_diagnostics(estimates, shocks.frame, list(rates.columns)),
            warnings=warnings,
            dated=shocks,
        )

    cells = rates.size * rates.shape[1]
    return Plan(execute, Cost(seconds=cells * 1e-6, bytes=cells * 64))


def _surprises(spec: DecomposeSpec, table: Table) -> tuple[pd.DataFrame, "pd.Series[float]", int]:
    """The sample's rates in percentage points, its stock surprises, and `scale_to`'s position."""
    fields = {f"rates.{index}": name for index, name in enumerate(spec.rates)}
    rows = selected(table.dates, table.frequency, spec.sample)
    columns = {}
    for field, name in (fields | {"stock": spec.stock}).items():
        with blame(field):
            columns[field] = table.numbers(name, spec.dataset)[rows]
    unreal = excluded(table.dates[rows], table.frequency, Sample(exclude=spec.stock_missing))
    columns["stock"] = columns["stock"].mask(unreal)
    *rate_columns, stock = columns.values()
    rates = pd.DataFrame(np.column_stack(rate_columns), stock.index, [c.name for c in rate_columns])
    complete = int((rates.notna().any(axis=1).to_numpy() & stock.notna().to_numpy()).sum())
    if rows.sum() >= FEWEST_EVENTS:
        _check_distinct(columns)
    if complete < FEWEST_EVENTS:
        raise InputError(
            f"The sample has {complete} events with both a rate and a stock surprise, and the "
            f"decomposition needs {FEWEST_EVENTS}. Widen the sample.",
            code="sample_too_short",
            field="sample",
        )
    with blame("scale_to"):
        scale_to = table.find_column(spec.scale_to or spec.rates[-1], spec.dataset)
        if scale_to not in rates.columns:
            raise InputError(f"scale_to must be one of the rates, and {scale_to!r} is not.")
    per_point = 100 if spec.rate_unit == "basis_points" else 1
    return rates / per_point, stock, list(rates.columns).index(scale_to)


def _check_distinct(columns: dict[str, "pd.Series[float]"]) -> None:
    earlier: list[pd.Series[float]] = []
    for field, column in columns.items():
        if column.nunique() < 2:
            raise InputError(
                f"{column.name} is constant or empty in the sample. Choose another column.",
                code="constant_series",
                field=field,
            )
        if twin := next((other.name for other in earlier if other.equals(column)), None):
            raise InputError(
                f"{column.name} holds the same numbers as {twin}. Use each series once.",
                code="duplicate_series",
                field=field,
            )
        earlier.append(column)


def _shock_table(shocks: Shocks, stock: "pd.Series[float]", source: Table, sample: Sample) -> Table:
    frame = pd.DataFrame(vars(shocks), index=stock.index)
    frame.insert(1, "stock", stock.to_numpy())
    frame[MISSING_FLAG] = frame["mp"].isna().astype(float)
    frequency = "event" if source.frequency == "daily" else source.frequency
    record = exclusion_record(source.dates, sample, [source])
    return Table(
        frame, frequency, source.timezone, {"stock": stock.name, EXCLUDED_EVENTS: []} | record
    )


def _diagnostics(estimates: Estimates, shocks: pd.DataFrame, rates: list[str]) -> dict[str, object]:
    impact, complete = estimates.impact[-1], shocks.dropna()
    return {
        "weights": dict(zip(rates, estimates.weights[-1], strict=True)),
        "factor_variance_share": estimates.explained[-1],
        "rotation_angle": estimates.angle[-1],
        "stock_per_point": dict(zip(("mp", "cbi"), impact[1] / impact[0], strict=True)),
        "mp_variance_share": impact[0, 0] ** 2 / np.sum(impact[0] ** 2),
        "comovement_share": np.mean(complete["rate"] * complete["stock"] > 0),
    }


def _warnings(
    spec: DecomposeSpec, shocks: Table, rates: pd.DataFrame, scale_to: int, estimates: Estimates
) -> tuple[Notice, ...]:
    found = {}
    if (missing := shocks.frame[MISSING_FLAG].to_numpy(dtype=bool)).any():
        found["missing_surprise"] = (
            f"No rate or stock surprise on {name_dates(shocks.dates[missing], shocks.frequency)}. "
            "Those shocks are null, and the sums that pass over them are flagged."
        )
    if (partial := (rates.isna().any(axis=1) & rates.notna().any(axis=1)).to_numpy()).any():
        found["rates_filled"] = (
            f"Some rates are missing on {name_dates(shocks.dates[partial], shocks.frequency)}. "
            "They enter the factor as 0, as in Jarociński and Karadi's series."
        )
    if not _PLAUSIBLE_SPREAD[0] < (spread := rates.iloc[:, scale_to].std()) < _PLAUSIBLE_SPREAD[1]:
        found["rate_unit"] = (
            f"Read as {spec.rate_unit}, the rate surprises have a standard deviation of "
            f"{spread:.3g} percentage points, which is implausible. Check rate_unit."
        )
    if opposed := list(rates.columns[estimates.weights[-1] < 0]):
        found["negative_loading"] = (
            f"{', '.join(opposed)} moves against the other rates. Futures prices, unlike rates, "
            "need their sign changed."
        )
    return tuple(Notice(code, message) for code, message in found.items())
