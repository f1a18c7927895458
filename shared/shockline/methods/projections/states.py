"""Whether the responses in two states differ, at each horizon and anywhere along the path."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from shockline.methods.common import Floats
from shockline.methods.influence import Influence, ratio_errors, ratio_of
from shockline.methods.linear.hac import newey_west_sum


@dataclass(frozen=True)
class Differences:
    """The first state's responses less the second's, each field (N, H + 1).

    `joint_p_value` allows for looking at every horizon, so its minimum tests the whole path.
    Both p-values are NaN where the scaling fixes the responses.
    """

    estimate: Floats
    std_error: Floats
    p_value: Floats
    joint_p_value: Floats


def state_differences(horizons: Sequence[Influence], normals: Floats) -> Differences:
    """From the responses to two shocks, and standard `normals` (D, H + 1).

    The joint p-value of a t-statistic is the chance that the largest of all H + 1 exceeds it when
    no response differs (Westfall and Young, 1993), simulated with their correlation.
    """
    gaps = []
    for one in horizons:
        scores, responses = one.response_scores, one.responses[:1] - one.responses[1:]
        gaps.append(Influence.unscaled(responses, scores[:, :1] - scores[:, 1:], one.bandwidth))
    ratio, free = ratio_of(gaps), ratio_errors(ratio_of(horizons)).max(axis=0) > 0
    estimate, errors = ratio.numerator[0], ratio_errors(ratio)[0] * free
    statistics = np.abs(estimate) / np.where(free, errors, np.nan)
    joint, bandwidth = np.full(estimate.shape, np.nan), max(one.bandwidth for one in gaps)
    for at in np.flatnonzero(free.any(axis=1)):
        scores = np.column_stack([one.scores[:, 0, at] for one in gaps])[:, free[at]]
        covariance = newey_west_sum(scores, bandwidth)
        spread = np.sqrt(covariance.diagonal())
        values, axes = np.linalg.eigh(covariance / np.outer(spread, spread))
        root = (axes * np.sqrt(np.maximum(values, 0))) @ axes.T
        largest = np.abs(normals[:, free[at]] @ root).max(axis=1)
        joint[at, free[at]] = (largest[:, None] >= statistics[at, free[at]]).mean(axis=0)
    pointwise = 2 * ndtr(-statistics)
    return Differences(estimate, errors, pointwise, np.maximum(joint, pointwise))
