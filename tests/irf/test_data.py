import numpy as np
import pandas as pd
import pytest

from benchmarks.calibration.economy import VARIABLES
from shockline.errors import InputError
from shockline.methods.var.model import regressors
from shockline.tables.table import Table
from tests.irf.support import POINT, refusal, run
from tests.projections.support import CHOLESKY, codes, cube, simulated, spec_of, with_holes
from tests.support.running import event_table, periodic_table, plan_spec, run_spec

COLUMNS = simulated()
BVAR = {"type": "bvar", "draws": 20}
FOUR = [*(f"d/{name}" for name in VARIABLES), "d/x"]


def span(result):
    return result.sample.start, result.sample.end, result.sample.observations


def daily_table(columns, days):
    return Table(pd.DataFrame(columns, days.as_unit("us").rename("date")), "daily")


def test_the_default_sample_is_what_all_variables_cover():
    columns = with_holes(with_holes(COLUMNS, "rate", slice(12)), "prices", slice(230, None))
    assert span(run(columns)) == ("1981-01", "1999-02", 216)


@pytest.mark.parametrize(
    ("sample", "field", "words"),
    [
        ({"start": "1980-12"}, "sample.start", "rate only in 1981-01"),
        ({"end": "2000"}, "sample.end", "already in 1999-12"),
        ({"start": "2005"}, "sample", "ends in 1999-12"),
    ],
)
def test_a_sample_beyond_the_data_is_refused(sample, field, words):
    error = refusal(with_holes(COLUMNS, "rate", slice(12)), sample=sample)
    assert (error.code, error.field) == ("sample_outside_data", field)
    assert words in error.message


def test_a_hole_names_the_series_the_date_and_the_options():
    error = refusal(with_holes(COLUMNS, "output", 100))
    assert (error.code, error.field) == ("missing_values", "variables.1")
    for words in ("output", "1988-05", "sample.exclude", "impute"):
        assert words in error.message


@pytest.mark.parametrize(
    ("as_lags", "hole", "dropped"), [(True, False, 3), (False, False, 1), (False, True, 3)]
)
def test_exclusions_drop_rows_without_gluing_their_neighbours(as_lags, hole, dropped):
    columns = with_holes(COLUMNS, "output", 100) if hole else COLUMNS
    result = run(columns, sample={"exclude": ["1988-05"], "exclude_as_lags": as_lags})
    values = np.column_stack([COLUMNS[name] for name in VARIABLES])
    rows = np.delete(np.arange(238), np.arange(98, 98 + dropped))
    design = regressors(values, 2, np.empty((240, 0)))[rows]
    expected = np.linalg.lstsq(design, values[2:][rows])[0]
    np.testing.assert_allclose(result.tables["coefficients"].estimate, expected.T.ravel())
    assert result.sample.observations == 238 - dropped


def test_exogenous_regressors_may_be_missing_in_the_initial_lags_only():
    late = run(with_holes(COLUMNS, "x", slice(2)), exogenous=["d/x"])
    assert np.array_equal(cube(late), cube(run(COLUMNS, exogenous=["d/x"])))
    assert not late.warnings
    later = with_holes(COLUMNS, "x", slice(3))
    assert refusal(later, exogenous=["d/x"], sample={"start": "1980"}).field == "exogenous.0"
    shortened = run(later, exogenous=["d/x"])
    assert (shortened.sample.start, codes(shortened)) == ("1980-02", {"sample_shortened"})


@pytest.mark.parametrize("estimator", [POINT, BVAR])
@pytest.mark.parametrize(
    ("x", "code", "words"),
    [
        (np.full(240, 0.1), "constant_series", "x is constant"),
        (COLUMNS["rate"], "collinear_series", "x duplicates rate"),
        (np.round(3 + COLUMNS["rate"] - COLUMNS["prices"], 7), "collinear_series", "combination"),
        (np.arange(240.0), "collinear_series", "lag 1 of x"),
        (np.roll(COLUMNS["output"], 1), "collinear_series", "lag 1 of output duplicates x"),
        (COLUMNS["x"] * 1e200, "extreme_values", "scale"),
    ],
)
def test_degenerate_variables_are_refused(estimator, x, code, words):
    error = refusal(COLUMNS | {"x": x}, estimator, variables=FOUR)
    assert error.code == code
    assert words in error.message


