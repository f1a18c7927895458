"""Maximum likelihood for the latent-factor event study. `likelihood` has the symbols' shapes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from shockline.errors import EstimationError
from shockline.methods.common import Floats, Mask, Progress, silent, stage
from shockline.methods.events.likelihood import (
    Groups,
    Parameters,
    group_windows,
    log_likelihood,
    precisions,
    window_scores,
)
from shockline.methods.linear.least_squares import least_squares

_STARTS = 3
_MOST_ITERATIONS = 5000
_STEP = 1e-5
_CHUNK = 1000
# The largest remaining gain in log likelihood that counts as converged.
_REMAINING_GAIN = 1e-5
# Loadings this small, in standard deviations of the assets, are a maximum at Γ = 0.
_VANISHED = 1e-3

_Objective = Callable[[Floats], tuple[float, Floats]]


@dataclass(frozen=True)
class LatentFit:
    """Errors are sandwich standard errors, and NaN for a factor that has `vanished` (factor,).

    `factors` and `factor_errors` (window, factor) are the mean and standard deviation of d ∘ f
    given the window's responses.
    """

    parameters: Parameters
    slope_errors: Floats
    loading_errors: Floats
    vanished: Mask
    factors: Floats
    factor_errors: Floats
    log_likelihood: float
    iterations: int
    converged: bool


@dataclass(frozen=True)
class _Layout:
    """Where the parameters sit in one vector. `free` marks the estimated cells of L."""

    surprises: int
    factors: int
    free: Mask

    def pack(self, parameters: Parameters) -> Floats:
        coefficients = np.concatenate([parameters.slopes, parameters.loadings], axis=-1)
        flat = coefficients.reshape(*coefficients.shape[:-2], -1)
        return np.concatenate([flat, parameters.noise_root[..., self.free]], axis=-1)

    def unpack(self, vector: Floats) -> Parameters:
        assets, width = len(self.free), self.surprises + self.factors
        coefficients = vector[: assets * width].reshape(assets, width)
        root = np.zeros((assets, assets))
        root[self.free] = vector[assets * width :]
        slopes, loadings = np.hsplit(coefficients, [self.surprises])
        return Parameters(slopes, loadings, root)


def fit_latent_factors(
    responses: Floats,
    surprises: Floats,
    active: Mask,
    *,
    full_noise: bool = False,
    progress: Progress = silent,
) -> LatentFit:
    """Fit the model, and sign each factor so that its loadings sum to a positive number."""
    assets = responses.shape[1]
    y_scale = np.sqrt(np.nanmean(responses**2, axis=0))
    s_scale = np.sqrt(np.mean(surprises**2, axis=0))
    y, s = responses / y_scale, surprises / s_scale
    groups = group_windows(y, s, active)
    free = np.tri(assets, dtype=bool) if full_noise else np.eye(assets, dtype=bool)
    layout = _Layout(s.shape[1], active.shape[1], free)

    def objective(vector: Floats) -> tuple[float, Floats]:
        value, gradient = log_likelihood(groups, layout.unpack(vector))
        return -value, -layout.pack(gradient)

    starts = [layout.pack(start) for start in _starts(y, s, active, full_noise)]
    vector, iterations = _best_minimum(objective, starts, stage(progress, 0, 0.7))
    found = layout.unpack(vector)
    signs = np.where(found.loadings.sum(axis=0) < 0, -1.0, 1.0)
    vanished = np.abs(found.loadings).max(axis=0) < _VANISHED
    scaled = Parameters(found.slopes, found.loadings * signs * ~vanished, found.noise_root)

    vector = layout.pack(scaled)
    value, gradient = objective(vector)
    curvatures, axes = np.linalg.eigh(_hessian(objective, vector, stage(progress, 0.7, 0.95)))
    inverse = axes / curvatures @ axes.T if curvatures[0] > 0 else np.full_like(axes, np.nan)
    outer, factors, factor_errors = _pass_over_windows(groups, layout, scaled, y, s)
    errors = layout.unpack(np.sqrt(np.abs(np.sum(inverse @ outer * inverse, axis=1))))
    unit = y_scale[:, None]
    return LatentFit(
        Parameters(
            scaled.slopes * unit / s_scale, scaled.loadings * unit, scaled.noise_root * unit
        ),
        slope_errors=errors.slopes * unit / s_scale,
        loading_errors=np.where(vanished, np.nan, errors.loadings * unit),
        vanished=vanished,
        factors=np.where(vanished & active, np.nan, factors),
        factor_errors=factor_errors,
        log_likelihood=float(-value - np.sum(~np.isnan(y) * np.log(y_scale))),
        iterations=iterations,
        converged=bool(gradient @ inverse @ gradient / 2 < _REMAINING_GAIN),
    )


def _starts(y: Floats, s: Floats, active: Mask, full_noise: bool) -> Iterator[Parameters]:
    """Least squares for B. The likelihood can have several peaks, so Γ starts in several ways."""
    assets, seen = y.shape[1], ~np.isnan(y)
    slopes = np.array(
        [least_squares(y[rows, at], s[rows]).coefficients for at, rows in enumerate(seen.T)]
    )
    residuals = np.nan_to_num(y - s @ slopes.T)
    quiet = ~active.any(axis=1)
    noise = _moments(residuals[quiet]) if quiet.any() else np.diag(np.diag(_moments(residuals))) / 2
    noise = noise + 0.01 * np.eye(assets)
    root = np.asarray(np.linalg.cholesky(noise if full_noise else np.diag(np.diag(noise))), float)
    excesses = np.array([_moments(residuals[rows]) - root @ root.T for rows in active.T])
    variances, axes = np.linalg.eigh(excesses)
    directions = axes * np.sqrt(np.maximum(variances, 0.1))[:, None, :]
    for rank in range(1, min(_STARTS, assets) + 1):
        # Mixing in the leading axis keeps a start off the saddle points of the likelihood.
        yield Parameters(slopes, (0.9 * directions[..., -rank] + 0.1 * directions[..., -1]).T, root)


def _moments(rows: Floats) -> Floats:
    return rows.T @ rows / len(rows)


def _best_minimum(
    objective: _Objective, starts: list[Floats], progress: Progress
) -> tuple[Floats, int]:
    found = []
    for position, start in enumerate(starts):

        def watched(vector: Floats, share: float = position / len(starts)) -> tuple[float, Floats]:
            progress(share)
            return objective(vector)

        try:
            found.append(
                optimize.minimize(
                    watched,
                    start,
                    jac=True,
                    method="L-BFGS-B",
                    options={
                        "maxiter": _MOST_ITERATIONS,
                        "maxcor": 30,
                        "ftol": 1e-15,
                        "gtol": 1e-7,
                    },
                )
            )
        except np.linalg.LinAlgError:
            continue
    if not found:
        raise EstimationError(
            "The latent-factor likelihood has no maximum, because some responses move together "
            "exactly. Drop one of them, or leave latent_factor out of `methods`.",
            code="singular_model",
            field="responses",
        )
    best = min(found, key=lambda one: one.fun)
    return best.x, best.nit


def _hessian(objective: _Objective, vector: Floats, progress: Progress) -> Floats:
    """Central differences of the exact gradient."""
    columns = np.empty((len(vector), len(vector)))
    for position, step in enumerate(_STEP * np.eye(len(vector))):
        progress(position / len(vector))
        columns[position] = objective(vector + step)[1] - objective(vector - step)[1]
    return (columns + columns.T) / (4 * _STEP)


def _pass_over_windows(
    groups: Groups, layout: _Layout, parameters: Parameters, y: Floats, s: Floats
) -> tuple[Floats, Floats, Floats]:
    """The outer product of the scores, and the factors with their standard deviations."""
    precision, loadings = precisions(groups, parameters)[0], parameters.loadings
    residuals, active = np.nan_to_num(y - s @ parameters.slopes.T), groups.active[groups.members]
    outer = np.zeros((len(layout.pack(parameters)),) * 2)
    factors = np.empty(active.shape)
    for first in range(0, len(y), _CHUNK):
        rows = slice(first, first + _CHUNK)
        own = precision[groups.members[rows]]
        weighted = np.einsum("tij,tj->ti", own, residuals[rows])
        scores = layout.pack(window_scores(parameters, own, weighted, s[rows], active[rows]))
        outer += scores.T @ scores
        factors[rows] = np.where(active[rows], weighted @ loadings, 0.0)
    explained = np.sum(precision @ loadings * loadings, axis=1)
    return outer, factors, np.sqrt(np.maximum(1 - explained, 0))[groups.members] * active
