"""Regressions of a surprise on named terms, and their tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from shockline.analyses.surprise_regressions.occasions import Occasions
from shockline.analyses.surprise_regressions.rows import require_distinct
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Mask
from shockline.methods.linear.least_squares import Regression, independent_columns, t_test

INTERCEPT = "intercept"
_FEWEST_SPARE_ROWS = 3


@dataclass(frozen=True)
class Terms:
    """Named regressors, each (date,) with NaN where it is unknown."""

    columns: dict[str, Floats] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()


def join_terms(parts: Sequence[Terms], spec_field: str | None = None) -> Terms:
    names = [name for part in parts for name in part.columns]
    require_distinct(names, spec_field, reserved=[INTERCEPT])
    columns = {name: values for part in parts for name, values in part.columns.items()}
    return Terms(columns, tuple(notice for part in parts for notice in part.warnings))


@dataclass(frozen=True)
class Design:
    """The `used` (date,) rows, with `outcome` (n,) and independent `regressors` (n, term)."""

    used: Mask
    outcome: Floats
    regressors: Floats
    terms: tuple[str, ...]
    warnings: tuple[Notice, ...]


def build_design(occasions: Occasions, wanted: Mask, terms: Terms, subject: str) -> Design:
    """Keep the `wanted` rows that are complete, and the terms that carry information."""
    names = np.array(list(terms.columns), dtype=object)
    matrix = np.array(list(terms.columns.values())).reshape(len(names), len(wanted)).T
    wanted = wanted & ~np.isnan(occasions.values)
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
    if np.ptp(occasions.values[used]) == 0:
        raise InputError(f"{subject}: the surprise never varies.", code="constant_series")

    warnings = list(terms.warnings)
    if unknown.any():
        dropped = wanted & ~used
        message = (
            f"{subject} leaves out {dropped.sum()} of {wanted.sum()} rows "
            f"({occasions.name(dropped)}), where no recent value is known for {lacking}."
        )
        warnings.append(Notice("rows_dropped", message))
    kept = independent_columns(matrix[used])
    if not kept.all():
        message = (
            f"{subject} leaves out {_listed(names[~kept])}: each is constant, or a combination "
            "of the terms before it."
        )
        warnings.append(Notice("redundant_term", message))
    regressors = matrix[used][:, kept]
    return Design(used, occasions.values[used], regressors, tuple(names[kept]), tuple(warnings))


def _listed(names: Sequence[str] | np.ndarray, most: int = 5) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def estimate_columns(
    estimates: Floats, std_errors: Floats, degrees_of_freedom: float = np.inf
) -> dict[str, Floats]:
    """The columns that every table of coefficients ends with."""
    statistics, p_values = t_test(estimates, std_errors, degrees_of_freedom)
    return {
        "estimate": estimates,
        "std_error": std_errors,
        "t_statistic": statistics,
        "p_value": p_values,
    }


def coefficient_rows(fit: Regression, terms: Sequence[str], **keys: str) -> pd.DataFrame:
    columns = estimate_columns(fit.coefficients, fit.std_errors, fit.degrees_of_freedom)
    return pd.DataFrame({**keys, "term": [*terms, INTERCEPT], **columns})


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
