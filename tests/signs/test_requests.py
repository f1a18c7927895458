"""What a user sees: refusals before the run, warnings, and whole runs."""

import numpy as np
import pytest

from shockline.errors import InputError
from shockline.specs import parse_spec
from tests.signs.economy import TWO_SHOCKS, spec_with, table
from tests.support.material import acceptance_case
from tests.support.running import plan_spec, run_spec

MP = {"mp": TWO_SHOCKS["mp"]}
ON_RATE = {"normalize": {"variable": "rate"}}


def story(shock="mp", date="1985-01", **rest):
    return {"shock": shock, "date": date, **(rest or {"sign": "+"})}


def share(shock, rank):
    return story(shock, variable="rate", contribution=rank)


def instrument(series="sim/z1", **shocks):
    return {"instrument": series, "shocks": shocks}


REFUSED = [
    ({"mp": {"gdp": "+"}}, {}, "shocks.mp.gdp", "not a variable"),
    ({"mp": {"rate": "up"}}, {}, "shocks.mp.rate", "'+', '-' or '0'"),
    ({"mp": {"rate": {"horizons": 2}}}, {}, "shocks.mp.rate", "give a sign"),
    ({"mp": {"rate": {"sign": "+", "horizons": [0, 5]}}}, {}, "shocks.mp.rate.horizons", "range"),
    ({"mp": {"rate": ["+", "-"]}}, {}, "shocks.mp.rate", "positive and that"),
    ({"mp": {"rate": ["0", "+"]}}, {}, "shocks.mp.rate", "cannot be"),
    ({"mp": {"rate": ["-", "0"]}}, {}, "shocks.mp.rate", "cannot be"),
    ({"mp": {"rate": {"sign": "-", "at_least": 1}}}, {}, "shocks.mp.rate", "and at least 1"),
    (
        {"mp": {"rate": [{"sign": "+", "horizons": {"end": 6}}, {"sign": "-", "horizons": 6}]}},
        {},
        "shocks.mp.rate",
        "horizon 6 is negative",
    ),
    ({"mp": {}}, {}, "shocks.mp", "from its negative"),
    ({"date": {"rate": "+"}}, {}, "shocks", "other than"),
    ({"mp": {"rate": {"at_most": 1}, "stock": "0"}}, {}, "shocks.mp", "from its negative"),
    ({"mp": {"rate": {"sign": "+", "relative_to": "stock"}}}, {}, "shocks.mp.rate", "divisor"),
    ({name: {"rate": "+"} for name in "abcd"}, {}, "shocks", "cannot hold 4"),
    ({name: {"rate": "+", "stock": "0", "output": "0"} for name in "ab"}, {}, "shocks.b", "zeros"),
    (
        {"mp": {"rate": [{"sign": "+", "horizons": {"end": 600}}] * 4}},
        {},
        "",
        "more than 2,000",
    ),
    (MP, {"block": ["rate", "rate"]}, "block", "once"),
    (MP, {"block": ["gdp"]}, "block", "not a variable"),
    (MP, {"narrative": [story("oil")]}, "narrative.0.shock", "not among the shocks"),
    (MP, {"narrative": [story(date="1980-02")]}, "narrative.0.date", "from 1980-03 to 1999-12"),
    (MP, {"narrative": [story(date="1980-Q1")]}, "narrative.0.date", "from 1980-03"),
    (MP, {"narrative": [story(date="2030")]}, "narrative.0.date", "from 1980-03"),
    (MP, {"narrative": [story(variable="rate")]}, "narrative.0", "go together"),
    (MP, {"narrative": [story(), story(date="1985", sign="-")]}, "narrative.1", "cannot be"),
    (
        MP,
        {"narrative": [story()], "spec": {"sample": {"exclude": ["1984-12"]}}},
        "narrative.0.date",
        "exclude",
    ),
    (
        TWO_SHOCKS,
        {"narrative": [share("mp", "largest"), share("cbi", "overwhelming")]},
        "narrative.1",
        "cannot be",
    ),
    (MP, {"narrative": [share("mp", "largest"), share("mp", "smallest")]}, "narrative.1", "cannot"),
    (MP, {"narrative": [story()], "rotation_prior": "conditional"}, "rotation_prior", "joint"),
    (MP, {"instruments": [instrument()]}, "instruments.0.shocks", "Nothing is said"),
    (MP, {"instruments": [instrument(oil="+")]}, "instruments.0.shocks.oil", "not among"),
    (MP, {"instruments": [instrument("sim/z9", mp="+")]}, "instruments.0.instrument", "no column"),
    (MP, {"instruments": [instrument(mp={"at_least": 2})]}, "instruments.0.shocks.mp", "-1 and 1"),
    (MP, {"exogenous_instruments": True}, "instruments", "there are 0"),
    (MP, {"sample": {"start": "1990"}}, "sample", "there are none"),
    (MP, {"robust": True, "spec": ON_RATE}, "robust", "infinite"),
]


@pytest.mark.parametrize(("shocks", "options", "field", "words"), REFUSED)
def test_refused_before_any_estimation(shocks, options, field, words):
    with pytest.raises(InputError) as error:
        plan_spec(spec_with(shocks, **options), sim=table())
    assert words in error.value.message
    assert error.value.field == f"identification.{field}".rstrip(".")


def test_normalizing_on_a_zero_is_refused():
    with pytest.raises(InputError, match="restricted to zero"):
        plan_spec(spec_with({"mp": {"rate": "0", "stock": "+"}}, spec=ON_RATE), sim=table())


