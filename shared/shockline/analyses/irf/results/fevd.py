"""Each shock's share of the forecast error variance."""

import numpy as np
import pandas as pd

from shockline.analyses.irf.results.structural_var import StructuralVar
from shockline.analyses.irf.results.tidy import joined, response_table
from shockline.methods.batches import chunks
from shockline.methods.common import Floats, Progress, stage
from shockline.methods.projections.accounting import system_shares
from shockline.methods.var.variance_shares import forecast_variances


def var_shares(model: StructuralVar, progress: Progress) -> pd.DataFrame:
    """The running sum of squared responses to a unit-variance shock, over that of all shocks."""
    data, identified, horizon = model.data, model.identified, model.identification.spec.horizon
    size = len(data.names)
    total = np.empty((model.count, size, horizon + 1))
    each = size * (data.width + total[0].size)
    for chunk in chunks(model.count, each, stage(progress, 0, 0.5)):
        slopes, covariance = model.coefficients(chunk), identified.covariance[chunk]
        total[chunk] = forecast_variances(slopes, covariance, data.lags, horizon, data.cumulated)
    parts = []
    for group, share in model.groups(total.size, stage(progress, 0.5, 1)):
        paths = model.responses(identified.impact[:, :, group], stage(share, 0, 0.5))
        np.cumsum(np.square(paths, out=paths), axis=3, out=paths)
        paths /= total[:, None]
        parts.append(model.summary(np.minimum(paths, 1, out=paths), stage(share, 0.5, 1)))
    return response_table(model.identification.shocks, data.names, joined(parts))


def projected_shares(one_step: StructuralVar, slopes: Floats, progress: Progress) -> pd.DataFrame:
    """The same for a system of projections, whose `slopes` are the B_h (H + 1, N, N)."""
    data, identified = one_step.data, one_step.identified
    shares = system_shares(slopes, identified.impact[0], identified.covariance[0], data.cumulated)
    return response_table(one_step.identification.shocks, data.names, {"estimate": shares})
