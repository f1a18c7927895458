"""Regressions of a surprise on named terms, and their tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from shockline.analyses.coefficient_tables import INTERCEPT
from shockline.analyses.series import require_distinct
from shockline.analyses.surprise_regressions.observations import Observations
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Ints, Mask
from shockline.methods.linear.least_squares import (
    Covariance,
    Regression,
    independent_columns,
    regress,
)

_FEWEST_SPARE_ROWS = 3


@dataclass(frozen=True)
class Terms:
    """Named regressors, each (date,) with NaN where it is unknown."""

    columns: dict[str, Floats] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()


def join_terms(parts: Sequence[Terms], spec_field: str | None = None) -> Terms:
    """The terms side by side. A name that repeats is blamed on `spec_field`."""
    names = [name for part in parts for name in part.columns]
    require_distinct(names, spec_field, reserved=[INTERCEPT])
    columns = {name: values for part in parts for name, values in part.columns.items()}
    return Terms(columns, tuple(notice for part in parts for notice in part.warnings))


@dataclass(frozen=True)
class Design:
    """The `used` (date,) rows, with `outcome` (n,) and independent `regressors` (n, term).

    `periods` (n,) numbers those rows in time.
    """

    used: Mask
    periods: Ints
    outcome: Floats
    regressors: Floats
    terms: tuple[str, ...]
    warnings: tuple[Notice, ...]

    def fit(self, covariance: Covariance) -> Regression:
        """Least squares with an intercept."""
        return regress(self.outcome, self.regressors, covariance, periods=self.periods)


def build_design(observations: Observations, wanted: Mask, terms: Terms, subject: str) -> Design:
    """Keep the `wanted` rows that are complete, and the terms that carry information."""
    names = np.array(list(terms.columns), dtype=object)
    matrix = np.array(list(terms.columns.values())).reshape(len(names), len(wanted)).T
    wanted = wanted & ~np.isnan(observations.values)
    unknown = np.isnan(matrix) & wanted[:, None]
    used = wanted & ~unknown.any(axis=1)
    lacking = _listed(names[unknown.any(axis=0)])
    if used.sum() < len(names) + 1 + _FEWEST_SPARE_ROWS:
        cause = f" No value is known for {lacking} on some dates." if unknown.any() else ""
        raise InputError(
            f"{subject} has {used.sum()} complete rows for {len(names) + 1} coefficients.{cause} "
            "Lengthen the sample or use fewer terms.",
            code="too_few_observations",
        )
    if np.ptp(observations.values[used]) == 0:
        raise InputError(f"{subject}: the surprise never varies.", code="constant_series")

    warnings = list(terms.warnings)
    if unknown.any():
        dropped = wanted & ~used
        message = (
            f"{subject} leaves out {dropped.sum()} of {wanted.sum()} rows "
            f"({observations.name(dropped)}), where no recent value is known for {lacking}."
        )
        warnings.append(Notice("rows_dropped", message))
    kept = independent_columns(matrix[used])
    if not kept.all():
        message = (
            f"{subject} leaves out {_listed(names[~kept])}: each is constant, or a combination "
            "of the terms before it."
        )
        warnings.append(Notice("redundant_term", message))
    periods, outcome = observations.periods[used], observations.values[used]
    return Design(
        used, periods, outcome, matrix[used][:, kept], tuple(names[kept]), tuple(warnings)
    )


def _listed(names: Sequence[str] | np.ndarray, most: int = 5) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def fit_summary(fit: Regression, tested: int) -> dict[str, float]:
    """Goodness of fit, and the tests that the first `tested` coefficients are 0."""
    chosen, classical = fit.f_test(tested), fit.f_test(tested, classical=True)
    return {
        "observations": len(fit.residuals),
        "terms": tested,
        "r_squared": fit.r_squared,
        "adjusted_r_squared": fit.adjusted_r_squared,
        "f_statistic": chosen.statistic,
        "p_value": chosen.p_value,
        "classical_f_statistic": classical.statistic,
        "classical_p_value": classical.p_value,
    }


def fit_warnings(fit: Regression, tested: int, subject: str) -> list[Notice]:
    """Why a fit has no standard errors or no F statistic, if so."""
    if np.isnan(fit.covariance).all():
        message = f"{subject} fits exactly. Is the surprise among its own regressors?"
        return [Notice("exact_fit", message)]
    if tested and np.isnan(fit.f_test(tested).statistic):
        message = (
            f"{subject} has no robust F statistic, because some terms rest on single rows that "
            "are fitted exactly. The classical one is given."
        )
        return [Notice("singular_covariance", message)]
    return []
