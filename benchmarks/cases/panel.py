"""Panel projections beside a loop over pyfixest or linearmodels, whichever is faster."""

from functools import partial

import numpy as np
import pandas as pd

from benchmarks.calibration.panel import PanelEconomy
from benchmarks.harness import Line, cpu_seconds, peak_megabytes, speed_line
from shockline import analyses
from shockline.specs import parse_spec

ECONOMY = PanelEconomy(units=5000, periods=100, balanced=True)
HORIZON, LAGS = 20, 4
SPEC = {
    "kind": "panel",
    "variables": ["firms/y"],
    "shock": "macro/z",
    "lags": LAGS,
    "horizon": HORIZON,
    "normalize": {"variable": "z"},
    "bands": "clustered",
}
REGRESSORS = ["z", *(f"{name}{lag}" for name in "zy" for lag in range(1, LAGS + 1))]


def _ours(tables=None):
    """From the long table to the responses, with every check."""
    tables = tables or ECONOMY.tables(np.random.default_rng(0))
    return analyses.execute(analyses.plan(parse_spec(SPEC), tables), 0).tables["irf"]


def _loop(fit, tables):
    frame = tables["firms"].frame.join(tables["macro"].frame).reset_index()
    frame = frame.assign(unit=frame["unit"].factorize()[0], date=frame["date"].factorize()[0])
    by_unit = frame.groupby("unit")
    lags = {name: by_unit[name[0]].shift(int(name[1:])) for name in REGRESSORS[1:]}
    design = frame[["unit", "date", "z"]].assign(**lags)
    leads = (design.assign(lead=by_unit["y"].shift(-step)) for step in range(HORIZON + 1))
    return [fit(rows.dropna()) for rows in leads]


def _pyfixest(rows: pd.DataFrame):
    from pyfixest import feols

    formula = f"lead ~ {' + '.join(REGRESSORS)} | unit"
    fit = feols(formula, rows, vcov={"CRV1": "date"}, copy_data=False, store_data=False, lean=True)
    return fit.coef()["z"]


def _linearmodels(rows: pd.DataFrame):
    from linearmodels import PanelOLS

    rows = rows.set_index(["unit", "date"])
    model = PanelOLS(rows["lead"], rows[REGRESSORS], entity_effects=True, check_rank=False)
    return model.fit(cov_type="clustered", cluster_time=True).params["z"]


def lines():
    tables = ECONOMY.tables(np.random.default_rng(0))
    estimates, seconds = _ours(tables)["estimate"], {}

    def same_answer(fit):
        np.testing.assert_allclose(_loop(fit, tables), estimates, rtol=1e-6)

    for name, fit in {"pyfixest": _pyfixest, "linearmodels": _linearmodels}.items():
        _loop(fit, PanelEconomy(balanced=True).tables(np.random.default_rng(0)))  # Loads it.
        seconds[name] = cpu_seconds(partial(same_answer, fit), 1)
    peer, megabytes = min(seconds, key=seconds.get), peak_megabytes(_ours)
    case = "Panel projections, 5,000 units, 100 quarters, 20 horizons"
    yield speed_line(case, cpu_seconds(partial(_ours, tables)), seconds[peer], peer, 2, megabytes)
    yield Line(f"{case}: memory", f"{megabytes:.0f} MB", "under 1,000 MB", megabytes < 1000)
