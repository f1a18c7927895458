"""The `predictability` run: surprises on what was known before them, and on their own past."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from shockline.analyses.coefficient_tables import coefficient_rows
from shockline.analyses.result import Cost, Plan, Result, SampleUsed
from shockline.analyses.series import Inputs, blame, every_column, require_distinct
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
from shockline.methods.common import Progress
from shockline.methods.instruments.autoregression import autocorrelation
from shockline.methods.linear.least_squares import lagged
from shockline.specs.common import SeriesOptions
from shockline.specs.predictability import PredictabilitySpec, PredictorBlock
from shockline.specs.predictors import PredictorOptions
from shockline.tables.periods import format_dates

# Every regression is checked before the run is accepted, so their number bounds that wait.
_MOST_TERMS = 2000
# With fewer rows for each tested term, these Wald tests reject far too often.
_ROWS_PER_TERM = {"hc1": 15, "newey_west": 50}


@dataclass(frozen=True)
class _Test:
    """A regression whose first `tested` terms are the block's."""

    surprise: str
    block: str
    design: Design
    tested: int
    span: list[str]

    @property
    def subject(self) -> str:
        return _subject(self.surprise, self.block)


def _subject(surprise: str, block: str) -> str:
    return f"The regression of {surprise} on {block}"


def plan(spec: PredictabilitySpec, inputs: Inputs) -> Plan:
    """Lay out and check every regression."""
    require_distinct((surprise.result_name for surprise in spec.surprises), "surprises")
    predictors = []
    for position, block in enumerate(spec.blocks):
        with blame(f"blocks.{position}.dataset"):
            predictors.append(_predictors(inputs, block))
    if len(spec.surprises) * sum(map(len, predictors)) > _MOST_TERMS:
        raise InputError(
            f"Surprises times predictors come to more than {_MOST_TERMS}. Split the run.",
            field="blocks",
        )
    series, tests = {}, []
    for position, surprise in enumerate(spec.surprises):
        with blame(f"surprises.{position}"):
            series[surprise.result_name] = _own_series(spec, inputs, surprise)
        own: list[_Test] = []
        for index, block in enumerate(spec.blocks):
            with blame(f"blocks.{index}"):
                own += _tests(spec, inputs, surprise, block, predictors[index])
        require_distinct((test.block for test in own), "blocks")
        tests += own

    def execute(rng: np.random.Generator, progress: Progress) -> Result:
        return _result(spec, series, tests, progress)

    cells = sum(test.design.regressors.size for test in tests)
    return Plan(execute, Cost(0.005 * len(tests) + 1e-6 * cells, 16.0 * cells), publishable=False)


def _predictors(inputs: Inputs, block: PredictorBlock) -> list[PredictorOptions]:
    columns = every_column(inputs, block.dataset, block) if block.dataset else []
    return [
        *block.predictors,
        *(PredictorOptions.model_construct(**dict(one)) for one in columns),
    ]


def _own_series(spec: PredictabilitySpec, inputs: Inputs, surprise: SeriesOptions) -> Observations:
    observations = load_observations(inputs, spec, surprise, spec.frequency, None)
    known = observations.values[~np.isnan(observations.values)]
    if np.ptp(known) == 0:
        raise InputError(f"{surprise.series} never varies in the sample.", code="constant_series")
    if len(known) < 2 * spec.autocorrelation_lags:
        raise InputError(
            f"{surprise.series} has {len(known)} values, which allows at most {len(known) // 2} "
            "autocorrelation_lags.",
            code="too_few_observations",
            field="autocorrelation_lags",
        )
    return observations


