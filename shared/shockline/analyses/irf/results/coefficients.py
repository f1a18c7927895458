"""The coefficients of a VAR's reduced form."""

import numpy as np
import pandas as pd

from shockline.analyses.irf.bands import Columns
from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.irf.results.tidy import tidy


def coefficient_table(data: ModelData, columns: Columns) -> pd.DataFrame:
    """The table of `columns` (K, N). The intercept and exogenous regressors have lag 0."""
    others = [*["intercept"] * data.intercept, *data.exogenous_names]
    lags = np.repeat(np.arange(1, data.lags + 1), len(data.names))
    return tidy(
        {"equation": data.names, "regressor": [*data.names * data.lags, *others]},
        {"lag": np.pad(lags, (0, len(others)))} | {name: c.T for name, c in columns.items()},
    )
