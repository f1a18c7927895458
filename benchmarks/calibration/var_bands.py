"""How often the bands of `var` and `bvar` hold the true impulse responses."""

import sys
from dataclasses import dataclass

import numpy as np

from benchmarks.calibration.economy import (
    STRONG,
    VARIABLES,
    WEAK,
    Economy,
    instrument,
    monthly_table,
)
from shockline import analyses
from shockline.specs import parse_spec

DEFAULT = 150
HORIZON = 24
SPANS = {"impact": slice(0, 1), "1-6": slice(1, 7), "7-24": slice(7, None)}
ESTIMATORS = {
    "var, block_bootstrap": {"type": "var", "bands": "block_bootstrap", "replications": 299},
    "var, block_bootstrap, bias_correction, block_length 5": {
        "type": "var",
        "replications": 299,
        "bias_correction": True,
        "block_length": 5,
    },
    "var, wild_bootstrap": {"type": "var", "bands": "wild_bootstrap", "replications": 299},
    "var, delta": {"type": "var", "bands": "delta"},
    "var, anderson_rubin": {"type": "var", "bands": "anderson_rubin"},
    "bvar, minnesota": {"type": "bvar", "prior": "minnesota", "draws": 300},
    "bvar, glp": {"type": "bvar", "prior": "glp", "draws": 300},
}


@dataclass(frozen=True)
class Design:
    """Without an instrument's `correlation`, a Cholesky shock of one standard deviation."""

    economy: Economy
    correlation: float | None


# Other shocks move the rate most, and output the other way: the hard case for a weak instrument.
_MINOR_SHOCK = np.array([[0.4, 0.9, 0.1], [-0.6, 0.9, -0.3], [-0.4, 0.6, 0.4]])
DESIGNS = {
    "strong instrument": Design(Economy(), STRONG),
    "weak instrument": Design(Economy(), WEAK),
    "weak instrument, minor shock": Design(Economy(impact=_MINOR_SHOCK), WEAK),
    "strong, root 0.98, changing volatility": Design(Economy(volatility=0.8).persistent(), STRONG),
    "Cholesky": Design(Economy().recursive(), None),
}


def covered(irf, truth, label):
    """Whether each set holds the truth (N, H + 1); NaN where `normalize` leaves nothing to miss."""
    lower, upper = irf[f"lower_{label}"], irf[f"upper_{label}"]
    true = truth.ravel()
    holds = (lower <= true) & (true <= upper)
    if f"set_{label}" in irf:
        in_gap = (irf[f"gap_from_{label}"] < true) & (true < irf[f"gap_to_{label}"])
        holds |= (irf[f"set_{label}"] != "interval") & ~in_gap
    return np.where(lower == upper, np.nan, holds).reshape(truth.shape)


def coverage(design, estimator, replications, seed=0, overrides=None):
    """The share of bands (level, N, H + 1) that hold the truth, at 68% and 90%.

    `overrides` replace fields of the spec.
    """
    truth = design.economy.responses(HORIZON)[0]
    spec = {
        "kind": "irf",
        "variables": [f"economy/{name}" for name in VARIABLES],
        "lags": 4,
        "horizon": HORIZON,
        "history_draws": 0,
        "estimator": estimator,
        "identification": {"type": "cholesky", "shocks": ["rate"]},
    }
    if design.correlation:
        shocks = [{"name": "policy", "instrument": "economy/surprise"}]
        spec["identification"] = {"type": "proxy", "shocks": shocks}
        spec["normalize"], truth = {"variable": "rate"}, truth / truth[0, 0]
    parsed = parse_spec(spec | (overrides or {}))
    rng, hits = np.random.default_rng(seed), []
    for replication in range(replications):
        values, shocks = design.economy.simulate(rng)
        surprise = instrument(rng, shocks[:, 0], design.correlation or 0)
        planned = analyses.plan(parsed, {"economy": monthly_table(values, surprise=surprise)})
        irf = analyses.execute(planned, replication).tables["irf"]
        hits.append([covered(irf, truth, label) for label in (68, 90)])
    return np.mean(hits, axis=0)


def table(rows, replications):
    """Markdown for `rows` of (economy, bands, what `coverage` returned)."""
    lines = [
        f"Coverage in percent of 68% / 90% bands by horizon, over {replications} samples of 360 "
        "months, averaged over three variables.",
        "",
        f"| economy | bands | {' | '.join(SPANS)} |",
        "| --- | --- |" + " --- |" * len(SPANS),
    ]
    for economy, bands, shares in rows:
        means = [100 * np.nanmean(shares[:, :, span], axis=(1, 2)) for span in SPANS.values()]
        cells = " | ".join(f"{narrow:.0f} / {wide:.0f}" for narrow, wide in means)
        lines.append(f"| {economy} | {bands} | {cells} |")
    return "\n".join(lines)


def report(replications: int = DEFAULT) -> str:
    rows = [
        (economy, bands, coverage(design, estimator, replications))
        for economy, design in DESIGNS.items()
        for bands, estimator in ESTIMATORS.items()
        if design.correlation or estimator.get("bands") != "anderson_rubin"
    ]
    return table(rows, replications)


if __name__ == "__main__":
    print(report(*map(int, sys.argv[1:])))
