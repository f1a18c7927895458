"""A response as an effect on the outcome over an effect on the variable that sets the scale.

A shock that needs no scaling has a denominator of exactly 1.
"""

from collections.abc import Sequence

import numpy as np

from shockline.methods.common import Floats
from shockline.methods.linear.anderson_rubin import Ratio
from shockline.methods.linear.hac import bartlett_factor, column_products


def ratio_moments(effects: Floats, scores: Floats, bandwidth: int) -> Floats:
    """The five fields (5, S, N) of a `Ratio` at one horizon.

    `effects` (S, N + 1) holds the numerators and then the denominator, and `scores`
    (T, S, N + 1) what each period adds to their estimation errors.
    """
    factor = bartlett_factor(scores, bandwidth)
    variances = column_products(factor, factor)
    moments = np.empty((5, len(effects), effects.shape[1] - 1))
    moments[0], moments[1] = effects[:, :-1], effects[:, -1:]
    moments[2], moments[4] = variances[:, :-1], variances[:, -1:]
    moments[3] = column_products(factor[..., :-1], factor[..., -1:])
    return moments


def stacked_ratio(horizons: Sequence[Floats], size: float) -> Ratio:
    """`size` times the ratio (S, N, H + 1) of the `ratio_moments` of each horizon."""
    moments = np.stack(horizons, axis=-1)
    return Ratio(size * moments[0], moments[1], size**2 * moments[2], size * moments[3], moments[4])


def ratio_errors(ratio: Ratio) -> Floats:
    """Delta-method standard errors, which for an instrumented regression are its usual ones."""
    estimate = ratio.numerator / ratio.denominator
    gross = ratio.numerator_variance + estimate**2 * ratio.denominator_variance
    net = gross - 2 * estimate * ratio.covariance
    # A variable's impact on itself is known exactly: all that is left there is rounding.
    net[net < 1e-13 * gross] = 0.0
    errors: Floats = np.sqrt(net) / np.abs(ratio.denominator)
    return errors
