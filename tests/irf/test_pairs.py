"""Every estimator crossed with every identification."""

import itertools

import numpy as np
import pytest

from benchmarks.calibration.economy import VARIABLES, Economy
from shockline.analyses.irf import IDENTIFICATIONS
from tests.irf.support import TWO_SHOCKS, refusal, run
from tests.projections.support import INSTRUMENTED, PROXY, UNIT_RATE, cube, simulated, with_holes

ESTIMATORS = {
    "var": {"replications": 40},
    "bvar": {"draws": 40},
    "surprise_bvar": {"surprises": ["d/z2"], "draws": 40, "burn_in": 10, "thin": 1},
    "lp": {},
    "blp": {"draws": 40},
}
SIGNS = {"policy": {"rate": "+", "output": "-", "prices": "-"}}
SCHEMES = {
    "cholesky": {"type": "cholesky", "shocks": ["rate"]},
    "long_run": {"type": "long_run", "shocks": ["lasting"]},
    "proxy": PROXY,
    "sign": {"type": "sign", "shocks": SIGNS, "block": list(VARIABLES)},
    "observed": INSTRUMENTED,
}
VALID = [(name, scheme) for name, schemes in IDENTIFICATIONS.items() for scheme in schemes]
INVALID = sorted(set(itertools.product(ESTIMATORS, SCHEMES)) - set(VALID))
EXCLUDED = {"exclude": ["1984-03", {"start": "1990-01", "end": "1990-12"}]}
COLUMNS = simulated()


def run_pair(name, scheme, columns=COLUMNS, options=None, **fields):
    estimator = {"type": name} | ESTIMATORS[name] | (options or {})
    return run(columns, estimator, SCHEMES.get(scheme, TWO_SHOCKS), **fields)


def macro(result, column="estimate"):
    """Responses (shock, variable, horizon) without those of a surprise."""
    return cube(result, column)[:, -3:]


@pytest.mark.parametrize(("name", "scheme"), VALID)
@pytest.mark.parametrize("exogenous", [[], ["d/x"]], ids=["plain", "exogenous"])
@pytest.mark.parametrize("sample", [{}, EXCLUDED], ids=["whole", "excluded"])
def test_valid_pairs_run(name, scheme, exogenous, sample):
    result = run_pair(name, scheme, lags=3, exogenous=exogenous, sample=sample, normalize=UNIT_RATE)
    irf = result.tables["irf"]
    assert list(irf)[:4] == ["shock", "variable", "horizon", "estimate"]
    ends = irf[["lower_90", "lower_68", "upper_68", "upper_90"]].to_numpy()
    assert np.all(np.diff(ends) >= -1e-12)
    assert macro(result)[0, 0, 0] == pytest.approx(1)
    assert result.sample.observations == (218 if sample else 237)


@pytest.mark.parametrize(("name", "scheme"), VALID)
def test_excluded_periods_have_no_say(name, scheme):
    spoiled = COLUMNS
    for column in COLUMNS:
        spoiled = with_holes(spoiled, column, [50, 125])
        spoiled[column][120:124] = 1e6
    fields = {"sample": EXCLUDED, "exogenous": ["d/x"]}
    expected = run_pair(name, scheme, **fields)
    found = run_pair(name, scheme, spoiled, **fields)
    for column in ("estimate", "upper_90"):
        np.testing.assert_allclose(macro(found, column), macro(expected, column), atol=1e-6)


@pytest.mark.parametrize(("name", "scheme"), VALID)
def test_units_do_not_matter(name, scheme):
    units = {"rate": 1e-7, "output": 1e9, "prices": 1.0, "z": 1e-5, "z2": 1e4, "x": 1e12}
    scaled = COLUMNS | {column: COLUMNS[column] * unit for column, unit in units.items()}
    options = {"draws": 1000} if "draws" in ESTIMATORS[name] else {}
    fields = {"exogenous": ["d/x"], "history_draws": 0}
    expected = run_pair(name, scheme, COLUMNS, options, normalize=UNIT_RATE, **fields)
    found = run_pair(name, scheme, scaled, options, normalize=UNIT_RATE | {"size": 1e-7}, **fields)
    # A factorisation may flip a sign, and with it the random draws.
    allowed = (macro(expected, "upper_90") - macro(expected, "lower_90")) * (
        0.2 if options else 1e-5
    )
    for column in ("estimate", "upper_68"):
        restored = macro(found, column) / np.array([1e-7, 1e9, 1.0])[:, None]
        assert np.all(np.abs(restored - macro(expected, column)) <= allowed + 1e-7)


@pytest.mark.parametrize(
    ("name", "scheme"),
    [
        *(pair for pair in VALID if pair[1] not in ("sign", "long_run")),
        *((name, "two") for name in ESTIMATORS),
    ],
)
def test_point_identification_recovers_the_truth(name, scheme):
    economy = Economy().recursive() if scheme == "cholesky" else Economy()
    columns = simulated(3000, economy, correlation=0.9)
    options = {"surprises": ["d/x"]} if name == "surprise_bvar" else {}
    result = run_pair(name, scheme, columns, options, horizon=4, history_draws=0)
    truth = economy.responses(4)[: 2 if scheme == "two" else 1]
    if scheme == "observed":
        truth = truth / truth[0, 0, 0]
    np.testing.assert_allclose(macro(result), truth, atol=0.12)


@pytest.mark.parametrize("name", ["var", "bvar", "lp", "blp"])
def test_an_instrument_ordered_first_recovers_the_truth(name):
    variables = [{"series": "d/z", "stationary": True}, *(f"d/{one}" for one in VARIABLES)]
    result = run(
        simulated(3000, correlation=0.9),
        {"type": name} | ESTIMATORS[name],
        {"type": "cholesky", "shocks": ["z"]},
        variables=variables,
        horizon=4,
        normalize={"variable": "rate", "size": 0.8},
    )
    np.testing.assert_allclose(macro(result), Economy().responses(4)[:1], atol=0.12)


@pytest.mark.parametrize(("name", "scheme"), INVALID)
def test_invalid_pairs_are_refused_with_the_valid_ones(name, scheme):
    error = refusal(COLUMNS, {"type": name} | ESTIMATORS[name], SCHEMES[scheme])
    assert (error.code, error.field) == ("invalid_pair", "identification.type")
    assert "bvar: cholesky, proxy, sign" in error.message
