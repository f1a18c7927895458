"""Confidence sets for a ratio whose denominator may be near zero (Anderson and Rubin, 1949)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from shockline.methods.common import Floats


@dataclass(frozen=True)
class Ratio:
    """Jointly normal estimates of a numerator and a denominator, as arrays that broadcast."""

    numerator: Floats
    denominator: Floats
    numerator_variance: Floats
    covariance: Floats
    denominator_variance: Floats


@dataclass(frozen=True)
class ConfidenceSet:
    """The values from `lower` to `upper`, or, where `outside`, all but those between them.

    The whole line runs from -inf to inf.
    """

    lower: Floats
    upper: Floats
    outside: np.ndarray


def anderson_rubin_set(ratio: Ratio, level: float) -> ConfidenceSet:
    """The r at which a Wald test accepts numerator - r denominator = 0: a r² - 2 b r + c <= 0."""
    critical = ndtri((1 + level) / 2) ** 2
    a = ratio.denominator**2 - critical * ratio.denominator_variance
    b = ratio.numerator * ratio.denominator - critical * ratio.covariance
    c = ratio.numerator**2 - critical * ratio.numerator_variance
    discriminant = b**2 - a * c
    everything = (a <= 0) & (discriminant <= 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        centre, radius = b / a, np.sqrt(np.maximum(discriminant, 0)) / np.abs(a)
        lower, upper = centre - radius, centre + radius
    return ConfidenceSet(
        np.where(everything, -np.inf, lower),
        np.where(everything, np.inf, upper),
        (a <= 0) & ~everything,
    )
