"""A vague prior on the fixed regressors that does not depend on how they are coded.

The F *fixed* regressors W (R, F) are the intercept, other deterministic terms and exogenous series.
Their coefficients have the row covariance 10⁵ (W'W / R)⁻¹, which is Zellner's (1986) g-prior. For a
lone intercept that is the 10⁵ of Miranda-Agrippino and Ricco (2021). It is the same prior for
any W G with an invertible G: another origin or unit of a trend, or another omitted season.
"""

from dataclasses import dataclass

import numpy as np

from shockline.methods.common import Floats, Mask
from shockline.methods.linear.least_squares import independent_columns, least_squares
from shockline.methods.linear.leverage import exactly_fitted
from shockline.methods.var.model import VarDraws, triangular_factor

DIFFUSE_VARIANCE = 1e5


@dataclass(frozen=True)
class FixedRegressors:
    """The upper triangle `root` (F, F), whose square is W'W / R, and the rows `dummied` (R,).

    A row is dummied if W can fit it exactly whatever its outcome. It then says nothing of the
    slopes or of Σ, just as if it had been excluded.
    """

    root: Floats
    dummied: Mask


def fixed_regressors(fixed: Floats) -> FixedRegressors:
    """Factor W (R, F). A column that repeats the others gets a prior in its own units."""
    rows, independent = len(fixed), independent_columns(fixed, intercept=False)
    lengths = np.linalg.norm(fixed, axis=0)
    own = np.diag(np.where(lengths > 0, lengths, 1.0))[~independent]
    root = triangular_factor(np.vstack([fixed, own]))
    root = root * np.sign(root.diagonal())[:, None] / np.sqrt(rows)
    return FixedRegressors(root, exactly_fitted(fixed, intercept=False))


def prior_reach(draws: VarDraws, fixed: Floats) -> Floats:
    """The posterior mean (N,) of g' W'W g / (10⁵ R Σ_ii), for equation i's coefficients g on W.

    It is near 0 where the prior is as good as flat, and about 1 or more where it holds g back.
    """
    own = draws.coefficients[:, draws.coefficients.shape[1] - fixed.shape[1] :]
    squares = np.square(triangular_factor(fixed) @ own).sum(axis=1) / len(fixed)
    reach: Floats = (squares / draws.covariance.diagonal(axis1=1, axis2=2)).mean(axis=0)
    return reach / DIFFUSE_VARIANCE


def net_of(fixed: Floats, series: Floats) -> Floats:
    """The residuals of `series` (R, ...) on `fixed` (R, F), whose columns may be collinear."""
    independent = fixed[:, independent_columns(fixed, intercept=False)]
    return least_squares(series, independent).residuals if independent.size else series
