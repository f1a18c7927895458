"""The `purge` run: a surprise, less what forecasts and other controls explain."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shockline.analyses.coefficient_tables import coefficient_rows
from shockline.analyses.result import Cost, Plan, Result, SampleUsed
from shockline.analyses.series import Inputs, blame, excluded
from shockline.analyses.surprise_regressions.design import (
    Design,
    Terms,
    build_design,
    fit_summary,
    fit_warnings,
    join_terms,
)
from shockline.analyses.surprise_regressions.forecasts import forecast_terms
from shockline.analyses.surprise_regressions.observations import Observations, load_observations
from shockline.analyses.surprise_regressions.predictors import predictor_terms
from shockline.errors import InputError, Notice
from shockline.methods.common import Mask, Progress
from shockline.methods.instruments.autoregression import (
    Innovations,
    complete_history,
    remove_own_lags,
)
from shockline.methods.linear.least_squares import Regression
from shockline.specs.common import SeriesOptions
from shockline.specs.predictors import PredictorOptions
from shockline.specs.purge import PurgeSpec
from shockline.tables.periods import calendar, name_dates, period_starts
from shockline.tables.resample import Pauses, aggregate
from shockline.tables.table import Table

_SUBJECT = "The regression"
# The rule of thumb for a regression whose residuals are more than its estimation error.
_ROWS_PER_COEFFICIENT = 3


@dataclass(frozen=True)
class _Months:
    """The monthly `frame`, and the months that are `announced`."""

    frame: pd.DataFrame
    announced: Mask
    warnings: tuple[Notice, ...] = ()


def plan(spec: PurgeSpec, inputs: Inputs) -> Plan:
    """Match the controls to the announcements, and check that the regression can run."""
    with blame("surprise"):
        observations = load_observations(
            inputs, spec, spec.surprise, spec.frequency, spec.forecasts
        )
    if spec.meetings and inputs.frequency_of(spec.surprise) != "monthly":
        raise InputError(
            f"The rows of {spec.surprise.series} are the announcements. Leave `meetings` out, and "
            "choose among them with the surprise's `where` or `unless`.",
            code="frequency_mismatch",
            field="meetings",
        )
    terms = _terms(spec, inputs, observations)
    with blame("sample"):
        design = build_design(observations, observations.announced, terms, _SUBJECT)
    if spec.autoregression:
        _check_history(
            spec, _months(spec, observations, _split(observations, design, design.outcome))
        )

    def execute(rng: np.random.Generator, progress: Progress) -> Result:
        return _result(spec, observations, design)

    cells = design.regressors.size
    return Plan(execute, Cost(0.1 + 1e-8 * cells * len(design.terms), 64.0 * cells))


def _terms(spec: PurgeSpec, inputs: Inputs, observations: Observations) -> Terms:
    parts = []
    if spec.forecasts:
        with blame("forecasts"):
            parts.append(forecast_terms(inputs, spec.forecasts, observations))
    if spec.policy_rate:
        with blame("policy_rate"):
            parts += _rate_decision(inputs, spec.policy_rate, observations)
    for position, control in enumerate(spec.controls):
        with blame(f"controls.{position}"):
            parts.append(predictor_terms(inputs, control, observations))
    return join_terms(parts, "controls")


def _rate_decision(inputs: Inputs, rate: SeriesOptions, observations: Observations) -> list[Terms]:
    """The rate beforehand, and its change up to the announcement's row, day or month's end."""
    earlier = PredictorOptions(**rate.model_dump(), lag=1)
    monthly = observations.frequency == "monthly"
    # A month can hold several decisions, so one row's change is not the month's.
    step = {"aggregate": rate.aggregate or "last"} if monthly else {"transform": "diff"}
    current = earlier.model_copy(update={"lag": 0, "max_age_days": 0, **step})
    before, after = (predictor_terms(inputs, one, observations) for one in (earlier, current))
    (level,), (found,) = before.columns.values(), after.columns.values()
    # The change is the decision itself, and is meant to be of the same period.
    warnings = tuple(notice for notice in after.warnings if notice.code != "not_predetermined")
    return [
        before,
        Terms({f"{rate.result_name}_change": found - level if monthly else found}, warnings),
    ]


def _split(observations: Observations, design: Design, residuals: np.ndarray) -> pd.DataFrame:
    """The surprise and its two parts, which are 0 in a month without an announcement."""
    policy = np.where(observations.announced, np.nan, 0.0)
    policy[design.used] = residuals
    columns = {
        "surprise": observations.values,
        "mp": policy,
        "information": observations.values - policy,
    }
    return pd.DataFrame(columns, index=observations.dates)


def _months(spec: PurgeSpec, observations: Observations, parts: pd.DataFrame) -> _Months:
    if observations.frequency == "monthly":
        return _Months(parts, observations.announced)
    events = replace(observations.source, frame=parts, frequency="event")
    months = calendar(events.dates[0], events.dates[-1], "monthly")
    columns, rule = {}, spec.surprise.aggregate or "sum"
    for name, column in parts.items():
        columns[name] = aggregate(events, column.to_numpy(), "monthly", rule)
    frame = pd.DataFrame(
        {name: pd.Series(one.values, one.periods) for name, one in columns.items()}, months
    )
    announced = months.isin(period_starts(events.dates, "monthly"))
    frame.loc[excluded(months, "monthly", spec.sample) & ~announced] = np.nan
    warnings = Pauses.of(observations.source).warnings(
        spec.surprise.result_name, months[frame["mp"].notna()], "monthly"
    )
    if len(partial := columns["mp"].periods[columns["mp"].partial]):
        message = (
            "The instrument passes over announcements that have no value in "
            f"{name_dates(partial, 'monthly')}."
        )
        warnings += (Notice("partial_period", message),)
    return _Months(frame, announced | (frame["surprise"] != 0).to_numpy(), warnings)


def _check_history(spec: PurgeSpec, months: _Months) -> None:
    lags = spec.autoregression
    complete = complete_history(months.frame["mp"].to_numpy(), months.announced, lags).sum()
    if complete < lags + 4:
        raise InputError(
            f"Only {complete} months have an announcement and {lags} known months before it, "
            f"and {lags + 4} are needed. Lower `autoregression` or lengthen the sample.",
            code="too_few_observations",
            field="autoregression",
        )


def _result(spec: PurgeSpec, observations: Observations, design: Design) -> Result:
    fit = design.fit(spec.covariance)
    parts = _split(observations, design, fit.residuals)
    months = _months(spec, observations, parts)
    frame = months.frame
    coefficients = [coefficient_rows(fit, design.terms, regression="controls")]
    summaries = {"controls": fit_summary(fit, len(design.terms))}
    warnings = _warnings(spec, observations, design, fit, months)

    if lags := spec.autoregression:
        cleaned = remove_own_lags(frame["mp"].to_numpy(), months.announced, lags, spec.covariance)
        frame = frame.assign(mp=cleaned.values)
        names = [f"mp_lag{lag}" for lag in cleaned.lags]
        coefficients.append(coefficient_rows(cleaned.fit, names, regression="autoregression"))
        summaries["autoregression"] = fit_summary(cleaned.fit, len(names))
        warnings += _lag_warnings(cleaned, lags, pd.DatetimeIndex(frame.index))

    dated = Table(frame, "monthly")
    tables = {
        "shocks": dated.tidy(),
        "coefficients": pd.concat(coefficients, ignore_index=True),
        "regressions": pd.DataFrame([{"regression": k, **row} for k, row in summaries.items()]),
    }
    if observations.frequency == "event":
        tables["events"] = Table(parts, "event").tidy()
    sample = SampleUsed.of(observations.dates[design.used], observations.frequency)
    return Result(tables, sample, summaries, tuple(warnings), dated=dated)


def _warnings(
    spec: PurgeSpec, observations: Observations, design: Design, fit: Regression, months: _Months
) -> list[Notice]:
    warnings = [
        *observations.warnings,
        *design.warnings,
        *fit_warnings(fit, len(design.terms), _SUBJECT),
        *months.warnings,
    ]
    if observations.meetings is None and not observations.announced.all():
        message = (
            f"The {np.sum(~observations.announced)} months whose surprise is exactly 0 are taken "
            "to have no announcement, and stay 0. Give `meetings` to say which months had one."
        )
        warnings.append(Notice("assumed_no_announcement", message))
    if len(design.outcome) < _ROWS_PER_COEFFICIENT * len(fit.coefficients):
        message = (
            f"{len(fit.coefficients)} coefficients on {len(design.outcome)} rows also remove much "
            "of the policy shock by chance. Use fewer controls or a longer sample."
        )
        warnings.append(Notice("many_controls", message))
    return warnings


def _lag_warnings(cleaned: Innovations, lags: int, months: pd.DatetimeIndex) -> list[Notice]:
    warnings = []
    if cleaned.approximate.any():
        message = (
            f"In {name_dates(months[cleaned.approximate], 'monthly')}, some of the {lags} earlier "
            "months are unknown. They count as 0, and these months do not enter the "
            "autoregression's estimate."
        )
        warnings.append(Notice("unknown_lags", message))
    if len(cleaned.lags) < lags:
        message = (
            f"The autoregression leaves out {lags - len(cleaned.lags)} of its {lags} lags, which "
            "never fall on a month with an announcement."
        )
        warnings.append(Notice("redundant_term", message))
    return warnings
