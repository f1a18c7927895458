"""Shock series and their historical contributions, for all draws at once."""

import numpy as np

from shockline.methods.batches import chunks
from shockline.methods.common import Floats, Mask, Progress, silent
from shockline.methods.var.model import VarDraws, has_intercept, regressors
from shockline.methods.var.recursion import leap_matrix, run_forward


def combined_residuals(
    draws: VarDraws, values: Floats, exogenous: Floats, weights: Floats
) -> Floats:
    """The series w' u_t (D, S, T - P) for `weights` (D, N, S), with each draw's imputed cells.

    The weights Σ⁻¹ b give the shock whose impact is b. Missing cells that no draw fills count as
    0, so the rows that read them mean nothing.
    """
    count, size, series = weights.shape
    lags, known = draws.lags, np.nan_to_num(values)
    intercept = has_intercept(draws.coefficients, lags, exogenous)
    rows = np.hstack([known[lags:], regressors(known, lags, np.nan_to_num(exogenous), intercept)])
    # The loading of each series on [y_t, x_t] turns all draws into one matrix product.
    loadings = np.concatenate([weights, -(draws.coefficients @ weights)], axis=1).swapaxes(1, 2)
    combined = (loadings.reshape(count * series, -1) @ rows.T).reshape(count, series, -1)
    if draws.imputed is not None:
        periods, variables = np.nonzero(np.isnan(values))
        for variable in np.unique(variables):
            filled = np.zeros((count, len(values)))
            own = variables == variable
            filled[:, periods[own]] = np.nan_to_num(draws.imputed[:, own])
            first = max(periods[own][0] - lags, 0)
            reach = filled[:, first : periods[own][-1] + lags + 1]
            windows = np.lib.stride_tricks.sliding_window_view(reach, lags + 1, axis=1)
            by_lag = loadings[:, :, variable : size * (lags + 1) : size][:, :, ::-1]
            combined[:, :, first : first + windows.shape[1]] += np.einsum(
                "dsl,dtl->dst", by_lag, windows
            )
    return combined


def steady_residuals(draws: VarDraws, values: Floats, exogenous: Floats, weights: Floats) -> Floats:
    """`combined_residuals` over any `scales` s_t, so that a turbulent period counts like others."""
    combined = combined_residuals(draws, values, exogenous, weights)
    return combined if draws.scales is None else combined / draws.scales


def steady_instruments(draws: VarDraws, instruments: Floats, rows: Mask) -> Floats:
    """`instruments` (Q, Z) of the `rows` (T - P,), as partners of `steady_residuals`.

    Their moments then weigh period t by 1 / s_t². Each is scaled about its median, so that its
    origin does not matter, and the zeros of periods without an event stay zeros.
    """
    if draws.scales is None:
        return instruments
    centre = np.median(instruments, axis=0)
    steady: Floats = centre + (instruments - centre) / draws.scales[rows, None]
    return steady


def historical_contributions(
    coefficients: Floats, impact: Floats, shocks: Floats, lags: int, progress: Progress = silent
) -> Floats:
    """The paths (D, S, N, R) that `shocks` (D, S, R) with `impact` (D, N, S) alone generate."""
    count, size, series = impact.shape
    periods = shocks.shape[2]
    paths = np.empty((count, series, size, periods))
    each = size * (series * periods + size * lags)
    for chunk in chunks(count, each, progress):
        path = np.zeros((chunk.stop - chunk.start, series, lags + periods, size))
        pushes = path[:, :, lags:]
        np.multiply(shocks[chunk, :, :, None], impact[chunk].swapaxes(1, 2)[:, :, None], out=pushes)
        run_forward(path.reshape(len(path), series, -1), leap_matrix(coefficients[chunk], lags))
        paths[chunk] = pushes.swapaxes(2, 3)
    return paths
