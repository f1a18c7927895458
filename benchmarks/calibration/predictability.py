"""How often each F test rejects at 5% when surprises are unpredictable but heteroskedastic."""

from typing import get_args

import numpy as np

from shockline.methods.linear.least_squares import Covariance, regress

DEFAULT = 4000


def report(replications: int = DEFAULT) -> str:
    rng, kinds = np.random.default_rng(0), get_args(Covariance)
    rows = [f"| rows | terms | {' | '.join(kinds)} |", "| --- " * (2 + len(kinds)) + "|"]
    for count, terms in [(270, 1), (270, 10), (160, 23)]:
        rejected = np.zeros(len(kinds))
        for _ in range(replications):
            predictors = rng.standard_normal((count, terms))
            surprises = rng.standard_normal(count) * np.exp(predictors[:, 0] / 2)
            fits = (regress(surprises, predictors, kind) for kind in kinds)
            rejected += [fit.f_test(terms).p_value < 0.05 for fit in fits]
        shares = " | ".join(f"{share:.1%}" for share in rejected / replications)
        rows.append(f"| {count} | {terms} | {shares} |")
    return "\n".join(rows)


if __name__ == "__main__":
    print(report())
