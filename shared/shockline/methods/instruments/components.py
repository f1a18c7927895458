"""Principal components of a panel with missing cells.

The model is x_tj = μ_j + f_t'λ_j + e_tj, for row t and series j. Alternating least squares fits it
to the observed cells. Where that leaves a missing cell poorly determined, the cells are filled by
Josse and Husson's (2012) regularised iteration instead: of each singular value s of the completed
panel it keeps s - v / s, with v the mean square of those that are dropped.
"""

from dataclasses import dataclass

import numpy as np

from shockline.methods.common import Floats, Mask, Progress, silent, stage

# Relative to the normal equations, so that a singular set gets its shortest solution.
_RIDGE = 1e-12
# With an error variance above this share of its series', least squares mostly fills in noise.
_POORLY_DETERMINED = 0.5


@dataclass(frozen=True)
class FactorFit:
    """The panel is near `means` (series,) + `factors` (row, factor) @ `loadings`.T.

    Missing cells were filled with each factor times its `shrinkage`.
    """

    factors: Floats
    loadings: Floats
    means: Floats
    iterations: int
    converged: bool
    shrinkage: Floats | float = 1.0

    @property
    def fitted(self) -> Floats:
        """The value of each cell, as used for those that are missing."""
        return self.means + self.factors * self.shrinkage @ self.loadings.T


def principal_components(
    panel: Floats,
    count: int,
    *,
    center: bool = True,
    tolerance: float = 1e-9,
    max_iterations: int = 2000,
    progress: Progress = silent,
) -> FactorFit:
    """The best fit of rank `count` to the cells of `panel` (row, series) that are not NaN.

    Factors are orthogonal, with a mean square of 1, in order of the variance that they explain.
    The search stops when a sweep gains less than `tolerance` of the total sum of squares.
    """
    fit = _least_squares(panel, count, center, tolerance, max_iterations, stage(progress, 0, 0.8))
    if _fills_are_determined(panel, fit):
        return fit
    return _regularised(panel, count, center, tolerance, max_iterations, stage(progress, 0.8, 1))


def _least_squares(
    panel: Floats,
    count: int,
    center: bool,
    tolerance: float,
    max_iterations: int,
    progress: Progress,
) -> FactorFit:
    seen = ~np.isnan(panel)
    means = np.nanmean(panel, axis=0) * center
    data = np.nan_to_num(panel - means)
    axes, sizes, _ = np.linalg.svd(data, full_matrices=False)
    factors, total = axes[:, :count], float(sizes @ sizes)
    constant = np.ones((len(panel), int(center)))
    loss, converged, iterations = np.inf, False, 0
    while not converged and iterations < max_iterations:
        progress(iterations / max_iterations)
        basis = np.linalg.qr(factors)[0] * len(panel) ** 0.5
        both = _row_regressions(data.T, seen.T, np.column_stack([basis, constant]))
        loadings, shift = both[:, :count], both[:, count:].sum(axis=1)
        factors = _row_regressions((data - shift) * seen, seen, loadings)
        previous, loss = loss, float(np.sum(((data - shift - factors @ loadings.T) * seen) ** 2))
        converged = bool(seen.all()) or previous - loss < tolerance * total
        iterations += 1
    offset = factors.mean(axis=0) * center
    factors, rotated = orthogonalize(factors - offset, loadings)
    return FactorFit(factors, rotated, means + shift + loadings @ offset, iterations, converged)


def _normal_matrices(seen: Mask, design: Floats) -> Floats:
    """X'X (n, k, k) of the rows of `design` (m, k) that each row of `seen` (n, m) has."""
    width = design.shape[1]
    products = (design[:, :, None] * design[:, None, :]).reshape(len(design), -1)
    ridge = _RIDGE * np.mean(design**2) * np.eye(width)
    normal: Floats = (seen @ products).reshape(-1, width, width) + ridge
    return normal


def _row_regressions(values: Floats, seen: Mask, design: Floats) -> Floats:
    """Each row of `values` (n, m), which is 0 where not seen, on `design` (m, k)."""
    normal = _normal_matrices(seen, design)
    return np.asarray(np.linalg.solve(normal, (values @ design)[:, :, None])[:, :, 0])


def _fills_are_determined(panel: Floats, fit: FactorFit) -> bool:
    """A fill's error variance is σ² times its leverage in the regressions for f_t and for λ_j."""
    seen, count = ~np.isnan(panel), fit.factors.shape[1]
    if seen.all():
        return True
    spare = max(seen.sum() - count * (sum(panel.shape) - count), 1)
    noise = np.nansum((panel - fit.fitted) ** 2) / spare

    def leverage(seen: Mask, design: Floats) -> Floats:
        inverse = np.linalg.inv(_normal_matrices(seen, design)).reshape(len(seen), -1)
        products = (design[:, :, None] * design[:, None, :]).reshape(len(design), -1)
        return np.asarray(inverse @ products.T)

    errors = noise * (leverage(seen, fit.loadings) + leverage(seen.T, fit.factors).T)
    return bool(np.all(seen | (errors <= _POORLY_DETERMINED * np.nanvar(panel, axis=0))))


def _regularised(
    panel: Floats,
    count: int,
    center: bool,
    tolerance: float,
    max_iterations: int,
    progress: Progress,
) -> FactorFit:
    gaps = np.isnan(panel)
    completed = np.where(gaps, np.nanmean(panel, axis=0) * center, panel)
    converged, iterations = False, 0
    while not converged and iterations < max_iterations:
        progress(iterations / max_iterations)
        means = completed.mean(axis=0) * center
        data = completed - means
        wide = len(data) < data.shape[1]
        squares, axes = np.linalg.eigh(data @ data.T if wide else data.T @ data)
        axes, leading = axes[:, : -count - 1 : -1], squares[: -count - 1 : -1]
        axes = data.T @ axes / np.sqrt(leading) if wide else axes
        shrinkage = 1 - squares[:-count].mean() / leading
        fills = (means + data @ axes * shrinkage @ axes.T)[gaps]
        converged = bool(np.sum((fills - completed[gaps]) ** 2) < tolerance * squares.sum())
        completed[gaps] = fills
        iterations += 1
    factors, loadings = orthogonalize(data @ axes, axes)
    return FactorFit(factors, loadings, means, iterations, converged, shrinkage)


def orthogonalize(factors: Floats, loadings: Floats) -> tuple[Floats, Floats]:
    """The same common component, on its principal axes. The largest loading of each is positive."""
    basis, triangle = np.linalg.qr(factors)
    left, sizes, right = np.linalg.svd(triangle @ loadings.T, full_matrices=False)
    largest = np.take_along_axis(right, np.abs(right).argmax(axis=1)[:, None], axis=1)[:, 0]
    signs, root = np.sign(largest), len(factors) ** 0.5
    return basis @ left * signs * root, right.T * sizes * signs / root
