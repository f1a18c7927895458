"""Jobs that both Shockline and tsecon can do, each as the one call that a user would make.

Our side goes from a DataFrame and a spec to the `irf` table, with its bands. The spec leaves every
option at its default, and the peer is asked for as many draws. A job's `check` first shows that the
two agree once they are given the same settings.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

import shockline
from benchmarks.harness import cpu_seconds, paper_table, peak_megabytes, speed_line
from shockline.specs import parse_spec

_MONTHLY = {"lags": 12, "horizon": 48}
SIGN_VARIABLES = ["gs1", "logsp500", "us_rgdp", "us_gdpdef", "ebpnew"]
POLICY = {"gs1": "+", "logsp500": "-", "us_gdpdef": "-"}
INFORMATION = {"gs1": "+", "logsp500": "+", "us_rgdp": "+"}


@dataclass(frozen=True)
class Job:
    """A `spec` on a `frame` that it calls `data`, and the `peer` function with its `arguments`."""

    case: str
    spec: dict
    frame: pd.DataFrame
    peer: str
    arguments: dict
    check: Callable[["Job"], None]

    def ours(self, **changes):
        with warnings.catch_warnings(action="ignore"):
            result = shockline.run(self.spec | changes, {"data": self.frame}, progress=False)
        return result.table("irf")

    def theirs(self, **changes):
        # Imported late, to keep it out of the processes whose memory is measured.
        import tsecon

        return getattr(tsecon, self.peer)(**self.arguments | changes)

    def line(self, at_least, turns=3):
        self.check(self)
        # In turns, so that a slow spell of the machine falls on both sides.
        rounds = [(cpu_seconds(self.ours), cpu_seconds(self.theirs, 1)) for _ in range(turns)]
        seconds = np.min(rounds, axis=0)
        return speed_line(self.case, *seconds, "tsecon", at_least, peak_megabytes(self.ours))


def _spec(variables, estimator, identification, **fields):
    series = [f"data/{name}" for name in variables]
    parts = {"estimator": {"type": estimator}, "identification": identification}
    return {"kind": "irf", "variables": series, "seed": 1} | parts | fields


def _gap(table, theirs, last=None):
    """The largest difference from `theirs`, by column, as a share of our 90% band."""
    band = table["upper_90"] - table["lower_90"]
    band = band.where((band > 1e-9) & (table["horizon"] <= (last or np.inf)))
    return max(
        ((table[name] - np.ravel(other)).abs() / band).max() for name, other in theirs.items()
    )


def _gertler_karadi(instrument_from):
    return paper_table("gk_variables.csv").frame.join(
        paper_table("gk_instruments.csv").frame["ff4_tc"][instrument_from:]
    )


def proxy_svar():
    frame, names = _gertler_karadi("1991"), ["gs1", "logcpi", "logip", "ebp"]
    shocks = [{"name": "mp", "instrument": "data/ff4_tc"}]
    spec = _spec(names, "var", {"type": "proxy", "shocks": shocks}, **_MONTHLY)
    spec["normalize"], count = {"variable": "gs1"}, parse_spec(spec).estimator.replications
    arguments = {"data": frame[names].to_numpy().copy(), "proxy": frame["ff4_tc"].to_numpy().copy()}
    case = f"Proxy SVAR, Gertler-Karadi data, {count:,} block-bootstrap replications"
    arguments |= _MONTHLY | {"n_boot": count}
    return Job(case, spec, frame, "proxy_svar_bands", arguments, _check_proxy)


def _check_proxy(job):
    plain = {"type": "var", "replications": 4000, "bias_correction": False, "block_length": 22}
    ours, theirs = job.ours(estimator=plain), job.theirs(n_boot=4000, block_length=22)
    np.testing.assert_allclose(ours["estimate"], np.ravel(theirs["point"], order="F"), atol=1e-7)
    ends = {f"{end}_90": np.transpose(theirs[f"{end}_efron"]) for end in ("lower", "upper")}
    # We resample the periods with and without an instrument apart, and tsecon pools them.
    assert (gap := _gap(ours, ends)) < 0.25, f"the sides differ by {gap:.2f} of a band"


def bvar():
    frame, size = paper_table("blp_quarterly.csv").frame, {"lags": 5, "horizon": 20}
    spec = _spec(frame.columns, "bvar", {"type": "cholesky"}, **size)
    count = parse_spec(spec).estimator.draws
    prior = {"lambda0": 1e5**0.5, "lambda1": 0.2, "delta": 1.0, "scale_ar": 1}
    arguments = {"data": frame.to_numpy().copy(), "n_draws": count} | size | prior
    case = f"Conjugate BVAR, 7 variables and shocks, {count:,} draws"
    return Job(case, spec, frame, "bvar_irf_draws", arguments, _check_bvar)


def _check_bvar(job):
    """The peer cannot choose its tightness, as our default does."""
    ours = job.ours(estimator={"type": "bvar", "tightness": 0.2})
    points = np.quantile(job.theirs(), [0.05, 0.5, 0.95], axis=0).swapaxes(1, 3)
    theirs = dict(zip(["lower_90", "estimate", "upper_90"], points, strict=True))
    assert (gap := _gap(ours, theirs)) < 0.15, f"the sides differ by {gap:.2f} of a band"


def signs(case, shocks, last=0, robust=False):
    """Signs from impact to horizon `last`. The peer's prior has mean 0, so these are changes."""
    changes = paper_table("jk_monthly.csv").frame[SIGN_VARIABLES].diff().dropna()
    frame, size = changes - changes.mean(), {"lags": 12, "horizon": 36}
    restricted = {
        shock: {name: {"sign": sign, "horizons": {"end": last}} for name, sign in own.items()}
        for shock, own in shocks.items()
    }
    spec = _spec([], "bvar", {"type": "sign", "shocks": restricted, "robust": robust}, **size)
    spec["variables"] = [{"series": f"data/{name}", "stationary": True} for name in frame]
    restrictions = [
        (SIGN_VARIABLES.index(name), shock, horizon, sign)
        for shock, own in enumerate(shocks.values())
        for name, sign in own.items()
        for horizon in range(last + 1)
    ]
    count = parse_spec(spec).estimator.draws
    arguments = {"data": frame.to_numpy().copy(), "restrictions": restrictions, "n_draws": count}
    arguments |= size | ({} if robust else {"max_tries": 10_000})
    peer = "robust_svar_bounds" if robust else "sign_restricted_svar"
    return Job(f"{case}, {count:,} draws", spec, frame, peer, arguments, _check_signs)


