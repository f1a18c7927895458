"""Local projections beside tsecon and statsmodels, and their memory and growth."""

import tracemalloc
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.calibration.economy import STRONG, VARIABLES, Economy, instrument, monthly_table
from benchmarks.cases.jobs import local_projection
from benchmarks.harness import Line, cpu_seconds, paper_table, peak_megabytes, speed_line
from shockline import analyses
from shockline.methods.var.model import regressors
from shockline.specs import parse_spec
from shockline.tables.table import Table

HORIZON, LAGS = 48, 12
QUARTERLY_HORIZON, QUARTERLY_LAGS = 20, 5


def _plan(table, **spec):
    variables = [f"data/{name}" for name in table.frame if name != "surprise"]
    return analyses.plan(
        parse_spec({"kind": "irf", "variables": variables} | spec), {"data": table}
    )


def _run(table, **spec):
    """Every table."""
    return dict(analyses.execute(_plan(table, **spec), 0).tables)


def _quarterly_plan(estimator):
    return _plan(
        paper_table("blp_quarterly.csv"),
        sample={"start": "1965-Q1", "end": "2019-Q4"},
        lags=QUARTERLY_LAGS,
        horizon=QUARTERLY_HORIZON,
        estimator=estimator,
        identification={"type": "cholesky", "shocks": ["FFR"]},
        normalize={"variable": "FFR"},
    )


def _statsmodels_projections(values):
    """Responses and errors (2, N, H) to a unit shock in the last variable, ordered last."""
    from statsmodels.api import OLS

    size = values.shape[1]
    design = regressors(values, QUARTERLY_LAGS, np.empty((len(values), 0)))
    found = np.empty((2, size, QUARTERLY_HORIZON))
    for step in range(QUARTERLY_HORIZON):
        newey_west = {"maxlags": step + 2, "use_correction": True}
        for at, lead in enumerate(values[QUARTERLY_LAGS + step :].T):
            fit = OLS(lead, design[: len(lead)]).fit(cov_type="HAC", cov_kwds=newey_west)
            found[:, at, step] = fit.params[size - 1], fit.bse[size - 1]
    return found


def _quarterly_run(estimator):
    return analyses.start(_quarterly_plan(estimator), 0)


def _blp_lines():
    """Both sides start from series that are already joined. Ours ends with the `irf` table."""
    values = paper_table("blp_quarterly.csv").frame.loc["1965":"2019"].to_numpy()
    peer = partial(_statsmodels_projections, values)
    same = _quarterly_run({"type": "lp", "bands": "newey_west"}).tables["irf"].query("horizon > 0")
    np.testing.assert_allclose(same[["estimate", "std_error"]].T, peer().reshape(2, -1), rtol=1e-5)
    for bands in ("sandwich", "posterior"):
        estimator = {"type": "blp", "presample": {"end": "1964-Q4"}, "bands": bands}
        yield speed_line(
            f"BLP, 7 variables, 20 horizons, {bands} bands",
            cpu_seconds(partial(analyses.start, _quarterly_plan(estimator), 0), 5),
            cpu_seconds(peer, 5),
            "the LP in statsmodels",
            1,
            peak_megabytes(partial(_quarterly_run, estimator)),
        )


def _large_blp(bands):
    """All 30 recursive shocks, which is the most that such a model can report."""
    rng = np.random.default_rng(0)
    economy = Economy(0.9 * np.eye(30)[None], np.eye(30) + rng.normal(0, 0.1, (30, 30)))
    dates = pd.date_range("1960", periods=720, freq="MS", unit="us", name="date")
    frame = pd.DataFrame(economy.simulate(rng, 720)[0], dates).add_prefix("series")
    estimator = {"type": "blp", "presample": {"end": "1969"}, "bands": bands, "draws": 2000}
    _run(
        Table(frame, "monthly"),
        lags=LAGS,
        horizon=HORIZON,
        estimator=estimator,
        identification={"type": "cholesky"},
    )


def _memory_lines():
    for bands in ("sandwich", "posterior"):
        megabytes = peak_megabytes(partial(_large_blp, bands))
        case = f"BLP, 30 variables and shocks, 12 lags, 48 horizons, 2,000 draws, {bands} bands"
        yield Line(case, f"{megabytes:.0f} MB", "under 1,500 MB", megabytes < 1500)


def _resources(periods, **spec):
    """Seconds and peak allocated bytes of a run on a simulated sample."""
    rng = np.random.default_rng(0)
    values, shocks = Economy().simulate(rng, periods)
    table = monthly_table(values, "1600-01", surprise=instrument(rng, shocks[:, 0], STRONG))
    work = partial(_run, table, lags=LAGS, horizon=HORIZON, **spec)
    seconds = cpu_seconds(work)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak])


def _growth_lines():
    proxy = {"type": "proxy", "shocks": [{"name": "policy", "instrument": "data/surprise"}]}
    instrumented = {"type": "observed", "shock": "data/surprise", "policy": f"data/{VARIABLES[0]}"}
    lp, blp = {"type": "lp"}, {"type": "blp", "prior": "random_walk"}
    cases = {
        "LP at ten times the observations": (lp, proxy, 5000, {}),
        "LP-IV at ten times the observations": (lp, instrumented, 5000, {}),
        "BLP at ten times the observations": (blp, proxy, 5000, {}),
        "BLP at ten times the draws": (blp, proxy, 500, {"draws": 20_000}),
    }
    for case, (estimator, identification, periods, more) in cases.items():
        usual = _resources(500, estimator=estimator, identification=identification)
        large = _resources(periods, estimator=estimator | more, identification=identification)
        time, memory = large / usual
        measured = f"{time:.1f} x the time, {memory:.1f} x the memory"
        yield Line(case, measured, "at most 11 x", bool(max(time, memory) <= 11))


def lines():
    yield local_projection(instrumented=False).line(2)
    yield from _blp_lines()
    yield from _memory_lines()
    yield from _growth_lines()
