"""One function for each of the usual models."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Unpack

import pandas as pd

from shockline.library.results import Result
from shockline.shortcuts.request import (
    Columns,
    Date,
    Lags,
    ModelOptions,
    Normalize,
    Request,
    Shocks,
)

Prior = Literal["minnesota", "glp", "flat"]
VarBands = Literal["block_bootstrap", "wild_bootstrap", "delta", "anderson_rubin", "none"]


def var(
    frame: pd.DataFrame,
    *,
    lags: Lags = 12,
    horizon: int = 36,
    identification: Literal["cholesky", "long_run"] = "cholesky",
    shocks: str | Sequence[str] | None = None,
    normalize: Normalize = None,
    bands: VarBands | None = None,
    replications: int | None = None,
    **options: Unpack[ModelOptions],
) -> Result:
    """A least-squares VAR on the columns of `frame`, identified in their order.

    `lags` is a number, or "aic", "bic" or "hqic". Under "cholesky", `shocks` picks the variables
    whose shocks to report: by default that of `normalize`, else all. Under Blanchard and Quah's
    "long_run", it names the shocks. `normalize={"rate": 0.25}` scales a shock to move that variable
    by that much on impact; by default it is one standard deviation. `ModelOptions` has the rest.

    >>> import shockline as sl
    >>> frame = sl.demo_data("demo_macro")[["output", "prices", "rate"]]
    >>> result = sl.var(frame, lags="bic", normalize={"rate": 0.25})
    >>> result.table("irf").query("variable == 'rate'").estimate.iloc[0].item()
    0.25
    """
    request = Request(frame, options, lags=lags, horizon=horizon, normalize=normalize)
    estimator = {"type": "var", "bands": bands, "replications": replications}
    return request.run(estimator, request.ordering(identification, shocks))


def proxy_svar(
    frame: pd.DataFrame,
    instrument: Shocks,
    *,
    lags: Lags = 12,
    horizon: int = 36,
    normalize: Normalize = None,
    bands: VarBands | None = None,
    replications: int | None = None,
    **options: Unpack[ModelOptions],
) -> Result:
    """A least-squares VAR on `frame`, with a shock for each external `instrument`.

    An instrument is a dated Series or the name of a column of `frame`; give a list or a DataFrame
    for several. It may cover less than `frame`, and one that is finer is summed by period. With a
    weak instrument, use `bands="anderson_rubin"`. The other arguments are those of `var`.

    >>> import shockline as sl
    >>> frame, mp = sl.demo_data("demo_macro"), sl.demo_data("demo")["mp"]
    >>> result = sl.proxy_svar(frame, instrument=mp, lags=3, normalize={"rate": 0.25})
    >>> result.diagnostics["first_stage"][0]["f"] > 10
    True
    """
    request = Request(frame, options, lags=lags, horizon=horizon, normalize=normalize)
    estimator = {"type": "var", "bands": bands, "replications": replications}
    return request.run(estimator, request.proxies(instrument))


def bvar(
    frame: pd.DataFrame,
    *,
    lags: Lags = 12,
    horizon: int = 36,
    instrument: Shocks | None = None,
    identification: Literal["cholesky", "long_run"] | None = None,
    shocks: str | Sequence[str] | None = None,
    normalize: Normalize = None,
    prior: Prior = "minnesota",
    tightness: float | None = None,
    volatility: Date = None,
    draws: int | None = None,
    **options: Unpack[ModelOptions],
) -> Result:
    """A Bayesian VAR on `frame`, identified as in `var`, or as in `proxy_svar` by an `instrument`.

    The `prior` shrinks towards random walks, or white noise for the columns named in `stationary`.
    The data choose its `tightness` unless it is given. `volatility="2020-03"` scales down the
    pandemic's residuals from that period on.

    >>> import shockline as sl
    >>> result = sl.bvar(sl.demo_data("demo_macro"), lags=3, stationary=["rate", "spread"])
    >>> result.draws().values.shape
    (2000, 5, 5, 37)
    """
    request = Request(frame, options, lags=lags, horizon=horizon, normalize=normalize)
    estimator = request.bvar(prior, tightness, volatility, draws)
    if instrument is None:
        return request.run(estimator, request.ordering(identification or "cholesky", shocks))
    request.refuse(
        "An `instrument` identifies and names its own shock.",
        identification=identification,
        shocks=shocks,
    )
    return request.run(estimator, request.proxies(instrument))


def sign_var(
    frame: pd.DataFrame,
    restrictions: Mapping[str, Mapping[str, Any]],
    *,
    lags: Lags = 12,
    horizon: int = 36,
    through: int = 0,
    robust: bool = False,
    normalize: Normalize = None,
    prior: Prior = "minnesota",
    tightness: float | None = None,
    volatility: Date = None,
    draws: int | None = None,
    **options: Unpack[ModelOptions],
) -> Result:
    """A Bayesian VAR on `frame`, identified by the signs of its responses.

    `restrictions` gives each shock a "+", "-" or "0" for some variables. Signs hold from impact
    `through` that horizon, and zeros on impact. A dict in place of a sign is passed on as in a
    spec. `robust` adds bounds that hold under every prior over rotations. The other arguments are
    those of `bvar`.

    >>> import shockline as sl
    >>> signs = {"mp": {"rate": "+", "stocks": "-"}}
    >>> result = sl.sign_var(sl.demo_data("demo_macro"), signs, lags=3, through=2)
    >>> bool((result.draws().values[:, 0, 0, :3] > 0).all())
    True
    """
    request = Request(frame, options, lags=lags, horizon=horizon, normalize=normalize)
    signs = {"type": "sign", "shocks": request.signs(restrictions, through), "robust": robust}
    return request.run(request.bvar(prior, tightness, volatility, draws), signs)


def local_projection(
    frame: pd.DataFrame,
    shock: pd.Series | str,
    *,
    policy: pd.Series | str | None = None,
    controls: Columns = (),
    lags: int = 12,
    horizon: int = 36,
    response: Literal["level", "long_difference", "cumulative", "multiplier"] = "level",
    state: pd.Series | str | None = None,
    normalize: Normalize = None,
    bands: Literal["white", "newey_west", "anderson_rubin", "none"] | None = None,
    **options: Unpack[ModelOptions],
) -> Result:
    """Local projections of each column of `frame` on a `shock`.

    With `policy`, the shock instruments that variable (LP-IV), and responses are to a rise of one
    unit in it. Each regression has `lags` of its own outcome, the shock, the policy variable and
    the `controls`. `state` is a 0-1 series, or "sign" to tell positive shocks from negative ones.
    Series are dated or name a column of `frame`, and a shock that is finer is summed by period.

    >>> import shockline as sl
    >>> frame, mp = sl.demo_data("demo_macro"), sl.demo_data("demo")["mp"]
    >>> result = sl.local_projection(frame, shock=mp, policy="rate", lags=3, horizon=12)
    >>> result.table("irf").query("variable == 'rate'").estimate.iloc[0].item()
    1.0
    """
    request = Request(frame, options, lags=lags, horizon=horizon, normalize=normalize)
    observed = {
        "type": "observed",
        "shock": request.one("shock", shock, summed=True),
        "policy": request.one("policy", policy, responds=True),
        "controls": request.series("controls", controls, responds=True),
        "response": response,
        "state": state
        if isinstance(state, str) and state == "sign"
        else request.one("state", state),
    }
    return request.run({"type": "lp", "bands": bands}, observed)