@pytest.mark.parametrize(
    ("shocks", "spec", "codes"),
    [
        (TWO_SHOCKS, ON_RATE, []),
        ({"mp": {"stock": "-"}}, ON_RATE, ["unsigned_normalization"]),
        ({"a": {"rate": "+"}, "b": {"stock": "+"}}, {}, ["shocks_not_distinguished"]),
        (MP | {"b": {"rate": "-", "stock": "+"}}, {}, ["shocks_not_distinguished"]),
        ({"a": {"rate": "+"}, "b": {"rate": "0", "stock": "+"}}, {}, []),
    ],
)
def test_warnings(shocks, spec, codes):
    result = run_spec(spec_with(shocks, spec=spec), sim=table())
    assert [warning.code for warning in result.warnings] == codes


def test_a_spec_survives_being_stored():
    shocks = {"mp": {"rate": ["+", {"at_most": 1, "horizons": 2}]}}
    spec = parse_spec(spec_with(shocks, narrative=[story()], instruments=[instrument(mp="+")]))
    assert parse_spec(spec.model_dump(mode="json")) == spec


def test_reported_tables_obey_every_kind_of_restriction():
    shocks = {
        "mp": {"rate": {"sign": "+", "horizons": {"end": 2}}, "stock": "-"},
        "cbi": {"rate": "+", "stock": "+", "output": {"sign": "0", "horizons": 3}},
    }
    narrative = [story(), share("mp", "overwhelming")]
    options = {"narrative": narrative, "instruments": [instrument(mp="+")], "robust": True}
    spec = spec_with(shocks, robust_rotations=20, spec={"levels": [0.9999]}, **options)
    result = run_spec(spec, sim=table())
    paths = result.draws.values
    assert (paths[:, 0, 0, :3] > 0).all()
    assert (paths[:, 0, 1, 0] < 0).all()
    np.testing.assert_allclose(paths[:, 1, 2, 3], 0, atol=1e-12)
    assert result.tables["shocks"].query("date == '1985-01' and shock == 'mp'").iloc[0, 3] > 0
    irf = result.tables["irf"]
    assert (irf["robust_lower_99.99"] <= irf["lower_99.99"] + 1e-12).all()
    assert (irf["robust_upper_99.99"] >= irf["upper_99.99"] - 1e-12).all()
    np.testing.assert_array_equal(run_spec(spec, sim=table()).draws.values, paths)


@pytest.fixture
def baseline():
    spec, tables, _ = acceptance_case("jk_bvar")
    spec["estimator"] |= {"draws": 400, "burn_in": 200, "thin": 1}
    return spec | {"history_draws": 0}, tables


def test_robust_regions_of_the_baseline_hold_its_bands(baseline):
    spec, tables = baseline
    spec["identification"]["robust"] = True
    result = run_spec(spec, **tables)
    assert result.diagnostics["robust_bounds"] == "exact"
    irf = result.tables["irf"].query("variable == 'us_rgdp'")
    assert (irf.mean_lower < irf.estimate).all()
    assert (irf.estimate < irf.mean_upper).all()
    assert (irf.robust_upper_90 - irf.robust_lower_90 > irf.upper_90 - irf.lower_90).all()


def test_three_surprises(baseline):
    spec, tables = baseline
    spec["estimator"]["surprises"].append("jk/dbkeven02_d")
    spec["identification"]["shocks"] = {
        "mp": {"ff4_hf": "+", "sp500_hf": "-", "dbkeven02_d": "-"},
        "demand": {"ff4_hf": "+", "sp500_hf": "+", "dbkeven02_d": "+"},
        "supply": {"sp500_hf": "+", "dbkeven02_d": "-"},
    }
    result = run_spec(spec, **tables)
    signs = np.array([[1, -1, -1], [1, 1, 1], [0, 1, -1]])
    assert (result.draws.values[:, :, :3, 0] * signs > 0)[:, signs != 0].all()
    assert result.diagnostics["accepted_draws"] == 400
    # Between them, the three shocks account for the whole variance of each observed surprise.
    observed = tables["jk"].frame.loc[:"2016-12", ["ff4_hf", "sp500_hf"]].dropna()
    explained = np.square(result.draws.values[:, :, :2, 0]).sum(axis=1).mean(axis=0)
    np.testing.assert_allclose(explained, np.square(observed).mean(), rtol=0.05)


def test_the_unrestricted_var_of_section_c1_agrees_with_the_restricted_one(baseline):
    spec, tables = baseline
    spec["sample"] = {"start": "2001-10", "end": "2016-12"}
    spec["lags"], spec["horizon"] = 4, 0
    restricted = run_spec(spec, **tables).tables["irf"].set_index(["shock", "variable"])
    surprises = [{"series": name, "stationary": True} for name in spec["estimator"]["surprises"]]
    spec["variables"] += surprises
    spec["estimator"] = {"type": "bvar", "draws": 400}
    spec["identification"]["block"] = ["ff4_hf", "sp500_hf"]
    free = run_spec(spec, **tables).tables["irf"].set_index(["shock", "variable"])
    gap = (free.estimate - restricted.estimate) / (restricted.upper_90 - restricted.lower_90)
    assert gap.abs().max() < 0.25


def test_surprises_take_no_restriction_that_holds_by_construction(baseline):
    spec, tables = baseline
    spec["identification"]["narrative"] = [story(date="2016-08")]
    with pytest.raises(InputError, match="surprises are all 0"):
        plan_spec(spec, **tables)
    spec["identification"]["shocks"]["mp"]["ff4_hf"] = {"sign": "+", "horizons": 1}
    with pytest.raises(InputError, match="0 after impact"):
        plan_spec(spec, **tables)
