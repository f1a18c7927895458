"""The missing values given B and Σ: one Gaussian with a banded precision matrix.

The residual is u_t = Σ_l A_l z_(t-l), with z = (m, y) and A_0 = I. A cell of period s enters
u_s to u_(s+P) only, so cells more than P periods apart are conditionally independent. The
precision of variable i in period s with variable j in period s + k is

    Σ_l (A_(l+k)' Σ⁻¹ A_l)[i, j],    over the l in 0..P-k for which period s + k + l is usable.
"""

import numpy as np
from scipy.linalg.blas import dtbsv
from scipy.linalg.lapack import dpbtrf

from shockline.methods.common import Floats, Ints
from shockline.methods.var.surprise.model import SurpriseModel


class MissingValues:
    """Where each entry of the band comes from, worked out once for a model with M > 0.

    The methods take the coefficients as θ (Ny, K), with B = `mean` (K, Ny) + `basis` (K, K) θ'.
    Without those two, θ is B'.
    """

    def __init__(
        self, model: SurpriseModel, mean: Floats | None = None, basis: Floats | None = None
    ) -> None:
        self._count, self._surprises = int(model.drawn.sum()), model.surprises
        variables = np.flatnonzero(model.drawn.any(axis=0))
        # Every lag of each variable that has a hole, lag by lag.
        columns = (model.size * np.arange(model.lags + 1)[:, None] + variables).ravel()
        touched = (model.cells < self._count).any(axis=1)
        self._columns = len(columns)
        self._cells = model.cells[touched][:, columns].ravel()
        self._terms, self._present, self._band = _band_layout(model, variables)

        # A column of A_l is the residual of a row that holds a single 1, so one product with θ
        # gives those columns and the residuals of the rows with a hole.
        rows = np.vstack([np.eye(model.rows.shape[1])[columns], model.rows[touched]])
        design = rows[:, model.size :]
        self._at_mean = rows[:, : model.size].T.copy()
        if mean is not None:
            self._at_mean[model.surprises :] -= (design @ mean).T
        self._slopes = np.ascontiguousarray((design if basis is None else design @ basis).T)

    def draw(self, theta: Floats, precision: Floats, normals: Floats) -> Floats:
        """Deviations (M,) given θ and Σ⁻¹ (N, N), from standard `normals` (M,)."""
        root, whitened = self._factor(theta, precision)
        # By position, which is faster: step, offset, lower, transposed.
        deviations: Floats = dtbsv(len(root) - 1, root, normals - whitened, 1, 0, 1, 1)
        return deviations

    def log_integral(self, theta: Floats, precision: Floats) -> float:
        """The observed-data log likelihood, less the complete-data one at the first guess."""
        root, whitened = self._factor(theta, precision)
        volume = self._count * np.log(2 * np.pi) / 2 - np.log(root[0]).sum()
        return float(volume + whitened.dot(whitened) / 2)

    def _factor(self, theta: Floats, precision: Floats) -> tuple[Floats, Floats]:
        """The banded factor C of the precision C C', and C⁻¹ times the gradient of -ln p."""
        residuals = self._at_mean.copy()
        residuals[self._surprises :] -= theta.dot(self._slopes)
        products = residuals.T.dot(precision.dot(residuals[:, : self._columns]))
        sums = np.vecdot(products.take(self._terms), self._present)
        root, failed = dpbtrf(sums.take(self._band).T, lower=1, overwrite_ab=1)
        if failed:
            raise np.linalg.LinAlgError("the missing values are not determined")
        gradient = np.bincount(self._cells, products[self._columns :].ravel())[: self._count]
        return root, dtbsv(len(root) - 1, root, gradient, 1, 0, 1)


def _band_layout(model: SurpriseModel, variables: Ints) -> tuple[Ints, Floats, Ints]:
    """The band holds few distinct sums: away from exclusions and the end, all periods are alike.

    For each of U sums, returns the P + 1 positions of its terms in A'Σ⁻¹A and whether each is
    present, both (U, P + 1), and then which sum each entry of the band (M, bandwidth + 1) is.
    """
    lags, kinds = model.lags, len(variables)
    period, kind = np.nonzero(model.drawn[:, variables])
    count, steps = len(period), np.arange(lags + 1)
    ahead = np.pad(model.usable, lags)[period[:, None] + steps]
    patterns, pattern = np.unique(ahead, axis=0, return_inverse=True)

    # A row of the band starts on the diagonal, and pairs a cell with those after it.
    earlier = np.arange(count)[:, None]
    reach = np.searchsorted(period, period + lags, side="right")[:, None] - 1 - earlier
    offsets = np.arange(reach.max() + 1)
    later = np.minimum(earlier + offsets, count - 1)
    # A gap of P + 1 has no terms, which makes the zeros of the band.
    gaps = np.where(offsets <= reach, period[later] - period[earlier], lags + 1)
    shape = (len(patterns), lags + 2, kinds, kinds)
    keys = np.ravel_multi_index((pattern[later], gaps, kind[earlier], kind[later]), shape)
    distinct, band = np.unique(keys, return_inverse=True)

    which, gap, first, second = np.unravel_index(distinct[:, None], shape)
    present = patterns[which[:, 0]] & (steps + gap <= lags)
    terms = ((steps + gap) * kinds + first) * (lags + 1) * kinds + steps * kinds + second
    return np.where(present, terms, 0), present.astype(np.float64), band.reshape(keys.shape)
