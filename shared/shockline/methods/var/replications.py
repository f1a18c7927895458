"""A least-squares structural VAR, estimated on the data and on bootstrap samples."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from shockline.methods.batches import chunks
from shockline.methods.common import Floats, Mask, Progress, silent
from shockline.methods.identification.cholesky import cholesky_impact
from shockline.methods.identification.proxy import proxy_impact, proxy_moments
from shockline.methods.var.bootstrap import Replicator
from shockline.methods.var.least_squares import LeastSquares
from shockline.methods.var.model import VarDraws
from shockline.methods.var.resampling import Innovations

Resampler = Callable[[Innovations, int, np.random.Generator], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Scheme:
    """Shocks from `instruments` (Q, S) in the `rows` (R,), or recursive ones at `positions`."""

    instruments: Floats
    rows: Mask
    positions: Sequence[int] = ()

    @classmethod
    def recursive(cls, positions: Sequence[int], periods: int) -> "Scheme":
        return cls(np.empty((periods, 0)), np.ones(periods, bool), positions)


@dataclass(frozen=True)
class Replications:
    """The estimate as draw 0, and then its replications.

    The shocks with `impact` (D, N, S) have unit variance under `covariance` (D, N, N), which is
    that of the periods that identify them.
    """

    draws: VarDraws
    impact: Floats
    covariance: Floats

    def recentred(self) -> "Replications":
        """Without the bias that estimating again adds to the bias already in the estimate."""
        coefficients = self.draws.coefficients.copy()
        coefficients[1:] -= coefficients[1:].mean(axis=0) - coefficients[0]
        return replace(self, draws=replace(self.draws, coefficients=coefficients))


def replicate(
    fit: LeastSquares,
    replicator: Replicator,
    scheme: Scheme,
    resample: Resampler,
    count: int,
    rng: np.random.Generator,
    progress: Progress = silent,
) -> Replications:
    """The estimate and `count` replications, each estimated and identified afresh."""
    size, shocks = fit.residuals.shape[1], len(scheme.positions) or scheme.instruments.shape[1]
    coefficients = np.empty((count + 1, *fit.coefficients.shape))
    covariance, identifying = np.empty((2, count + 1, size, size))
    impact = np.empty((count + 1, size, shocks))

    def identify(at: slice, residuals: Floats, instruments: Floats) -> None:
        covariance[at] = residuals.swapaxes(1, 2) @ residuals / fit.degrees
        if scheme.positions:
            identifying[at] = covariance[at]
            impact[at] = cholesky_impact(covariance[at], scheme.positions)
        else:
            cross, spread = proxy_moments(residuals.compress(scheme.rows, axis=1), instruments)
            identifying[at] = spread * fit.inflation
            impact[at] = proxy_impact(cross, identifying[at])

    coefficients[0] = fit.coefficients
    identify(slice(0, 1), fit.residuals[None], scheme.instruments[None])
    source = Innovations(fit.residuals * np.sqrt(fit.inflation), scheme.instruments, scheme.rows)
    for chunk in chunks(count, 2 * fit.residuals.size, progress):
        at = slice(chunk.start + 1, chunk.stop + 1)
        errors, instruments = resample(source, chunk.stop - chunk.start, rng)
        coefficients[at], residuals = replicator.replicate(errors)
        identify(at, residuals, instruments)
    return Replications(VarDraws(coefficients, covariance, fit.lags), impact, identifying)