@pytest.mark.parametrize(
    ("fields", "code", "field"),
    [
        ({"variables": ["d/rate", "d/rate"]}, "duplicate_name", "variables.1"),
        ({"exogenous": ["d/output"]}, "duplicate_name", "exogenous.0"),
        ({"exogenous": [{"series": "d/rate", "name": "i"}]}, "collinear_series", "exogenous.0"),
        ({"variables": ["d/rate", "d/wages"]}, "unknown_column", "variables.1"),
        ({"variables": ["e/rate"]}, "unknown_dataset", "variables.0"),
        ({"sample": {"end": "1980-01"}}, "too_few_observations", "sample"),
        ({"sample": {"exclude": [{"start": "1980"}]}}, "too_few_observations", "sample"),
        ({"lags": 60}, "too_few_observations", "sample"),
        ({"horizon": 238}, "horizon_too_long", "horizon"),
        ({"frequency": "quarterly"}, "frequency_mismatch", "variables.0"),
    ],
)
def test_bad_requests_name_their_field(fields, code, field):
    error = refusal(COLUMNS, **fields)
    assert (error.code, error.field) == (code, field)


def test_events_need_an_aggregate():
    events = event_table(
        pd.date_range("1980-01-05 14:00", periods=700, freq="11D"),
        {"z": 1.0 * np.arange(700) ** 2 % 17},
    )
    tables = {"d": periodic_table(COLUMNS), "e": events}
    with pytest.raises(InputError, match="aggregate"):
        plan_spec(spec_of(POINT, CHOLESKY, variables=["e/z", "d/rate"]), **tables)
    summed = [{"series": "e/z", "aggregate": "sum"}, "d/rate"]
    assert span(run_spec(spec_of(POINT, CHOLESKY, variables=summed), **tables))[2] == 238


def test_daily_models_run_on_trading_days():
    days = pd.bdate_range("2015-01-05", periods=242).delete([30, 90])
    times = (days + pd.Timedelta(hours=14))[::3].append(pd.DatetimeIndex(["2015-03-15 17:00"]))
    events = event_table(times, {"z": np.append(COLUMNS["shock"][::3], 1.0)})
    proxy = {"type": "proxy", "shocks": [{"name": "mp", "instrument": "e/z"}]}
    spec = spec_of(POINT, proxy, sample={"start": "2015-01-03"})
    result = run_spec(spec, d=daily_table(COLUMNS, days), e=events)
    sparse = COLUMNS | {"z": np.where(np.arange(240) % 3, np.nan, COLUMNS["shock"])}
    monthly = run(sparse, POINT, proxy | {"shocks": [{"name": "mp", "instrument": "d/z"}]})
    np.testing.assert_allclose(cube(result), cube(monthly))
    assert "2015-03-15" in next(
        one.message for one in result.warnings if one.code == "off_calendar"
    )


def test_a_long_silence_in_daily_data_is_a_hole():
    table = daily_table(COLUMNS, pd.bdate_range("2015-01-05", periods=260).delete(range(40, 60)))
    with pytest.raises(InputError, match="rate is missing in 2015-03-02"):
        plan_spec(spec_of(POINT, CHOLESKY), d=table)
    result = run_spec(spec_of(POINT, CHOLESKY, sample={"exclude": ["2015-03"]}), d=table)
    assert result.sample.observations == 234


@pytest.mark.parametrize(
    ("fields", "warns"),
    [
        ({}, True),
        ({"exogenous": ["d/x"]}, True),
        ({"sample": {"exclude": ["2020-04"]}}, True),
        ({"sample": {"exclude": [{"start": "2020-03", "end": "2020-06"}]}}, False),
        ({"sample": {"end": "2020-02"}}, False),
        ({"exogenous": ["d/pandemic"]}, True),
    ],
)
def test_running_through_2020_untreated_warns(fields, warns):
    table = periodic_table(COLUMNS | {"pandemic": np.arange(240) // 12 == 15}, "2005-01")
    result = run_spec(spec_of(POINT, CHOLESKY, **fields), d=table)
    assert ("pandemic_outliers" in codes(result)) == warns


@pytest.mark.parametrize(("end", "warns"), [("2019-Q4", False), ("2020-Q1", True)])
def test_the_first_quarter_of_2020_is_in_the_pandemic(end, warns):
    table = periodic_table(COLUMNS, "1965-01", "quarterly")
    result = run_spec(spec_of(POINT, CHOLESKY, sample={"end": end}), d=table)
    assert ("pandemic_outliers" in codes(result)) == warns
