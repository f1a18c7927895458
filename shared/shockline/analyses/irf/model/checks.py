"""What makes the joined series of a model unfit to estimate."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular

from shockline.analyses.irf.model.data import ModelData
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats
from shockline.methods.linear.leverage import exactly_fitted
from shockline.methods.var.model import triangular_factor
from shockline.tables.periods import Frequency, between, name_dates

# What is left of a column, as a share of its spread, when only the rounding in a file is left.
_COLLINEAR = 1e-6
_LARGEST = 1e40
# Past this many operations, the search for collinear lags is left to the estimator.
_QUICK_CHECK = 2e9
_PANDEMIC = ("2020-03", "2020-06")


def check_varies(values: Floats, name: str, field: str) -> None:
    """Refuse a series (R,) that is empty, constant, or of a size whose products overflow."""
    known = values[~np.isnan(values)]
    if not known.size:
        raise InputError(
            f"{name} has no values in the sample. Check its dates and its flags.",
            code="empty_series",
            field=field,
        )
    largest = np.abs(known).max()
    if largest > _LARGEST or 0 < largest < 1 / _LARGEST:
        raise InputError(
            f"{name} has values of the order of {largest:.0e}. Bring them nearer to 1 with "
            "`scale` or `transform`, and look for a code that stands for missing.",
            code="extreme_values",
            field=field,
        )
    if np.ptp(known) <= 1e-12 * largest:
        raise InputError(
            f"{name} is constant in the periods that enter the estimate. Leave it out, or widen "
            "the sample.",
            code="constant_series",
            field=field,
        )


def check_independent(
    columns: Floats, names: Sequence[str], fields: Sequence[str], intercept: bool = True
) -> None:
    """Refuse `columns` (R, C) of which one is a linear combination of others and any intercept.

    Rows with a missing value are skipped, and fewer rows than columns prove nothing.
    """
    complete = columns[~np.isnan(columns).any(axis=1)]
    if len(complete) <= len(names):
        return
    centred = complete - intercept * complete.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    triangle = triangular_factor(centred / np.where(lengths > 0, lengths, 1))
    dependent = np.flatnonzero(np.abs(triangle.diagonal()) < _COLLINEAR)
    if not dependent.size:
        return
    at = dependent[0]
    weights = np.abs(solve_triangular(triangle[:at, :at], triangle[:at, at]))
    others = [names[other] for other in np.argsort(-weights)[:5] if weights[other] > 1e-4]
    relation = "duplicates" if len(others) == 1 else "is a linear combination of"
    cause = f"{relation} {', '.join(others)}" if others else "is constant"
    raise InputError(
        f"{names[at]} {cause} in the periods that enter the estimate, so the model is collinear. "
        "Leave one of these series out. For a trend, use `trend`.",
        code="collinear_series",
        field=fields[at],
    )


def check_length(lags: int, periods: int, needed: int) -> None:
    """Refuse a sample with fewer usable `periods` than `needed`."""
    if periods < needed:
        raise InputError(
            f"The sample is too short: {max(periods, 0)} observations are left after {lags} "
            f"initial lags and any exclusions, and at least {needed} are needed. Lengthen the "
            "sample, or use fewer lags or variables.",
            code="too_few_observations",
            field="sample",
        )


def check_system(data: ModelData, horizon: int, fields: list[str], *, shrinkage: bool) -> None:
    """Least squares needs more periods than regressors, all independent; a prior does not."""
    size, periods, others = len(data.names), int(data.usable.sum()), len(data.exogenous_names)
    lags = min(data.lags, 1) if shrinkage else data.lags
    width = size * (lags + 1) + others + data.intercept
    check_length(data.lags, periods, size + others + 3 if shrinkage else width)
    if horizon >= periods:
        raise InputError(
            f"A horizon of {horizon} is too long for a sample of {periods} observations. "
            "Shorten the horizon, or lengthen the sample.",
            code="horizon_too_long",
            field="horizon",
        )
    _check_collinearity(data, lags if periods * width**2 < _QUICK_CHECK else 1, fields)


def _check_collinearity(data: ModelData, lags: int, fields: list[str]) -> None:
    """Current values first, so that the message names the simplest relation."""
    rows, size = data.lags + np.flatnonzero(data.usable), len(data.names)
    check_independent(data.values[rows], data.names, fields[:size], data.intercept)
    # Skipping the rows with holes could make a dummy look constant, so skip those series.
    whole = np.flatnonzero(~np.isnan(data.values[data.included]).any(axis=0))
    for depth in (0, lags):
        terms = [(lag, at) for lag in range(depth + 1) for at in whole]
        columns = [data.values[rows - lag, at] for lag, at in terms]
        names = [f"lag {lag} of {data.names[at]}" if lag else data.names[at] for lag, at in terms]
        check_independent(
            np.column_stack([*columns, data.exogenous[rows]]),
            [*names, *data.exogenous_names],
            [*(fields[at] for _, at in terms), *fields[size:]],
            data.intercept,
        )


def pandemic_warning(
    dates: pd.DatetimeIndex, frequency: Frequency, exogenous: Floats, intercept: bool = True
) -> tuple[Notice, ...]:
    """Warn of `dates` (R,) in the spring of 2020 that `exogenous` (R, E) does not fit exactly.

    One dummy for the whole spring, or a step, removes the mean of its outliers and no more.
    """
    untreated = between(dates, frequency, *_PANDEMIC)
    if untreated.any():
        untreated &= ~exactly_fitted(exogenous, intercept)
    if not untreated.any():
        return ()
    message = (
        f"The estimate runs through the pandemic ({name_dates(dates[untreated], frequency)}), "
        "whose outliers can dominate it. End the sample in 2019, name those periods in "
        "sample.exclude, give each its own dummy in `exogenous`, or let the bvar estimator scale "
        'them down with "volatility": {"start": "2020-03"}.'
    )
    return (Notice("pandemic_outliers", message),)
