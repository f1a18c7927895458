"""The Jarociński-Karadi baseline beside the sampler of their appendix, and how it grows."""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.harness import Line, cpu_seconds, paper_table, peak_megabytes, speed_line
from shockline import analyses
from shockline.specs import parse_spec
from shockline.tables.periods import calendar
from shockline.templates import templates

_SURPRISES = ["ff4_hf", "sp500_hf"]
_VARIABLES = ["gs1", "logsp500", "us_rgdp", "us_gdpdef", "ebpnew"]
_STATIONARY = np.array([True, True, True, False, False, False, True])
_LAGS, _SWEEPS = 12, 20_000
_MOST_MEGABYTES = 400
_SHORT_CHAIN = {"draws": 2000, "burn_in": 200, "thin": 1}
# Memory depends on the draws that are kept, not on the sweeps between them.
_SAME_DRAWS = {"burn_in": 0, "thin": 1}


def _table(missing, repeats=1):
    """The baseline's data. Further `repeats` follow it with the same changes again."""
    table = paper_table("jk_monthly.csv")
    frame = table.frame.loc["1984-02":, _SURPRISES + _VARIABLES]
    if not missing:
        frame = frame.fillna(0.0)
    drift = (frame.iloc[-1] - frame.iloc[0]).to_numpy() * ~_STATIONARY
    longer = frame.iloc[np.tile(np.arange(len(frame)), repeats)]
    longer += np.outer(np.repeat(np.arange(repeats), len(frame)), np.nan_to_num(drift))
    last = (frame.index[0].to_period("M") + len(longer) - 1).start_time
    return replace(table, frame=longer.set_axis(calendar(frame.index[0], last, "monthly")))


def _run(table, every_table=False, **estimator):
    """The whole run: checks, sampler, diagnostics, identification and the `irf` table."""
    spec = templates()["jarocinski_karadi"].spec
    spec = parse_spec(spec | {"sample": {}, "estimator": spec["estimator"] | estimator})
    run = analyses.execute if every_table else analyses.start
    return run(analyses.plan(spec, {"jk": table}), 1).tables


def _load_and_run(missing, repeats=1, **options):
    _run(_table(missing, repeats), **options)


def _textbook_seconds(table, sweeps):
    """The time of 20,000 sweeps, scaled from fewer, once they have agreed with ours."""
    # statsmodels must stay out of the processes whose memory is measured.
    from benchmarks.textbook_gibbs import dense_prior, textbook_draws

    values = table.frame.to_numpy()
    prior = dense_prior(values, len(_SURPRISES), _LAGS, _STATIONARY)
    started = time.process_time()
    draws, _ = textbook_draws(values, 2, _LAGS, prior, sweeps, np.random.default_rng(1))
    seconds = time.process_time() - started

    ours = _run(table, every_table=True, **_SHORT_CHAIN)["coefficients"]
    ours = ours.query("equation in @_VARIABLES")
    theirs = np.median(draws[sweeps // 10 :], axis=0).T.ravel()
    gaps = (ours["estimate"] - theirs).abs() / ((ours["upper_68"] - ours["lower_68"]) / 2)
    assert gaps.max() < 0.5, f"the samplers differ by {gaps.max():.2f} posterior deviations"
    return seconds * _SWEEPS / sweeps


def _against_textbook(case, missing, sweeps, at_least):
    table = _table(missing)
    # In turns, so that a slow spell of the machine falls on both sides.
    turns = [
        (_textbook_seconds(table, sweeps), cpu_seconds(partial(_run, table), 1)) for _ in range(3)
    ]
    peer, ours = np.median(turns, axis=0)
    megabytes = peak_megabytes(partial(_load_and_run, missing, **_SAME_DRAWS))
    name = f"the textbook's sweeps alone, scaled from {sweeps:,}"
    return speed_line(case, ours, peer, name, at_least, megabytes)


def _growth():
    def measure(repeats=1, **options):
        seconds = cpu_seconds(partial(_run, _table(True, repeats), **options), repeats=1)
        return seconds, peak_megabytes(partial(_load_and_run, True, repeats, **options))

    usual = {"draws": 2000, "burn_in": 0, "thin": 1}
    seconds, megabytes = measure(**usual)
    for what, change in {"draws": {"draws": 20_000}, "observations": {"repeats": 10}}.items():
        longer, larger = measure(**usual | change)
        measured = f"{longer / seconds:.1f} x the time, {larger / megabytes:.1f} x the memory"
        holds = longer <= 12 * seconds and larger <= 10 * megabytes
        yield Line(f"Surprise BVAR, ten times the {what}", measured, "about 10 x at most", holds)


def lines():
    case = "Jarociński-Karadi baseline"
    yield _against_textbook(f"{case}, 20,000 sweeps and IRFs", True, 400, 250)
    yield _against_textbook(f"{case} with no missing surprises", False, 2000, 20)
    megabytes = peak_megabytes(partial(_load_and_run, True, every_table=True, **_SAME_DRAWS))
    yield Line(
        f"{case}, memory with every table",
        f"{megabytes:.0f} MB",
        f"under {_MOST_MEGABYTES} MB",
        megabytes < _MOST_MEGABYTES,
    )
    yield from _growth()
