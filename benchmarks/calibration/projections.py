"""How often the bands of `lp` and `blp` hold the true impulse responses."""

import sys
from dataclasses import replace

from benchmarks.calibration.var_bands import DESIGNS, coverage, table

DEFAULT = 100

LP = {"type": "lp"}
AUGMENTED = LP | {"lag_augmentation": True}
ROBUST = LP | {"bands": "anderson_rubin"}
BLP = {"type": "blp", "draws": 300}
PRESAMPLE = BLP | {"presample": {"end": "1984-12"}}
FULL_SANDWICH = {"bands": "sandwich", "impact_uncertainty": True}

SYSTEM = {
    "lp, newey_west": LP,
    "lp, lag augmentation": AUGMENTED,
    "lp, impact taken as known": LP | {"impact_uncertainty": False},
    "lp, anderson_rubin": ROBUST,
    "blp, var prior, posterior": PRESAMPLE,
    "blp, var prior, sandwich": PRESAMPLE | {"bands": "sandwich"},
    "blp, var prior, sandwich with the impact's error": PRESAMPLE | FULL_SANDWICH,
    "blp, random_walk prior, posterior": BLP | {"prior": "random_walk"},
}
SINGLE = {"newey_west": LP, "lag augmentation": AUGMENTED, "anderson_rubin": ROBUST}
OBSERVED = {
    "type": "observed",
    "shock": "economy/surprise",
    "controls": ["economy/rate", "economy/output", "economy/prices"],
}


def _system_rows(design, replications):
    for bands, estimator in SYSTEM.items():
        if design.correlation or estimator is not ROBUST:
            shares = coverage(design, estimator, replications)
            if estimator.get("impact_uncertainty") is False:
                shares[:, :, 0] = 0  # A band of no width, around an estimate.
            yield bands, shares


def _single_equation_rows(design, replications):
    overrides = {"identification": OBSERVED | {"policy": "economy/rate"}}
    for bands, estimator in SINGLE.items():
        yield f"LP-IV, {bands}", coverage(design, estimator, replications, overrides=overrides)


def _observed_shock_rows(design, replications):
    """The shock itself is the regressor, at the size that raises the rate by one."""
    normalize = {"variable": "surprise", "size": 1 / design.economy.impact[0, 0]}
    # Lags of the true shock are exact combinations of lags of the variables.
    overrides = {"identification": OBSERVED | {"lagged": []}, "normalize": normalize}
    exact = replace(design, correlation=1.0)
    for bands, estimator in SINGLE.items():
        if estimator is not ROBUST:
            shares = coverage(exact, estimator, replications, overrides=overrides)
            yield f"lp on the true shock, {bands}", shares


def report(replications: int = DEFAULT) -> str:
    rows = []
    for economy, design in DESIGNS.items():
        found = list(_system_rows(design, replications))
        if design.correlation:
            found += _single_equation_rows(design, replications)
        if economy.startswith("strong"):
            found += _observed_shock_rows(design, replications)
        rows += [(economy, bands, shares) for bands, shares in found]
    return table(rows, replications)


if __name__ == "__main__":
    print(report(*map(int, sys.argv[1:])))
