"""Choosing the number of lags, and noticing when they are too few."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.irf.model.joining import model_data
from shockline.analyses.series import Inputs
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Ints
from shockline.methods.var.lag_order import (
    breusch_godfrey,
    information_criteria,
    residual_autocorrelations,
)
from shockline.specs.irf import IrfSpec
from shockline.tables.periods import between

_USUAL_MOST = {"daily": 20, "weekly": 13, "monthly": 12, "quarterly": 8, "annual": 4}
# About a second of work. The choice is made while the request is checked, so it must be quick.
_MOST_OPERATIONS = 5e9
_EXAMINED_LAGS = {"monthly": 12}
# A warning takes both this much and four standard errors, since many lags are examined.
_PLAIN_AUTOCORRELATION = 0.2


def lag_criteria(spec: IrfSpec, inputs: Inputs) -> pd.DataFrame:
    """Each criterion for 1 to `max_lags` lags of a least-squares VAR, all on the same periods.

    Surprises have no equation, so they are regressors here: at their lags and current values.
    An outburst of `volatility` would outweigh all other periods, so only those before it count.
    """
    surprises, most = getattr(spec.estimator, "surprises", ()), spec.max_lags

    def data_with(lags: int) -> ModelData:
        fixed = spec.model_copy(update={"lags": lags, "horizon": 0})
        missing = getattr(spec.estimator, "impute", False)
        data = model_data(fixed, inputs, surprises=surprises, allow_missing=missing, shrinkage=True)
        if outburst := getattr(spec.estimator, "volatility", None):
            turbulent = between(data.dates[lags:], data.frequency, outburst.start, None)
            return replace(data, usable=data.usable & ~turbulent)
        return data

    if most is None:
        data = data_with(1)
        # With fewer than three observations a regressor, the criteria favour whatever is longest.
        affordable = (~np.isnan(data.values[1:][data.usable].sum(axis=1))).sum() // (
            3 * len(data.names) + 1
        )
        most = int(np.clip(affordable, 1, _USUAL_MOST[data.frequency]))
    data = data_with(most)
    outcomes, design, _ = _observed_rows(data)
    size, first = len(data.names), data.surprises
    if len(design) < data.width + size or len(design) * data.width**2 > _MOST_OPERATIONS:
        raise InputError(
            f"{most} lags make {data.width} regressors for {len(design)} observations, which is "
            "too many to compare by least squares. Lower `max_lags`.",
            code="too_few_observations",
            field="max_lags",
        )
    lagged, fixed = np.hsplit(design, [size * most])
    fixed = np.hstack([fixed, outcomes[:, :first]])
    criteria = information_criteria(outcomes[:, first:], fixed[:, fixed.any(axis=0)], lagged, most)
    table = pd.DataFrame(criteria).assign(observations=len(design))
    table.insert(0, "lags", np.arange(1, most + 1))
    return table


def residual_findings(
    data: ModelData, coefficients: Floats, scales: Floats | None = None
) -> tuple[dict[str, Any], tuple[Notice, ...]]:
    """The autocorrelation of the residuals, and a warning if it is plain.

    A prior leaves some on purpose, so the lags are judged by least squares. Where the sample is
    too short for that, the residuals at `coefficients` (K, N) are reported and not judged.
    Each row is divided by its volatility, if there are such `scales` (T - P,).
    """
    outcomes, design, periods = _observed_rows(data)
    if scales is not None:
        outcomes, design = outcomes / scales[periods, None], design / scales[periods, None]
    names, count = data.names[data.surprises :], len(periods)
    lags = min(_EXAMINED_LAGS.get(data.frequency, 4), count // 4)
    if not lags:
        return {}, ()
    outcomes, judged = outcomes[:, data.surprises :], count > 2 * (data.width + len(names))
    residuals, test = outcomes - design @ coefficients[:, data.surprises :], {}
    if judged:
        basis = np.linalg.qr(design[:, design.any(axis=0)])[0]
        residuals = outcomes - basis @ (basis.T @ outcomes)
        test = breusch_godfrey(residuals, basis, periods)._asdict()
    correlations = residual_autocorrelations(residuals, periods, lags)
    found = {"by_lag": dict(zip(names, correlations.T, strict=True))} | test
    lag, at = np.unravel_index(np.abs(correlations).argmax(), correlations.shape)
    seasonal = lag + 1 == {"monthly": 12, "quarterly": 4}.get(data.frequency)
    message = (
        f"The residuals of {names[at]} have an autocorrelation of {correlations[lag, at]:.2f} at "
        f"lag {lag + 1}, so the shocks are predictable and the responses biased. Use more than "
        f"{data.lags} lags{', or `seasonal`' if seasonal else ''}."
    )
    plain = abs(correlations[lag, at]) > max(_PLAIN_AUTOCORRELATION, 4 / np.sqrt(count))
    # An outlier bends the slopes, and once it is winsorised they leave a pattern in the rest.
    raw = residual_autocorrelations(residuals, periods, lags, winsorise=False)[lag, at]
    plain &= raw * np.sign(correlations[lag, at]) > 2 / np.sqrt(count)
    warnings = (Notice("autocorrelated_residuals", message),) if judged and plain else ()
    return {"residual_autocorrelation": found}, warnings


def _observed_rows(data: ModelData) -> tuple[Floats, Floats, Ints]:
    """The outcomes, regressors and periods of the usable rows in which nothing is missing."""
    outcomes, design = data.regression()
    whole = ~np.isnan(outcomes.sum(axis=1) + design.sum(axis=1))
    return outcomes[whole], design[whole], np.flatnonzero(data.usable)[whole]
