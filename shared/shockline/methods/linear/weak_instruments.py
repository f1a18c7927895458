"""The first-stage F test of one instrument.

With x the instrumented variable and z the instrument, both net of the other regressors, the first
stage is x = π z + e on n rows with k coefficients in all. Then

    F = (n - k) π² z'z / e'e,    robust F = (1 - k / n) (π z'z)² / Σ (z_t e_t)²    (HC1).

An instrument is weak if either is below 10 (Staiger and Stock, 1997).
"""

from dataclasses import dataclass

import numpy as np

from shockline.methods.common import Floats

WEAK_F = 10.0


@dataclass(frozen=True)
class Strength:
    """π, the two F statistics, and the share of x'x that the instrument explains."""

    coefficient: float
    f: float
    robust_f: float
    r_squared: float
    observations: int


def instrument_strength(variable: Floats, instrument: Floats, coefficients: int = 2) -> Strength:
    """The first stage of x (n,) on z (n,). `coefficients` is k: 2 for π and an intercept."""
    rows, squares = len(variable), instrument @ instrument
    slope = instrument @ variable / squares
    errors = variable - slope * instrument
    with np.errstate(divide="ignore"):  # A perfect instrument has an infinite F.
        f = (rows - coefficients) * slope**2 * squares / (errors @ errors)
        robust = (slope * squares) ** 2 / np.sum((instrument * errors) ** 2)
    robust *= 1 - coefficients / rows
    share = slope**2 * squares / (variable @ variable)
    return Strength(float(slope), float(f), float(robust), float(share), rows)


def is_weak(*statistics: float) -> bool:
    """Whether any of these first-stage F statistics is below `WEAK_F`."""
    return bool(min(statistics) < WEAK_F)
