"""Joining draws that were made one horizon at a time into paths.

Each horizon of Bayesian projections is its own model, so nothing in the posterior says how their
errors move together. The sampling errors do: all horizons share the impact b, and period t adds
g(t, h) to the error of B_h' b. With one standard normal ξ_t for each period,

    reference(h) = B_h' b + s_h Σ_t ξ_t g(t, h) / |g(., h)|

has that dependence, where s_h is the deviation of the draws given b. Each horizon's draws are put
in the order of the reference's (Iman and Conover, 1982), which changes no pointwise band.
"""

import numpy as np

from shockline.methods.batches import chunks
from shockline.methods.common import Floats, Progress, silent


def couple(
    draws: Floats,
    centres: Floats,
    scores: Floats,
    rng: np.random.Generator,
    progress: Progress = silent,
) -> None:
    """Reorder `draws` (D, ...) in place, and overwrite their `centres` B_h' b (D, ...).

    `scores` (T, ...) are the g(t, h), scaled so that their squares sum to s_h².
    """
    count = len(draws)
    draws, reference = draws.reshape(count, -1), centres.reshape(count, -1)
    scores = scores.reshape(len(scores), -1)
    for chunk in chunks(count, sum(scores.shape), progress):
        part = reference[chunk]
        part += rng.standard_normal((len(part), len(scores))) @ scores
    for chunk in chunks(draws.shape[1], count, silent):
        order = np.argsort(reference[:, chunk].T, axis=1)
        np.put_along_axis(draws[:, chunk].T, order, np.sort(draws[:, chunk].T, axis=1), axis=1)
