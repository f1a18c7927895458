"""How many lags a VAR needs: information criteria, and autocorrelation left in its residuals.

Formulas follow Lütkepohl (2005), sections 4.3 and 4.4. There are n observations of N variables,
U holds the residuals, and each equation has K regressors.
"""

from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from shockline.methods.common import Floats, Ints
from shockline.methods.var.model import triangular_factor

Criterion = Literal["aic", "bic", "hqic"]

# Residuals further from their median than this many robust deviations are drawn in to there.
_OUTLYING = 3.0


def information_criteria(
    outcomes: Floats, fixed: Floats, lagged: Floats, most: int
) -> dict[Criterion, Floats]:
    """log det(U'U / n) + c N K / n for 1 to `most` lags, each (`most`,), on the same n rows.

    c is 2 for Akaike's criterion, log n for Schwarz's and 2 log log n for Hannan and Quinn's.
    `outcomes` (n, N) are regressed on the `fixed` columns and the leading lags of `lagged`. The
    models are nested, so the rows of one QR factor below the first K give U'U for each.
    """
    count, size = outcomes.shape
    left = triangular_factor(np.hstack([fixed, lagged, outcomes]))[:, -size:]
    widths = fixed.shape[1] + lagged.shape[1] // most * np.arange(1, most + 1)
    fit = np.array([_log_determinant(left[width:]) for width in widths]) - size * np.log(count)
    penalty = size * widths / count
    return {
        "aic": fit + 2 * penalty,
        "bic": fit + np.log(count) * penalty,
        "hqic": fit + 2 * np.log(np.log(count)) * penalty,
    }


def _log_determinant(residuals: Floats) -> float:
    """Of U'U."""
    return 2 * float(np.log(np.abs(triangular_factor(residuals).diagonal())).sum())


def _lags_in_time(residuals: Floats, periods: Ints, lags: int) -> Floats:
    """Earlier residuals (n, `lags`, N) of rows dated `periods` (n,), and 0 where there is none."""
    dated = np.zeros((periods[-1] + lags + 1, residuals.shape[1]))
    dated[periods + lags] = residuals
    earlier: Floats = dated[periods[:, None] + lags - np.arange(1, lags + 1)]
    return earlier


def residual_autocorrelations(
    residuals: Floats, periods: Ints, lags: int, *, winsorise: bool = True
) -> Floats:
    """Of each variable at lags 1 to `lags` (`lags`, N), for rows dated `periods` (n,).

    Outliers are winsorised: two large residuals side by side would else set the result.
    """
    centred = residuals - np.median(residuals, axis=0)
    reach = _OUTLYING * np.median(np.abs(centred), axis=0) / special.ndtri(0.75)
    tamed = np.where(winsorise & (reach > 0), np.clip(centred, -reach, reach), centred)
    tamed -= tamed.mean(axis=0)
    products = np.einsum("tln,tn->ln", _lags_in_time(tamed, periods, lags), tamed)
    correlations: Floats = products / np.square(tamed).sum(axis=0)
    return correlations


class LmTest(NamedTuple):
    """A Lagrange multiplier statistic, and its χ² distribution."""

    lm: float
    degrees_of_freedom: int
    p_value: float


def breusch_godfrey(residuals: Floats, basis: Floats, periods: Ints) -> LmTest:
    """The test of first-order autocorrelation, given an orthonormal `basis` (n, K) of regressors.

    With E the residuals after the lag of U is added to the regressors, the statistic
    n (N - tr[(U'U)⁻¹ E'E]) is χ² with N² degrees of freedom.
    """
    count, size = residuals.shape
    whitened = np.linalg.qr(residuals)[0]  # Now U'U = I.
    earlier = _lags_in_time(whitened, periods, 1)[:, 0]
    added = np.linalg.qr(earlier - basis @ (basis.T @ earlier))[0]
    statistic = count * float(np.square(added.T @ whitened).sum())
    return LmTest(statistic, size**2, float(special.chdtrc(size**2, statistic)))
