"""Responses with their influence functions: what each period adds to the estimation error.

A response is a ratio r = n / d: the effect n on a variable, over the effect d on the variable that
sets the scale. A shock that needs no scaling has d = 1. If period t adds g_t to the error of n and
k_t to that of d, variances and covariances are Newey-West sums of products of those scores, and by
the delta method the period adds (g_t - r k_t) / d to the error of r.

T counts periods, S shocks, N variables and H is the last horizon.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from shockline.methods.common import Floats, Mask
from shockline.methods.linear.anderson_rubin import Ratio
from shockline.methods.linear.hac import bartlett_factor, column_products


@dataclass(frozen=True)
class Influence:
    """One horizon. `effects` (S, N + 1) holds each n and then d, and `scores` (T, S, N + 1) each
    g_t and then k_t. Scores up to `bandwidth` periods apart may be correlated.
    """

    effects: Floats
    scores: Floats
    bandwidth: int = 0

    @classmethod
    def unscaled(cls, responses: Floats, scores: Floats, bandwidth: int = 0) -> "Influence":
        """`responses` (S, N) with `scores` (T, S, N), and d = 1."""
        return cls(
            np.concatenate([responses, np.ones_like(responses[:, :1])], axis=1),
            np.concatenate([scores, np.zeros_like(scores[..., :1])], axis=2),
            bandwidth,
        )

    @property
    def responses(self) -> Floats:
        """r (S, N)."""
        return self.effects[:, :-1] / self.effects[:, -1:]

    @property
    def response_scores(self) -> Floats:
        """What each period adds to the error of r (T, S, N)."""
        net = self.scores[..., :-1] - self.responses * self.scores[..., -1:]
        return net / self.effects[:, -1:]

    def scaled(self, size: Floats | Sequence[float]) -> "Influence":
        """The responses times `size`, of all shocks or of each. A unit effect is exactly that."""
        divisor = self.effects[:, -1:]
        sizes = np.ones_like(self.effects)
        sizes[:, :-1] = np.reshape(size, (-1, 1))
        return Influence(
            self.effects / divisor * sizes, self.scores * (sizes / divisor), self.bandwidth
        )


def per_unit(horizons: Iterable[Influence], positions: Mapping[int, int]) -> Iterator[Influence]:
    """Responses over the first horizon's effect on a variable, whose `positions` are by shock."""
    impact, shocks, variables = None, list(positions), list(positions.values())
    for one in horizons:
        impact = impact or one
        effects, scores = one.effects.copy(), one.scores.copy()
        effects[shocks, -1] = impact.effects[shocks, variables]
        scores[:, shocks, -1] = impact.scores[:, shocks, variables]
        yield Influence(effects, scores, one.bandwidth)


def cumulated(horizons: Iterable[Influence], variables: Mask) -> Iterator[Influence]:
    """With running sums of the responses of the `variables` (N,).

    A sum R with scores G is written as the ratio (R d) / d, whose numerator has the scores
    d G + R k. Where d is the same at all horizons, these are the sums of n and of g.
    """
    columns = np.flatnonzero(variables)
    total: Floats | float = 0.0
    total_scores: Floats | float = 0.0
    for one in horizons:
        divisor, divisor_scores = one.effects[:, -1:], one.scores[..., -1:]
        total = total + one.responses[:, columns]
        total_scores = total_scores + one.response_scores[..., columns]
        effects, scores = one.effects.copy(), one.scores.copy()
        effects[:, columns] = total * divisor
        scores[..., columns] = total_scores * divisor + total * divisor_scores
        yield replace(one, effects=effects, scores=scores)


def ratio_of(horizons: Iterable[Influence]) -> Ratio:
    """n and d with their variances and covariance, each (S, N, H + 1)."""
    return Ratio(*np.stack([_moments(one) for one in horizons], axis=-1))


def _moments(one: Influence) -> Floats:
    effects = one.effects
    factor = bartlett_factor(one.scores, one.bandwidth) if one.bandwidth else one.scores
    variances = column_products(factor, factor)
    moments = np.empty((5, len(effects), effects.shape[1] - 1))
    moments[0], moments[1] = effects[:, :-1], effects[:, -1:]
    moments[2], moments[4] = variances[:, :-1], variances[:, -1:]
    moments[3] = column_products(factor[..., :-1], factor[..., -1:])
    return moments


def path_covariances(horizons: Sequence[Influence]) -> Floats:
    """The covariance (S, N, H + 1, H + 1) of each response across horizons.

    One bandwidth for all pairs, the largest, keeps it positive semi-definite.
    """
    bandwidth, (shocks, size) = max(one.bandwidth for one in horizons), horizons[0].responses.shape
    covariances = np.empty((shocks, size, len(horizons), len(horizons)))
    for shock in range(shocks):
        own = (Influence(one.effects[[shock]], one.scores[:, [shock]]) for one in horizons)
        scores = np.stack([one.response_scores[:, 0] for one in own], axis=-1)
        factor = (bartlett_factor(scores, bandwidth) if bandwidth else scores).swapaxes(0, 1)
        covariances[shock] = factor.mT @ factor
    return covariances


def ratio_errors(ratio: Ratio) -> Floats:
    """Delta-method standard errors, which for an instrumented regression are its usual ones."""
    estimate = ratio.numerator / ratio.denominator
    gross = ratio.numerator_variance + estimate**2 * ratio.denominator_variance
    net = gross - 2 * estimate * ratio.covariance
    # A variable's impact on itself is known exactly: all that is left there is rounding.
    net[net < 1e-13 * gross] = 0.0
    errors: Floats = np.sqrt(net) / np.abs(ratio.denominator)
    return errors
