"""A VAR's reduced form, as estimated on the data and on bootstrap samples."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from shockline.methods.batches import chunks
from shockline.methods.common import Floats, Mask, Progress, silent
from shockline.methods.identification.proxy import proxy_moments
from shockline.methods.var.bootstrap import Replicator
from shockline.methods.var.least_squares import LeastSquares
from shockline.methods.var.model import VarDraws
from shockline.methods.var.resampling import Innovations

Resampler = Callable[[Innovations, int, np.random.Generator], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Proxies:
    """Z external instruments: their `values` (Q, Z) in the Q periods that `rows` (R,) marks."""

    values: Floats
    rows: Mask

    @classmethod
    def none(cls, rows: Mask) -> "Proxies":
        """No instrument, so that all the `rows` (R,) with a residual identify the shocks."""
        return cls(np.empty((rows.sum(), 0)), rows)


@dataclass(frozen=True)
class ReducedForms:
    """Posterior `draws`, or a point estimate as draw 0 and then any replications of it.

    A point estimate comes with its `residuals` (R, N). Its replications have data of their own,
    so with instruments they come with their `moments`: E[u z'] (D, N, Z) and E[u u'] (D, N, N)
    over the periods that have instruments.
    """

    draws: VarDraws
    residuals: Floats | None = None
    moments: tuple[Floats, Floats] | None = None

    @property
    def point_first(self) -> bool:
        """Whether draw 0 is the estimate itself."""
        return self.residuals is not None

    def recentred(self) -> "ReducedForms":
        """Without the bias that estimating again adds to the bias already in the estimate."""
        coefficients = self.draws.coefficients.copy()
        coefficients[1:] -= coefficients[1:].mean(axis=0) - coefficients[0]
        return replace(self, draws=replace(self.draws, coefficients=coefficients))


def point_estimate(fit: LeastSquares, proxies: Proxies) -> ReducedForms:
    """The reduced form of the `fit` itself."""
    covariance, *moments = _moments(fit.residuals[None], proxies.values[None], proxies.rows, fit)
    return _forms(VarDraws(fit.coefficients[None], covariance, fit.lags), fit.residuals, moments)


def replicate(
    fit: LeastSquares,
    replicator: Replicator,
    proxies: Proxies,
    resample: Resampler,
    count: int,
    rng: np.random.Generator,
    progress: Progress = silent,
) -> ReducedForms:
    """The estimate and `count` replications, each estimated afresh."""
    coefficients = np.empty((count + 1, *fit.coefficients.shape))
    coefficients[0] = fit.coefficients
    parts = [_moments(fit.residuals[None], proxies.values[None], proxies.rows, fit)]
    free = ~fit.dummied
    scaled = fit.residuals[free] * np.sqrt(fit.inflation)
    source, places = Innovations(scaled, proxies.values, proxies.rows[free]), free.cumsum()[~free]
    for chunk in chunks(count, 2 * fit.residuals.size, progress):
        errors, instruments = resample(source, chunk.stop - chunk.start, rng)
        if places.size:
            errors = np.insert(errors, places, 0, axis=1)
        coefficients[1:][chunk], residuals = replicator.replicate(errors)
        parts.append(_moments(residuals, instruments, proxies.rows, fit))
    covariance, *moments = (np.concatenate(one) for one in zip(*parts, strict=True))
    return _forms(VarDraws(coefficients, covariance, fit.lags), fit.residuals, moments)


def _moments(residuals: Floats, instruments: Floats, rows: Mask, fit: LeastSquares) -> list[Floats]:
    """Σ, and with instruments both moments, all covariances corrected for degrees of freedom."""
    covariance = residuals.swapaxes(1, 2) @ residuals / fit.degrees
    if not instruments.shape[-1]:
        return [covariance]
    cross, spread = proxy_moments(residuals.compress(rows, axis=1), instruments)
    return [covariance, cross, spread * fit.inflation]


def _forms(draws: VarDraws, residuals: Floats, moments: list[Floats]) -> ReducedForms:
    return ReducedForms(draws, residuals, (moments[0], moments[1]) if moments else None)
