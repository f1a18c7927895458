"""The data of the model, centred and in units of each series' own residual deviation."""

from dataclasses import dataclass

import numpy as np

from shockline.methods.common import Floats, Ints, Mask
from shockline.methods.linear.leverage import exactly_fitted
from shockline.methods.var.diffuse import net_of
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
    intercept: bool

    @property
    def size(self) -> int:
        """N."""
        return len(self.drawn[0])

    @property
    def lagged(self) -> int:
        """N P, the number of regressors that are lags. Any intercept is the next."""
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
        if self.intercept:
            slopes[:, self.lagged] += self.centre[macro] - self.centre[size:] @ slopes
        imputed = np.tile(self.guess[self.missing], (len(full), 1))
        imputed[:, self.drawn[self.missing]] += deviations * self.scale[np.nonzero(self.drawn)[1]]
        covariance = np.linalg.inv(precision) * np.outer(self.scale[:size], self.scale[:size])
        return VarDraws(full, covariance, self.lags, imputed if self.missing.any() else None)


def periods_read(usable: Mask, lags: int) -> tuple[Mask, Mask]:
    """Which periods (T,) have an equation, and which enter one at all, if only as a lag."""
    explained = np.concatenate([np.zeros(lags, dtype=bool), usable])
    return explained, np.convolve(usable, np.ones(lags + 1)) > 0


def surprise_model(
    values: Floats,
    exogenous: Floats,
    usable: Mask,
    *,
    surprises: int,
    lags: int,
    intercept: bool = True,
) -> SurpriseModel:
    """Standardise `values` (T, N), with NaN for missing, and `exogenous` (T, E).

    A missing surprise that enters only as a lag is 0. Other variables must be observed there.
    Without an `intercept` to take up the means, nothing is centred.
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
    fixed = fixed_rows(exogenous, intercept)
    sigmas = [
        residual_deviation(series, explained, lags, fixed if column >= surprises else None)
        for column, series in enumerate(known.T)
    ]
    outside = fixed[explained]
    centre = np.append(np.tile(means, lags + 1), outside.mean(axis=0)) * intercept
    centre[size * (lags + 1) :][:1] = 0.0  # The intercept itself stays.
    spreads = np.sqrt(np.mean((outside - centre[size * (lags + 1) :]) ** 2, axis=0))
    scale = np.append(np.tile(sigmas, lags + 1), spreads)
    rows = np.hstack([guess[lags:], regressors(guess, lags, exogenous, intercept)])[usable]

    count = int(drawn.sum())
    numbers = np.full(values.shape, count)
    numbers[drawn] = np.arange(count)
    cells = np.full(rows.shape, count)
    windows = np.flatnonzero(explained)[:, None] - np.arange(lags + 1)
    cells[:, : size * (lags + 1)] = numbers[windows].reshape(len(rows), -1)
    standardised = (rows - centre) / scale
    return SurpriseModel(
        standardised,
        cells,
        usable,
        drawn,
        missing,
        guess,
        centre,
        scale,
        surprises,
        lags,
        intercept,
    )


def fixed_rows(exogenous: Floats, intercept: bool) -> Floats:
    """Any intercept, and then `exogenous` (T, E)."""
    return np.hstack([np.ones((len(exogenous), int(intercept))), exogenous])


def residual_deviation(
    series: Floats, explained: Mask, lags: int, fixed: Floats | None = None
) -> float:
    """σ: the residual standard deviation of an AR(P) on the observed values of `series` (T,).

    Only values in `explained` (T,) periods are fitted. The AR has an intercept, or else the
    equation's `fixed` regressors (T, F), so that what those absorb does not scale the prior.
    """
    fixed = np.ones((len(series), 1)) if fixed is None else fixed
    seen = np.flatnonzero(~np.isnan(series))
    fitted = explained[seen[lags:]]
    if np.ptp(fixed[explained], axis=0).any():
        # Across a hole the lags are of other seasons and dates than the regressors suppose.
        unbroken = fitted & (seen[lags:] - seen[:-lags] == lags)
        fitted = unbroken if unbroken.sum() > 2 * (lags + fixed.shape[1]) else fitted
    own = regressors(series[seen, None], lags, np.empty((len(seen), 0)), intercept=False)[fitted]
    periods = seen[lags:][fitted]
    net = net_of(fixed[periods], np.column_stack([series[periods], own]))
    residuals = net_of(net[:, 1:], net[:, 0])
    rows = int((~exactly_fitted(fixed[periods], intercept=False)).sum())
    return float(np.sqrt(residuals @ residuals / max(rows - 1, 1)))
