"""Regression coefficients as rows of a result table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from shockline.methods.common import Floats
from shockline.methods.linear.least_squares import Regression, t_test

INTERCEPT = "intercept"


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
    """A row for each of `terms` and the intercept, after the constant columns `keys`."""
    columns = estimate_columns(fit.coefficients, fit.std_errors, fit.degrees_of_freedom)
    return pd.DataFrame({**keys, "term": [*terms, INTERCEPT], **columns})
