"""Historical decompositions: what the shocks have added to each variable, in its own units."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.irf.results.structural_var import StructuralVar
from shockline.analyses.irf.results.tidy import dated_table, joined, tidy
from shockline.methods.common import Floats, Ints, Progress, stage
from shockline.methods.projections.accounting import windowed_contributions
from shockline.methods.var.shocks import historical_contributions
from shockline.specs.irf import IrfSpec
from shockline.tables.periods import format_dates
from shockline.tables.table import Table

_HISTORY_CELLS = 2**25


def history_draws(spec: IrfSpec, data: ModelData, shocks: int) -> int:
    """Contributions cost periods times more than anything else, so they take fewer draws."""
    if spec.history_draws is not None:
        return spec.history_draws
    return int(np.clip(_HISTORY_CELLS // (shocks * data.values.size), 200, 1000))


def var_history(model: StructuralVar, kept: Ints, progress: Progress) -> pd.DataFrame:
    """From the draws that are `kept`."""
    data, coefficients, parts = model.data, model.coefficients(kept), []
    for group, share in model.groups(len(kept) * data.values.size, progress):
        shocks = model.shocks(kept, group, stage(share, 0, 0.2))
        impact = model.identified.impact[kept, :, group]
        paths = historical_contributions(
            coefficients, impact, shocks, data.lags, stage(share, 0.2, 0.6)
        )
        parts.append(model.summary(paths, stage(share, 0.6, 1)))
    return dated_table(data, model.identification.shocks, joined(parts))


def projected_history(shocks: Table, variables: Sequence[str], responses: Floats) -> pd.DataFrame:
    """What the last H + 1 `shocks`, with `responses` (S, N, H + 1), add to each variable."""
    axes = {
        "date": format_dates(shocks.dates, shocks.frequency),
        "shock": list(shocks.frame.columns),
        "variable": list(variables),
    }
    return tidy(axes, {"estimate": windowed_contributions(responses, shocks.frame.to_numpy())})