def _tests(
    spec: PredictabilitySpec,
    inputs: Inputs,
    surprise: SeriesOptions,
    block: PredictorBlock,
    predictors: list[PredictorOptions],
) -> Iterator[_Test]:
    observations = load_observations(inputs, spec, surprise, spec.frequency, block.forecasts)
    parts = [forecast_terms(inputs, block.forecasts, observations)] if block.forecasts else []
    terms = join_terms(
        [*parts, *(predictor_terms(inputs, one, observations) for one in predictors)]
    )
    if block.dataset and "transform_codes" in inputs.table(block.dataset).metadata:
        message = (
            f"The columns of {block.dataset!r} enter as they are, without their transformation "
            "codes. List those that trend under `predictors`, with a transform."
        )
        terms = Terms(terms.columns, (*terms.warnings, Notice("untransformed", message)))
    history = lagged(observations.values, spec.own_lags)
    own = Terms({f"own_lag{lag + 1}": history[:, lag] for lag in range(spec.own_lags)})
    wanted = observations.announced | (not spec.announcements_only and block.forecasts is None)
    wanted[: spec.own_lags] = False
    sets = {block.name: terms}
    if block.separately:
        sets = {
            f"{block.name}/{name}": Terms({name: values}, terms.warnings)
            for name, values in terms.columns.items()
        }
    for name, tested in sets.items():
        subject = _subject(surprise.result_name, name)
        design = build_design(observations, wanted, join_terms([tested, own]), subject)
        span = format_dates(observations.dates[design.used][[0, -1]], observations.frequency)
        count = sum(term in tested.columns for term in design.terms)
        yield _Test(surprise.result_name, name, design, count, span)


def _result(
    spec: PredictabilitySpec,
    series: dict[str, Observations],
    tests: list[_Test],
    progress: Progress,
) -> Result:
    warnings = [notice for name, observations in series.items() for notice in observations.warnings]
    summaries: list[dict[str, Any]] = []
    coefficients = []
    for position, test in enumerate(tests):
        progress(position / len(tests))
        fit = test.design.fit(spec.covariance)
        keys = {"surprise": test.surprise, "block": test.block}
        start, end = test.span
        summaries.append({**keys, "start": start, "end": end, **fit_summary(fit, test.tested)})
        coefficients.append(coefficient_rows(fit, test.design.terms, **keys))
        warnings += [*test.design.warnings, *fit_warnings(fit, test.tested, test.subject)]
    warnings += _crowding(spec, tests)

    lags = spec.autocorrelation_lags
    correlograms = [_correlogram(name, one, lags) for name, one in series.items()]
    tables = {"autocorrelation": pd.concat(correlograms, ignore_index=True)}
    if tests:
        tables["regressions"] = pd.DataFrame(summaries)
        tables["coefficients"] = pd.concat(coefficients, ignore_index=True)
    observed = [one.dates[~np.isnan(one.values)] for one in series.values()]
    dates = pd.DatetimeIndex(np.unique(np.concatenate(observed)))
    diagnostics = {
        "regressions": len(tests),
        "rejections_at_5_percent": sum(row["p_value"] < 0.05 for row in summaries),
    }
    sample = SampleUsed.of(dates, spec.frequency, max(map(len, observed)))
    return Result(tables, sample, diagnostics, tuple(warnings))


def _crowding(spec: PredictabilitySpec, tests: list[_Test]) -> list[Notice]:
    needed = _ROWS_PER_TERM.get(spec.covariance, 0)
    crowded = [test.block for test in tests if len(test.design.outcome) < needed * test.tested]
    if not crowded:
        return []
    message = (
        f"{', '.join(dict.fromkeys(crowded))}: with fewer than {needed} rows for each term, the "
        f'{spec.covariance} F test rejects too often. Compare it with "covariance": "hc3".'
    )
    return [Notice("many_predictors", message)]


def _correlogram(surprise: str, observations: Observations, lags: int) -> pd.DataFrame:
    found = autocorrelation(observations.values, lags)
    columns = {
        "surprise": surprise,
        "lag": np.arange(1, lags + 1),
        "estimate": found.values,
        "std_error": found.std_errors,
        "partial": found.partial,
        "ljung_box": found.ljung_box,
        "p_value": found.p_values,
    }
    return pd.DataFrame(columns)
