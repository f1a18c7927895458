"""The data of the model, centred and in units of each series' own residual deviation."""

from dataclasses import dataclass

import numpy as np

from shockline.methods.common import Floats, Ints, Mask
from shockline.methods.var.model import VarDraws, regressors


@dataclass(frozen=True)
class SurpriseModel:
    """Standardised data, on which the prior is the same whatever the units were.

    `rows` (R, N + K) are (m_t, y_t, x_t) for the `usable` (T - P,) periods, so that lag l of
    variable j is column l N + j. `drawn` (T, N) marks the M missing cells that have an equation.
    `rows` holds a first guess in their place, and the sampler works with *deviations* from it.
    `cells` (R, N + K) says which drawn cell an entry of `rows` is, with M for none.

    `centre` and `scale` (N + K,) take a column of `rows` back to the data's units. `guess`
    (T, N) is in those units, and `missing` (T, N) marks all cells that had no value.
    """

    rows: Floats
    cells: Ints
    usable: Mask
    drawn: Mask
    missing: Mask
    guess: Floats
    centre: Floats
    scale: Floats
    surprises: int
    lags: int

    @property
    def size(self) -> int:
        return len(self.drawn[0])

    @property
    def intercept(self) -> int:
        """Its position among the regressors."""
        return self.size * self.lags

    def residual_map(self, coefficients: Floats) -> Floats:
        """The matrix (N + K, N) that takes `rows` to u_t, for `coefficients` (K, Ny)."""
        weights = np.eye(self.rows.shape[1], self.size)
        np.negative(coefficients, out=weights[self.size :, self.surprises :])
        return weights

    def in_data_units(
        self, coefficients: Floats, precision: Floats, deviations: Floats
    ) -> VarDraws:
        """The full system, from B (D, K, Ny), Σ⁻¹ (D, N, N) and `deviations` (D, M)."""
        size, macro = self.size, slice(self.surprises, self.size)
        full = np.zeros((*coefficients.shape[:2], size))
        slopes = full[:, :, macro]
        np.multiply(coefficients, self.scale[macro] / self.scale[size:, None], out=slopes)
        slopes[:, self.intercept] += self.centre[macro] - self.centre[size:] @ slopes
        imputed = np.tile(self.guess[self.missing], (len(full), 1))
        imputed[:, self.drawn[self.missing]] += deviations * self.scale[np.nonzero(self.drawn)[1]]
        covariance = np.linalg.inv(precision) * np.outer(self.scale[:size], self.scale[:size])
        return VarDraws(full, covariance, self.lags, imputed if self.missing.any() else None)


def periods_read(usable: Mask, lags: int) -> tuple[Mask, Mask]:
    """Which periods (T,) have an equation, and which enter one at all, if only as a lag."""
    explained = np.concatenate([np.zeros(lags, dtype=bool), usable])
    return explained, np.convolve(usable, np.ones(lags + 1)) > 0


def surprise_model(
    values: Floats, exogenous: Floats, usable: Mask, *, surprises: int, lags: int
) -> SurpriseModel:
    """Standardise `values` (T, N), with NaN for missing, and `exogenous` (T, E).

    A missing surprise that enters only as a lag is 0. Other variables must be observed there.
    """
    size = values.shape[1]
    explained, read = periods_read(usable, lags)
    missing = np.isnan(values)
    drawn = missing & explained[:, None]
    known = np.where(read[:, None], values, np.nan)

    guess = values.copy()
    guess[:, :surprises] = np.nan_to_num(values[:, :surprises])
    for column in range(surprises, size):
        seen, holes = np.flatnonzero(~np.isnan(known[:, column])), np.flatnonzero(drawn[:, column])
        guess[holes, column] = np.interp(holes, seen, known[seen, column])

    means = np.where(np.arange(size) < surprises, 0.0, np.nanmean(known, axis=0))
    sigmas = [residual_deviation(series, explained, lags) for series in known.T]
    outside = exogenous[explained]
    centre = np.concatenate([np.tile(means, lags + 1), [0.0], outside.mean(axis=0)])
    scale = np.concatenate([np.tile(sigmas, lags + 1), [1.0], outside.std(axis=0)])
    rows = np.hstack([guess[lags:], regressors(guess, lags, exogenous)])[usable]

    count = int(drawn.sum())
    numbers = np.full(values.shape, count)
    numbers[drawn] = np.arange(count)
    cells = np.full(rows.shape, count)
    windows = np.flatnonzero(explained)[:, None] - np.arange(lags + 1)
    cells[:, : size * (lags + 1)] = numbers[windows].reshape(len(rows), -1)
    standardised = (rows - centre) / scale
    return SurpriseModel(
        standardised, cells, usable, drawn, missing, guess, centre, scale, surprises, lags
    )


def residual_deviation(series: Floats, explained: Mask, lags: int) -> float:
    """σ: the residual standard deviation of an AR(P) on the observed values of `series` (T,).

    Only values in `explained` (T,) periods are fitted.
    """
    seen = ~np.isnan(series)
    spread = series[seen].std()
    observed = (series[seen] - series[seen].mean()) / spread
    fitted = explained[seen][lags:]
    design = regressors(observed[:, None], lags, np.empty((len(observed), 0)))[fitted]
    target = observed[lags:][fitted]
    residuals = target - design @ np.linalg.lstsq(design, target)[0]
    return float(spread * residuals.std(ddof=1))
