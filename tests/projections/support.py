"""A small simulated data set, and specs on it."""

import numpy as np

from benchmarks.calibration.economy import STRONG, VARIABLES, Economy, instrument
from tests.support.running import periodic_table, run_spec

CHOLESKY = {"type": "cholesky"}
PROXY = {"type": "proxy", "shocks": [{"name": "policy", "instrument": "d/z"}]}
OBSERVED = {"type": "observed", "shock": "d/z"}
INSTRUMENTED = OBSERVED | {"policy": "d/rate", "controls": ["d/output", "d/prices"]}
UNIT_RATE = {"variable": "rate", "size": 1}


def simulated(periods=240, economy=None, correlation=STRONG, seed=0):
    """Columns from 1980-01: the variables, the true policy `shock`, its instrument `z`, and `x`."""
    rng = np.random.default_rng(seed)
    values, shocks = (economy or Economy()).simulate(rng, periods)
    return dict(zip(VARIABLES, values.T.copy(), strict=True)) | {
        "shock": shocks[:, 0],
        "z": instrument(rng, shocks[:, 0], correlation),
        "z2": instrument(rng, shocks[:, 1], correlation) + 0.3 * shocks[:, 0],
        "x": rng.standard_normal(periods),
    }


def spec_of(estimator, identification, **fields):
    base = {"kind": "irf", "variables": [f"d/{name}" for name in VARIABLES], "lags": 2}
    return base | {"horizon": 6, "estimator": estimator, "identification": identification} | fields


def run_lp(columns, identification, options=None, **fields):
    spec = spec_of(
        {"type": "lp", "bands": "newey_west"} | (options or {}), identification, **fields
    )
    return run_spec(spec, d=periodic_table(columns))


def run_blp(columns, identification, options=None, **fields):
    estimator = {"type": "blp", "bands": "none"} | (options or {})
    return run_spec(spec_of(estimator, identification, **fields), d=periodic_table(columns))


def cube(result, column="estimate", table="irf"):
    """A column of the irf or fevd table as (shock, variable, horizon)."""
    rows = result.tables[table]
    return rows[column].to_numpy().reshape(rows.shock.nunique(), rows.variable.nunique(), -1)


def codes(result):
    return {warning.code for warning in result.warnings}


def with_holes(columns, name, where):
    values = columns[name].copy()
    values[where] = np.nan
    return columns | {name: values}
