"""Placing an outburst of volatility on a model's dates."""

from dataclasses import replace

import numpy as np
import pandas as pd

from shockline.analyses.irf.model.checks import check_varies, pandemic_warning
from shockline.analyses.irf.model.data import ModelData
from shockline.errors import InputError
from shockline.methods.common import Ints
from shockline.specs.bvar import BvarEstimator
from shockline.specs.irf import IrfSpec
from shockline.tables.periods import period_starts, span_of

_SPARE_PERIODS = 10


def outburst(spec: IrfSpec, estimator: BvarEstimator, data: ModelData) -> tuple[ModelData, Ints]:
    """The data, warning only of outliers that stay unscaled, and the periods (T - P,) elapsed."""
    assert estimator.volatility
    start, dates, size = estimator.volatility.start, data.dates[data.lags :], len(data.names)
    first = period_starts(pd.DatetimeIndex([span_of(start)[0]]), data.frequency)[0]
    elapsed = np.arange(len(dates)) - np.count_nonzero(dates < first)
    counted, calm = data.usable & ~data.fitted_exactly, data.usable & (elapsed < 0)

    def refusal(message: str) -> InputError:
        return InputError(message, code="invalid_volatility", field="estimator.volatility.start")

    fixed = data.width - size * data.lags
    needed = data.width + size if estimator.prior == "flat" else fixed + _SPARE_PERIODS
    if calm.sum() < needed:
        raise refusal(
            f"The sample has {calm.sum()} observations before {start}, and {needed} are needed to "
            "tell what normal times are like. Start the sample earlier."
        )
    if not np.isin(range(3), elapsed[counted]).all():
        raise refusal(
            f"The three periods from {start} on each get a scale, so they must be in the sample "
            f"({data.sample.start} to {data.sample.end}), neither excluded nor given a dummy. "
            "Bring them in, or leave `volatility` out."
        )
    if spec.block_exogenous and estimator.hyperparameters == "sampled":
        raise InputError(
            "With `block_exogenous`, the volatility is fixed at its mode. Leave out "
            '"hyperparameters": "sampled", or one of the other two.',
            field="estimator.hyperparameters",
        )
    for at, name in enumerate(data.names):
        check_varies(
            data.values[data.lags :][calm, at], f"Before {start}, {name}", f"variables.{at}"
        )

    if first.year == 2020 and first.month <= 6:
        outside = data.exogenous[data.lags :][calm]
        unscaled = pandemic_warning(dates[calm], data.frequency, outside, data.intercept)
        others = (one for one in data.warnings if one.code != "pandemic_outliers")
        data = replace(data, warnings=(*others, *unscaled))
    return data, elapsed
