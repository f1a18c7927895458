"""The memory of a large BVAR, and how the VARs grow."""

from functools import partial

import numpy as np

from benchmarks.calibration.economy import STRONG, VARIABLES, Economy, instrument, monthly_table
from benchmarks.harness import Line, cpu_seconds, paper_table, peak_megabytes
from shockline import analyses
from shockline.specs import parse_spec


def _run(spec, **tables):
    """With every table."""
    return analyses.execute(analyses.plan(parse_spec({"kind": "irf"} | spec), tables), 1)


def _large_bvar():
    table = paper_table("fred-md_2026-01.csv")
    span = table.frame.loc["1979":"2019"]
    names = [name for name in span if (span[name] > 0).all()][::3][:30]
    spec = {
        "variables": [{"series": f"md/{name}", "transform": "log100"} for name in names],
        "sample": {"start": "1979", "end": "2019"},
        "estimator": {"type": "bvar", "draws": 2000},
        "identification": {"type": "cholesky"},
    }
    assert _run(spec, md=table).draws.values.shape[1:3] == (30, 30)


def _simulated_run(estimator, draws, periods):
    rng = np.random.default_rng(1)
    values, shocks = Economy().simulate(rng, periods)
    table = monthly_table(values, "1600-01", surprise=instrument(rng, shocks[:, 0], STRONG))
    spec = {
        "variables": [f"economy/{name}" for name in VARIABLES],
        "estimator": {"type": estimator, "replications" if estimator == "var" else "draws": draws},
        "identification": {
            "type": "proxy",
            "shocks": [{"name": "policy", "instrument": "economy/surprise"}],
        },
    }
    _run(spec, economy=table)


def _growth_lines(estimator):
    usual = partial(_simulated_run, estimator, 2000, 400)
    seconds, megabytes = cpu_seconds(usual), peak_megabytes(usual)
    for what, sizes in {"draws": (20_000, 400), "observations": (2000, 4000)}.items():
        larger = partial(_simulated_run, estimator, *sizes)
        time, peak = cpu_seconds(larger, 1) / seconds, peak_megabytes(larger)
        yield Line(
            f"{estimator} with an instrument, ten times the {what}",
            f"{time:.1f} x the time, {peak:.0f} MB against {megabytes:.0f} MB",
            "at most 13 x the time and 10 x the memory",
            time <= 13 and peak <= 10 * megabytes,
        )


def lines():
    peak = peak_megabytes(_large_bvar)
    case = "BVAR, 30 variables, 12 lags, 2,000 draws, all 30 shocks and every table"
    yield Line(case, f"{peak:.0f} MB", "under 1500 MB", peak < 1500)
    yield from _growth_lines("var")
    yield from _growth_lines("bvar")
