"""The proxy SVAR's bootstrap and the conjugate BVAR beside tsecon, and how they grow.

tsecon returns impulse responses only, so each ratio times our kernels on that same job. The
whole run, with its checks and its other four tables, is timed beside it.
"""

from functools import partial

import numpy as np

from benchmarks.calibration.economy import STRONG, VARIABLES, Economy, instrument, monthly_table
from benchmarks.harness import DATA, Line, cpu_seconds, peak_megabytes, speed_line
from shockline import analyses
from shockline.methods.batches import quantiles
from shockline.methods.var import minnesota, resampling
from shockline.methods.var.bootstrap import Replicator
from shockline.methods.var.least_squares import fit_least_squares
from shockline.methods.var.model import regressors
from shockline.methods.var.replications import Scheme, replicate
from shockline.methods.var.responses import impulse_responses
from shockline.specs import parse_spec
from shockline.tables.options import ReadOptions
from shockline.tables.read import read_table
from shockline.templates import templates

_REPLICATIONS, _DRAWS = 10_000, 1000
_GERTLER_KARADI = ["gs1", "logcpi", "logip", "ebp"]


def _table(name):
    return read_table((DATA / name).read_bytes(), ReadOptions())


def _run(spec, **tables):
    return analyses.execute(analyses.plan(parse_spec({"kind": "irf"} | spec), tables), 1)


def _peer():
    # Kept out of the processes whose memory is measured.
    import tsecon

    return tsecon


def _check_bands(ours, theirs, share):
    """Both (3, ...) hold the 5%, 50% and 95% points, which differ by sampling error alone."""
    width = theirs[2] - theirs[0]
    gap = np.max(np.abs(ours - theirs)[:, width > 1e-9] / width[width > 1e-9])
    if not gap < share:
        raise AssertionError(f"the two sides differ by {gap:.2f} of a band's width")


def _compared(case, kernel, whole, peer, at_least, fresh):
    peer_seconds = cpu_seconds(peer, 2)
    line = speed_line(
        case, cpu_seconds(kernel), peer_seconds, "tsecon", at_least, peak_megabytes(fresh)
    )
    measured = f"{line.measured}; whole run {peer_seconds / cpu_seconds(whole):.1f} x"
    return Line(case, measured, line.target, line.holds)


def _proxy_run(tables=None):
    tables = tables or {"gk": _table("gk_variables.csv"), "gk_iv": _table("gk_instruments.csv")}
    estimator = {"type": "var", "replications": _REPLICATIONS}
    changes = {"estimator": estimator, "normalize": {"variable": "gs1"}}
    return _run(templates()["gertler_karadi"].spec | changes, **tables)


def _proxy_bands(values, surprise):
    none, rows = np.empty((len(values), 0)), ~np.isnan(surprise[12:])
    fit = fit_least_squares(values[12:], regressors(values, 12, none), 12)
    found = replicate(
        fit,
        Replicator(fit.coefficients, values, none, np.ones(len(rows), bool)),
        Scheme(surprise[12:, None][rows], rows),
        partial(resampling.block_sample, length=resampling.default_block_length(len(rows))),
        _REPLICATIONS,
        np.random.default_rng(1),
    )
    impact = found.impact / found.impact[:, :1]
    responses = impulse_responses(found.draws.coefficients, impact, 12, 48)[:, 0]
    lower, upper = quantiles(responses[1:], [0.05, 0.95])
    return np.array([lower, responses[0], upper])


def _proxy_line():
    tables = {"gk": _table("gk_variables.csv"), "gk_iv": _table("gk_instruments.csv")}
    values = tables["gk"].frame[_GERTLER_KARADI].to_numpy().copy()
    surprise = (
        tables["gk_iv"].frame["ff4_tc"]["1991":].reindex(tables["gk"].dates).to_numpy().copy()
    )
    tsecon, settings = _peer(), {"lags": 12, "horizon": 48}
    peer = partial(tsecon.proxy_svar_bands, values, surprise, n_boot=_REPLICATIONS, **settings)
    bands, point = peer(), tsecon.proxy_svar(values, surprise, **settings)["irf"]
    theirs = np.array([bands["lower_efron"], point, bands["upper_efron"]]).swapaxes(1, 2)
    ours = _proxy_bands(values, surprise)
    np.testing.assert_allclose(ours[1], theirs[1], atol=1e-7)
    # We resample the periods with and without an instrument apart, and tsecon pools them.
    _check_bands(ours, theirs, 0.25)
    case = "Proxy SVAR, Gertler-Karadi data, 10,000 block-bootstrap replications"
    kernel, whole = partial(_proxy_bands, values, surprise), partial(_proxy_run, tables)
    return _compared(case, kernel, whole, peer, 4, _proxy_run)


def _bvar_run(table=None):
    table = table or _table("blp_quarterly.csv")
    spec = {
        "variables": [f"q/{name}" for name in table.frame.columns],
        "lags": 5,
        "horizon": 20,
        "estimator": {"type": "bvar", "tightness": 0.2, "draws": _DRAWS},
        "identification": {"type": "cholesky"},
    }
    return _run(spec, q=table)


def _bvar_responses(values):
    outcomes, design = values[5:], regressors(values, 5, np.empty((len(values), 0)))
    scale = minnesota.autoregression_variances(outcomes, design)
    prior = minnesota.minnesota_prior(scale, 5, np.zeros(len(scale), bool))
    posterior = minnesota.fit_minnesota(outcomes, design, prior, 0.2).posterior
    coefficients, covariance = posterior.draw(_DRAWS, np.random.default_rng(1))
    return impulse_responses(coefficients, np.linalg.cholesky(covariance), 5, 20)


def _bvar_line():
    table = _table("blp_quarterly.csv")
    values = table.frame.to_numpy().copy()
    settings = {"lambda0": 1e5**0.5, "lambda1": 0.2, "delta": 1.0, "scale_ar": 1}
    peer = partial(_peer().bvar_irf_draws, values, lags=5, horizon=20, n_draws=_DRAWS, **settings)
    points = [0.05, 0.5, 0.95]
    theirs = np.quantile(peer(), points, axis=0).swapaxes(1, 3)
    _check_bands(quantiles(_bvar_responses(values), points), theirs, 0.15)
    case = "Conjugate BVAR, 7 variables, 1,000 draws with IRFs"
    kernel, whole = partial(_bvar_responses, values), partial(_bvar_run, table)
    return _compared(case, kernel, whole, peer, 5, _bvar_run)


def _large_bvar():
    table = _table("fred-md_2026-01.csv")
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
        time, peak = cpu_seconds(larger, 2) / seconds, peak_megabytes(larger)
        yield Line(
            f"{estimator} with an instrument, ten times the {what}",
            f"{time:.1f} x the time, {peak:.0f} MB against {megabytes:.0f} MB",
            "at most 13 x the time and 10 x the memory",
            time <= 13 and peak <= 10 * megabytes,
        )


def lines():
    yield _proxy_line()
    yield _bvar_line()
    peak = peak_megabytes(_large_bvar)
    case = "BVAR, 30 variables, 12 lags, 2,000 draws, all 30 shocks and every table"
    yield Line(case, f"{peak:.0f} MB", "under 1500 MB", peak < 1500)
    yield from _growth_lines("var")
    yield from _growth_lines("bvar")


if __name__ == "__main__":
    for line in lines():
        print(line)
