"""The Gibbs sampler: B, the missing values and Σ in turn."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from shockline.methods.common import Floats, Mask, Progress, silent, stage
from shockline.methods.var.surprise.missing import MissingValues
from shockline.methods.var.surprise.model import SurpriseModel
from shockline.methods.var.surprise.prior import Prior
from shockline.methods.var.surprise.regression import Regression

_BLOCK_SECONDS = 0.02


@dataclass(frozen=True)
class GibbsDraws:
    """Standardised `coefficients` (D, K, Ny), `precision` Σ⁻¹ (D, N, N) and `deviations` (D, M).

    The chains are equally long and follow one another.
    """

    coefficients: Floats
    precision: Floats
    deviations: Floats


def sample_posterior(
    model: SurpriseModel,
    prior: Prior,
    rng: np.random.Generator,
    *,
    draws: int,
    burn_in: int,
    thin: int = 1,
    chains: int = 1,
    progress: Progress = silent,
) -> GibbsDraws:
    """Keep `draws` from each chain: every `thin`-th sweep after the first `burn_in`."""
    regression = Regression(model, prior)
    missing = MissingValues(model, regression.mean, regression.basis) if model.drawn.any() else None
    theta = np.empty((chains * draws, *regression.mean.T.shape))
    precision = np.empty((chains * draws, model.size, model.size))
    deviations = np.empty((chains * draws, model.drawn.sum()))
    for chain, stream in enumerate(rng.spawn(chains)):
        report = stage(progress, chain / chains, (chain + 1) / chains)
        noise = _noise(model, prior, stream, burn_in + draws * thin, report)
        states = _sweeps(model, regression, missing, stream, noise)
        for kept, state in enumerate(islice(states, burn_in + thin - 1, None, thin), chain * draws):
            theta[kept], precision[kept], deviations[kept] = state
    return GibbsDraws(regression.coefficients(theta), precision, deviations)


def _sweeps(
    model: SurpriseModel,
    regression: Regression,
    missing: MissingValues | None,
    rng: np.random.Generator,
    noise: Iterator[tuple[Floats, Floats, Floats]],
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """θ, Σ⁻¹ and the deviations after each sweep, from a start more dispersed than they are."""
    precision: Floats = np.diag(rng.lognormal(size=model.size))
    deviations = rng.standard_normal(model.drawn.sum())
    moments = regression.moments(deviations)
    for for_theta, for_missing, bartlett in noise:
        theta = regression.draw_theta(moments, precision, for_theta)
        if missing:
            deviations = missing.draw(theta, precision, for_missing)
            moments = regression.moments(deviations)
        precision = regression.draw_precision(moments, theta, bartlett)
        yield theta, precision, deviations


def _noise(
    model: SurpriseModel, prior: Prior, rng: np.random.Generator, sweeps: int, progress: Progress
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """The random numbers of each sweep, drawn in blocks."""
    size, diagonal = model.size, np.arange(model.size)
    shape = (size - model.surprises, prior.design.shape[1])
    degrees = prior.degrees + len(model.rows) - diagonal
    block = max(1, int(_BLOCK_SECONDS / sweep_seconds(model.drawn, model.lags, *shape)))
    for done in range(0, sweeps, block):
        progress(done / sweeps)
        count = min(block, sweeps - done)
        bartlett = np.tril(rng.standard_normal((count, size, size)))
        bartlett[:, diagonal, diagonal] = np.sqrt(rng.chisquare(degrees, (count, size)))
        for_theta = rng.standard_normal((count, *shape))
        for_missing = rng.standard_normal((count, model.drawn.sum()))
        yield from zip(for_theta, for_missing, bartlett, strict=True)


def sweep_seconds(drawn: Mask, lags: int, equations: int, width: int) -> float:
    """A rough time for one sweep, with `drawn` (T, N) cells and B (`width`, `equations`)."""
    seconds = 3e-5 + 3e-8 * width * equations + 2e-9 * equations**3
    if not drawn.any():
        return seconds
    moving = float(drawn.any(axis=0).sum() * (lags + 1))
    rows = min(len(drawn), drawn.any(axis=1).sum() * (lags + 1))
    products = (equations * moving + rows) * width * (moving + equations) + equations * width**2
    return float(seconds + 8e-5 + 1e-10 * products + 5e-10 * drawn.sum() * moving**2)
