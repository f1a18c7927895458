"""How often sign-restricted bands and robust regions hold the truth.

The data are the same whichever admissible rotation is the true one, so each run is judged against
all of them: on average, and at the one that a band misses most often.
"""

import sys

import numpy as np
from scipy.stats import ortho_group

from benchmarks.calibration.economy import VARIABLES, Economy, monthly_table
from shockline import analyses
from shockline.specs import parse_spec

DEFAULT = 200
HORIZON = 12
POLICY, INFORMATION = {"rate": "+", "output": "-"}, {"rate": "+", "output": "+"}
DESIGNS = {
    "two shocks in a block of two": {
        "shocks": {"policy": POLICY, "information": INFORMATION},
        "block": ["rate", "output"],
    },
    "one shock of three": {"shocks": {"policy": POLICY | {"prices": "-"}}},
    "two shocks of three": {
        "shocks": {"policy": POLICY | {"prices": "-"}, "information": INFORMATION},
        "robust_rotations": 300,
    },
}


def admissible_truths(economy, design, rng):
    """Responses (A, N (H + 1)) to the policy shock under uniform admissible rotations."""
    size = len(design.get("block", VARIABLES))
    turns, recursive = ortho_group(size).rvs(200_000, rng), economy.recursive()
    impact = recursive.impact[:, :size] @ turns
    kept = np.ones(len(turns), dtype=bool)
    for shock, signs in enumerate(design["shocks"].values()):
        for name, sign in signs.items():
            kept &= (impact[:, VARIABLES.index(name), shock] > 0) == (sign == "+")
    return turns[kept, :, 0][:4000] @ recursive.responses(HORIZON)[:size].reshape(size, -1)


def rows(name, design, replications):
    economy, rng = Economy(), np.random.default_rng(0)
    truths = admissible_truths(economy, design, rng)
    spec = {
        "kind": "irf",
        "variables": [f"economy/{variable}" for variable in VARIABLES],
        "lags": 4,
        "horizon": HORIZON,
        "history_draws": 0,
        "estimator": {"type": "bvar", "draws": 400},
        "identification": {"type": "sign", "robust": True, **design},
    }
    bands = [(prefix, level) for prefix in ("", "robust_") for level in (68, 90)]
    points, sets = np.zeros((len(bands), *truths.shape)), np.zeros(len(bands))
    for replication in range(replications):
        tables = {"economy": monthly_table(economy.simulate(rng)[0])}
        result = analyses.execute(analyses.plan(parse_spec(spec), tables), replication)
        irf = result.tables["irf"].query("shock == 'policy'")
        for position, (prefix, level) in enumerate(bands):
            lower, upper = (irf[f"{prefix}{end}_{level}"].to_numpy() for end in ("lower", "upper"))
            holds = (lower <= truths) & (truths <= upper)
            points[position] += holds / replications
            sets[position] += holds.all(axis=0).mean() / replications
    robust = f"robust region ({result.diagnostics['robust_bounds']})"
    for (prefix, level), each, whole in zip(bands, points, sets, strict=True):
        shares = " | ".join(f"{x:.0%}" for x in (each.mean(), each.min(axis=0).mean(), whole))
        yield f"| {name} | {level}% {robust if prefix else 'band'} | {shares} |"


def report(replications: int = DEFAULT) -> str:
    head = [
        "| restrictions | interval | uniform rotation | worst rotation | whole identified set |",
        "| --- | --- | --- | --- | --- |",
    ]
    body = [row for name, design in DESIGNS.items() for row in rows(name, design, replications)]
    return "\n".join(head + body)


if __name__ == "__main__":
    print(report(*map(int, sys.argv[1:])))
