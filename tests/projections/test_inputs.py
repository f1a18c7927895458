"""What every form of projection makes of awkward data and bad requests."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from shockline import analyses
from shockline.errors import InputError
from shockline.specs import parse_spec
from tests.projections.support import (
    CHOLESKY,
    INSTRUMENTED,
    OBSERVED,
    PROXY,
    codes,
    cube,
    simulated,
    spec_of,
    with_holes,
)
from tests.support.running import event_table, periodic_table, plan_spec, run_spec

LP = {"type": "lp"}
BLP = {"type": "blp", "presample": {"end": "1984-12"}, "draws": 50}
FORMS = pytest.mark.parametrize(
    ("estimator", "identification"),
    [
        (LP, CHOLESKY),
        (LP, PROXY),
        (LP, OBSERVED | {"response": "long_difference"}),
        (LP, INSTRUMENTED),
        (BLP, PROXY),
        (BLP | {"bands": "sandwich", "var_lags": 3}, CHOLESKY),
        ({"type": "blp", "prior": "random_walk", "draws": 50, "var_lags": 1}, CHOLESKY),
    ],
)


def run(estimator, identification, columns, start="1980-01", **fields):
    return run_spec(spec_of(estimator, identification, **fields), d=periodic_table(columns, start))


@FORMS
def test_units_do_not_matter(estimator, identification):
    columns = simulated()
    scales = {"output": 1e9, "prices": 1e-9, "x": 1e12, "z": 1e-7}
    rescaled = columns | {name: columns[name] * scale for name, scale in scales.items()}
    plain, scaled = (
        run(estimator, identification, c, exogenous=["d/x"]) for c in (columns, rescaled)
    )
    units = np.array([1, 1e9, 1e-9])[:, None]
    for column in ("estimate", "lower_90"):
        assert_allclose(cube(scaled, column) / units, cube(plain, column), atol=1e-5)


@pytest.mark.parametrize("identification", [CHOLESKY, PROXY, OBSERVED, INSTRUMENTED])
def test_a_large_mean_does_not_matter(identification):
    columns = simulated()
    moved = columns | {"output": columns["output"] + 1e7, "z": columns["z"] + 1e5}
    plain, shifted = (run(LP, identification, c) for c in (columns, moved))
    assert_allclose(cube(shifted, "lower_90"), cube(plain, "lower_90"), atol=1e-6)


@FORMS
@pytest.mark.parametrize("junk", [np.nan, 1e6])
def test_excluded_values_are_never_read(estimator, identification, junk):
    columns, gaps = simulated(), np.r_[0, 61, 130:136]
    spoiled = {name: values.copy() for name, values in columns.items()}
    for values in spoiled.values():
        values[gaps[1:]] = junk
    exclude = ["1980-01", "1985-02", {"start": "1990-11", "end": "1991-04"}]
    fields = {"exogenous": ["d/x"], "sample": {"exclude": exclude}}
    clean, dirty = (run(estimator, identification, c, **fields) for c in (columns, spoiled))
    for name, table in clean.tables.items():
        pd.testing.assert_frame_equal(dirty.tables[name], table)


@FORMS
def test_a_dummy_does_not_treat_the_pandemic_but_an_exclusion_does(estimator, identification):
    columns = simulated(520)
    columns["dummy"] = np.isin(np.arange(520), range(482, 486))
    assert "pandemic_outliers" in codes(
        run(estimator, identification, columns, exogenous=["d/dummy"])
    )
    excluded = run(estimator, identification, columns, sample={"exclude": ["2020"]})
    assert "pandemic_outliers" not in codes(excluded)


def test_the_pandemic_counts_only_if_a_projection_reaches_it():
    columns = with_holes(simulated(520), "z", np.s_[470:])
    assert not codes(run(LP, OBSERVED, columns, horizon=6))
    assert codes(run(LP, OBSERVED, columns, horizon=14)) == {"pandemic_outliers"}


@pytest.mark.parametrize("identification", [CHOLESKY, OBSERVED])
def test_a_horizon_near_the_limit_is_flagged(identification):
    assert "short_sample" in codes(run(LP, identification, simulated(), horizon=100))


@pytest.mark.parametrize(
    ("estimator", "identification"), [(LP, CHOLESKY), (LP, INSTRUMENTED), (BLP, PROXY)]
)
def test_the_horizon_that_a_refusal_offers_works(estimator, identification):
    with pytest.raises(InputError) as refusal:
        run(estimator, identification, simulated(100), horizon=36 if estimator is BLP else 90)
    assert (refusal.value.code, refusal.value.field) == ("horizon_too_long", "horizon")
    longest = int(refusal.value.message.partition("`horizon` to ")[2].split()[0])
    result = run(estimator, identification, simulated(100), horizon=longest)
    assert np.isfinite(cube(result, "upper_90")).all()


@FORMS
def test_runs_report_progress_and_can_be_stopped(estimator, identification):
    spec = spec_of(estimator, identification)
    parsed, shares = parse_spec(spec), []
    assert parse_spec(parsed.model_dump(mode="json")) == parsed
    analyses.execute(plan_spec(spec, d=periodic_table(simulated())), 0, shares.append)
    assert len(shares) >= 5
    assert (np.diff([0, *shares, 1]) > -1e-12).all()


ROBUST = LP | {"bands": "anderson_rubin"}
KNOWN_IMPACT = LP | {"impact_uncertainty": False}
REFUSALS = [
    (ROBUST, CHOLESKY, {}, "estimator.bands", "one instrument"),
    (ROBUST, PROXY, {}, "estimator.bands", "normalize"),
    (ROBUST, OBSERVED, {}, "estimator.bands", "identification.policy"),
    (ROBUST | KNOWN_IMPACT, PROXY, {}, "estimator", "impact_uncertainty"),
    (KNOWN_IMPACT, OBSERVED, {}, "estimator.impact_uncertainty", "no impact vector"),
    (LP | {"bandwidth": 1000}, OBSERVED, {}, "estimator.bandwidth", "all 232 observations"),
    (LP | {"bandwidth": 233}, PROXY, {}, "estimator.bandwidth", "at horizon 6"),
    (BLP | {"bandwidth": 1000}, PROXY, {}, "estimator.bandwidth", "too narrow"),
    (BLP, OBSERVED, {}, "identification.type", "valid pairs"),
    (BLP | {"prior": "random_walk"}, PROXY, {}, "estimator", "no presample"),
    (BLP | {"presample": {"end": "1980-06"}}, PROXY, {}, "estimator.presample", "too short"),
    (BLP | {"presample": {"end": "1970"}}, PROXY, {}, "estimator.presample", "No period"),
    (BLP | {"presample": {"end": "1999"}}, PROXY, {}, "sample", "after the presample"),
    (BLP, PROXY, {"variables": ["d/rate", "d/outptu"]}, "variables.1", "output"),
    (BLP | {"bands": "sandwich", "var_lags": 2}, PROXY, {"lags": 50}, "horizon", "posterior"),
    (BLP | {"var_lags": 2}, PROXY, {"lags": 120}, "horizon", "fewer lags"),
    (LP, CHOLESKY, {"variables": ["d/rate", "d/twice"]}, "variables.1", "collinear"),
    (LP, OBSERVED, {"normalize": {"variable": "rate"}}, "normalize.variable", "policy"),
    (LP, INSTRUMENTED, {"lags": 0}, "lags", "exogenous"),
    (LP, INSTRUMENTED, {"publish": "mine"}, "publish", "no dated output"),
    (LP, INSTRUMENTED, {"exogenous": ["d/twice"]}, "identification.policy", "collinear"),
    (LP, INSTRUMENTED, {"lags": 60}, "sample", "242 regressors"),
    (LP, OBSERVED, {"exogenous": ["d/z"]}, "identification.shock", "collinear"),
    (LP, OBSERVED | {"controls": ["d/twice"]}, {}, "variables.0", "collinear"),
    (LP, OBSERVED | {"controls": ["d/nothing"]}, {}, "identification.controls.0", "no column"),
    (LP, OBSERVED | {"shock": "d/zero"}, {}, "identification.shock", "constant"),
    (LP, OBSERVED | {"shock": "d/late"}, {}, "horizon", "constant in all but 2"),
    (LP, OBSERVED | {"shock": "d/patchy"}, {}, "sample", "left out of `lagged`"),
    (LP, OBSERVED | {"sample": {"start": "2010"}}, {}, "sample", "0 values in the sample"),
]


@pytest.mark.parametrize(("estimator", "identification", "fields", "field", "words"), REFUSALS)
def test_bad_requests_are_refused_before_estimating(
    estimator, identification, fields, field, words
):
    columns, months = simulated(), np.arange(240)
    columns |= {
        "twice": 2 * columns["rate"],
        "zero": 0 * months,
        "late": columns["z"] * (months >= 233),
        "patchy": np.where(months % 3, columns["z"], np.nan),
    }
    with pytest.raises(InputError, match=words) as refusal:
        plan_spec(spec_of(estimator, identification, **fields), d=periodic_table(columns))
    assert refusal.value.field == field


def test_the_cure_for_a_one_sided_shock_ends_its_warning():
    days = pd.date_range("1980-01-10", "1999-12-31", freq="45D")
    news = np.random.default_rng(0).standard_normal(len(days))
    tables = {"d": periodic_table(simulated()), "e": event_table(days, {"z": news, "up": news > 0})}
    hikes = {"series": "e/z", "aggregate": "sum", "where": "e/up"}
    cuts = {"series": "e/z", "aggregate": "sum", "unless": "e/up", "name": "cuts"}
    for exogenous in ([], [cuts]):
        spec = spec_of({"type": "lp"}, OBSERVED | {"shock": hikes}, exogenous=exogenous)
        assert ("one_sided_shock" in codes(run_spec(spec, **tables))) == (not exogenous)