def _check_signs(job):
    """Under loose priors, since the two are scaled differently, and while the responses last."""
    robust, shocks = job.spec["identification"]["robust"], len(job.spec["identification"]["shocks"])
    ours = job.ours(estimator={"type": "bvar", "tightness": 100, "draws": 4000})
    found = job.theirs(lambda1=100, n_draws=1000 if robust else 4000)
    if robust:
        theirs = {"mean_lower": found["set_lower_mean"], "mean_upper": found["set_upper_mean"]}
    else:
        by_quantile = np.moveaxis(found["quantiles"], -1, 0)[1:4]
        theirs = dict(zip(["lower_68", "estimate", "upper_68"], by_quantile, strict=True))
    theirs = {name: np.transpose(other)[:shocks] for name, other in theirs.items()}
    # Each difference has a Monte Carlo error near 0.01 of the band.
    assert (gap := _gap(ours, theirs, 12)) < 0.05, f"the sides differ by {gap:.2f} of a band"


def local_projection(instrumented):
    """Production on Gertler and Karadi's instrument, or on the rate that it instruments."""
    series = _gertler_karadi("1990")[["logip", "gs1", "ff4_tc"]].dropna()
    # On the raw levels, the peer's LP-IV agrees with linearmodels to three digits only.
    frame = series - series.mean()
    outcome, policy, shock = frame.to_numpy().T.copy()
    observed = {"type": "observed", "shock": "data/ff4_tc"}
    arguments = {"y": outcome, "horizons": 48, "n_lag_controls": 12}
    if instrumented:
        observed["policy"] = "data/gs1"
        arguments |= {"impulse": policy, "instrument": shock}
    else:
        arguments |= {"shock": shock, "se": "hac"}
    case, peer = ("LP-IV", "lp_iv") if instrumented else ("LP", "lp")
    spec = _spec(["logip"], "lp", observed, **_MONTHLY)
    spec["normalize"] = {"variable": "gs1" if instrumented else "ff4_tc"}
    return Job(f"{case}, 48 horizons", spec, frame, peer, arguments, _check_projection)


def _check_projection(job):
    """The peer controls for the outcome's lags alone, and has h + P Newey-West lags."""
    theirs, own_lags = job.theirs(), job.spec["identification"] | {"lagged": ["outcome"]}
    for horizon in (0, 24, 48):
        estimator = {"type": "lp", "bands": "newey_west", "bandwidth": 12 + horizon}
        ours = job.ours(estimator=estimator, identification=own_lags)
        error, rows = ours["std_error"].iloc[horizon], len(job.frame) - 12 - horizon
        if "policy" in own_lags:  # The peer's LP-IV has no degrees-of-freedom correction.
            error *= np.sqrt(1 - 14 / rows)
        np.testing.assert_allclose(error, theirs["se"][horizon], rtol=1e-5)
    np.testing.assert_allclose(ours["estimate"], theirs["irf"], rtol=1e-5)
