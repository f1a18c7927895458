"""Responses to exogenous regressors, or dynamic multipliers (Lütkepohl 2005, section 10.6).

A rise of one unit for one period moves the variables on impact by that regressor's coefficients,
and the lags then carry it on like any other impulse.
"""

import pandas as pd

from shockline.analyses.irf.results.structural_var import StructuralVar
from shockline.analyses.irf.results.tidy import response_table
from shockline.methods.common import Progress, stage


def exogenous_responses(model: StructuralVar, progress: Progress) -> pd.DataFrame:
    """In the layout of the `irf` table, with the regressors as its shocks."""
    data, names = model.data, model.identification.spec.exogenous_responses
    impact = model.coefficients(slice(None))[:, data.exogenous_rows(names)].mT
    paths = model.responses(impact, stage(progress, 0, 0.5))
    return response_table(names, data.names, model.summary(paths, stage(progress, 0.5, 1)))
