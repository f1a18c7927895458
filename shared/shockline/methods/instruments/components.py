"""Principal components of a panel with missing cells, by alternating least squares."""

from dataclasses import dataclass

import numpy as np

from shockline.methods.common import Floats, Mask, Progress, silent

# Relative to the normal equations, so that a singular set gets its shortest solution.
_RIDGE = 1e-12


@dataclass(frozen=True)
class FactorFit:
    """The panel is near `means` (series,) + `factors` (row, factor) @ `loadings`.T."""

    factors: Floats
    loadings: Floats
    means: Floats
    iterations: int
    converged: bool

    @property
    def fitted(self) -> Floats:
        return self.means + self.factors @ self.loadings.T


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


def _row_regressions(values: Floats, seen: Mask, design: Floats) -> Floats:
    """Each row of `values` (n, m), which is 0 where not seen, on `design` (m, k)."""
    width = design.shape[1]
    products = (design[:, :, None] * design[:, None, :]).reshape(len(design), -1)
    normal = (seen @ products).reshape(-1, width, width)
    normal += _RIDGE * np.mean(design**2) * np.eye(width)
    return np.asarray(np.linalg.solve(normal, (values @ design)[:, :, None])[:, :, 0])


def orthogonalize(factors: Floats, loadings: Floats) -> tuple[Floats, Floats]:
    """The same common component, on its principal axes. The largest loading of each is positive."""
    basis, triangle = np.linalg.qr(factors)
    left, sizes, right = np.linalg.svd(triangle @ loadings.T, full_matrices=False)
    largest = np.take_along_axis(right, np.abs(right).argmax(axis=1)[:, None], axis=1)[:, 0]
    signs, root = np.sign(largest), len(factors) ** 0.5
    return basis @ left * signs * root, right.T * sizes * signs / root
