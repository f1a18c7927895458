"""Trends and seasonal dummies, which enter a model as exogenous regressors."""

import numpy as np
import pandas as pd

from shockline.errors import InputError
from shockline.methods.common import Floats
from shockline.specs.regressors import RegressorOptions
from shockline.tables.periods import Frequency


def deterministic_terms(
    spec: RegressorOptions, dates: pd.DatetimeIndex, frequency: Frequency
) -> dict[str, tuple[str, Floats]]:
    """By name: the word of the spec that asks for the term, and its values (T,) on `dates`."""
    terms, time = {}, np.arange(1.0, len(dates) + 1)
    if spec.trend:
        terms["trend"] = "trend", time
    if spec.trend == "quadratic":
        terms["trend_squared"] = "trend", time**2
    if not spec.seasonal:
        return terms
    if frequency not in ("monthly", "quarterly"):
        raise InputError(
            f"Seasonal dummies are for months and quarters, and this model is {frequency}. Put "
            "dummies of your own in `exogenous`.",
            field="seasonal",
        )
    name, seasons, count = (
        ("month", dates.month, 12) if frequency == "monthly" else ("quarter", dates.quarter, 4)
    )
    # The intercept stands for the first season.
    for season in range(1 + spec.intercept, count + 1):
        terms[f"{name}_{season}"] = "seasonal", np.asarray(seasons == season, float)
    return terms
