"""Sign restrictions and robust bounds on a conjugate BVAR, beside tsecon.

Our side is a whole run, from the spec to the result tables. It also makes the variance shares, the
shock series and the coefficient table, which the peer does not; the peer reports the unrestricted
shocks too, which we do not. The peer's prior has mean zero, so the series are made stationary.
"""

from functools import cache, partial

import numpy as np
import tsecon

from benchmarks.harness import DATA, cpu_seconds, peak_megabytes, speed_line
from shockline import analyses
from shockline.analyses.irf.data import model_data
from shockline.analyses.irf.posterior import Posterior, plan_posterior
from shockline.analyses.result import Cost
from shockline.analyses.series import Inputs
from shockline.methods.var.conjugate import NormalInverseWishart
from shockline.methods.var.model import VarDraws
from shockline.specs import parse_spec
from shockline.tables.options import ReadOptions
from shockline.tables.read import read_table
from shockline.tables.table import Table

VARIABLES = ["gs1", "logsp500", "us_rgdp", "us_gdpdef", "ebpnew"]
LAGS, HORIZON, DRAWS, TIGHTNESS = 12, 36, 1000, 0.2
POLICY = {"gs1": "+", "logsp500": "-", "us_gdpdef": "-"}
INFORMATION = {"gs1": "+", "logsp500": "+", "us_rgdp": "+"}


@cache
def data():
    table = read_table((DATA / "jk_monthly.csv").read_bytes(), ReadOptions())
    changes = table.frame[VARIABLES].diff().dropna()
    return Table(changes - changes.mean(), "monthly")


def spec_of(shocks, last, robust):
    """With signs that hold from impact to horizon `last`."""
    restricted = {
        shock: {name: {"sign": sign, "horizons": {"end": last}} for name, sign in signs.items()}
        for shock, signs in shocks.items()
    }
    spec = {
        "kind": "irf",
        "variables": [{"series": f"us/{name}", "stationary": True} for name in VARIABLES],
        "lags": LAGS,
        "horizon": HORIZON,
        "history_draws": 0,
        "estimator": {"type": "bvar", "draws": DRAWS, "tightness": TIGHTNESS},
        "identification": {"type": "sign", "shocks": restricted, "robust": robust},
    }
    return parse_spec(spec)


def ours(*settings):
    result = analyses.execute(analyses.plan(spec_of(*settings), {"us": data()}), seed=1)
    assert result.diagnostics["accepted_draws"] >= 0.99 * DRAWS


def on_the_peers_posterior(*settings):
    """Our `irf` table from the peer's reduced form, whose prior is scaled a little differently."""
    fit = tsecon.bvar_fit(data().frame.to_numpy(), lags=LAGS, lambda1=TIGHTNESS)
    mean, root = np.array(fit["posterior_mean_coefs"]), np.linalg.cholesky(fit["omega_bar"])
    # The peer puts the intercept first.
    mean, root = np.roll(mean, -1, axis=0), np.roll(root, -1, axis=0)
    posterior = NormalInverseWishart(mean, root, np.array(fit["s_bar"]), fit["v_bar"])

    def sampler(rng, _):
        return Posterior(VarDraws(*posterior.draw(4 * DRAWS, rng), LAGS))

    spec, inputs = spec_of(*settings), Inputs({"us": data()})
    planned = plan_posterior(spec, model_data(spec, inputs), inputs, sampler, draws=1, cost=Cost())
    return analyses.execute(planned, seed=1).tables["irf"]


def peer(shocks, last, robust, draws=DRAWS):
    restrictions = [
        (VARIABLES.index(name), shock, horizon, sign)
        for shock, signs in enumerate(shocks.values())
        for name, sign in signs.items()
        for horizon in range(last + 1)
    ]
    call = partial(tsecon.sign_restricted_svar, max_tries=10_000)
    return (tsecon.robust_svar_bounds if robust else call)(
        data().frame.to_numpy(),
        restrictions,
        lags=LAGS,
        horizon=HORIZON,
        n_draws=draws,
        lambda1=TIGHTNESS,
    )


def gap(shocks, last, robust):
    """The largest difference between the two sides, as a share of the 90% band.

    After a year the responses are nearly zero with heavy tails, too noisy to compare.
    """
    irf = on_the_peers_posterior(shocks, last, robust)
    theirs = peer(shocks, last, robust, DRAWS if robust else 4 * DRAWS)
    if robust:
        pairs = {"mean_lower": theirs["set_lower_mean"], "mean_upper": theirs["set_upper_mean"]}
    else:
        by_quantile = np.moveaxis(theirs["quantiles"], -1, 0)[1:4]
        pairs = dict(zip(["lower_68", "estimate", "upper_68"], by_quantile, strict=True))
    band = (irf["upper_90"] - irf["lower_90"]).where(irf["horizon"] <= 12)
    return max(
        ((irf[name] - np.transpose(other)[: len(shocks)].ravel()).abs() / band).max()
        for name, other in pairs.items()
    )


CASES = {
    "Signs on one shock at impact, 1,000 accepted draws": ({"mp": POLICY}, 0, False),
    "Signs on two shocks, 1,000 accepted draws": ({"mp": POLICY, "cbi": INFORMATION}, 0, False),
    "Exact robust bounds, 3 restrictions, 1,000 draws": ({"mp": POLICY}, 0, True),
    "Exact robust bounds, 6 restrictions, 1,000 draws": ({"mp": POLICY}, 1, True),
}


def lines():
    for case, settings in CASES.items():
        # Each difference has a Monte Carlo error near 0.01 of the band.
        assert (found := gap(*settings)) < 0.05, f"{case}: the sides differ by {found:.2f}"
        mine, theirs = partial(ours, *settings), partial(peer, *settings)
        seconds = cpu_seconds(mine), cpu_seconds(theirs, repeats=2)
        yield speed_line(case, *seconds, "tsecon", 3, peak_megabytes(mine))


if __name__ == "__main__":
    for line in lines():
        print(line)
