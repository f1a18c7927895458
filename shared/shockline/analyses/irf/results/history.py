"""Historical decompositions: what the shocks have added to each variable, in its own units.

Each row also has the variable's `actual` value, its `baseline` without any shock of the sample, and
the `remainder` that is due to the shocks which are not reported. With the contributions of all
reported shocks, the last two add up to the first.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from shockline.analyses.irf.bands import Columns
from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.irf.results.structural_var import StructuralVar
from shockline.analyses.irf.results.tidy import dated_table, joined, tidy
from shockline.methods.batches import chunks
from shockline.methods.common import Floats, Ints, Progress, stage
from shockline.methods.projections.accounting import windowed_contributions
from shockline.methods.var.recursion import leap_matrix, run_forward
from shockline.methods.var.shocks import combined_residuals, historical_contributions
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
    columns = joined(parts)
    of_all = model.summary(_residual_effects(model, kept))["estimate"]
    totals = _totals(data.values[data.lags :].T, columns["estimate"].sum(axis=0), of_all)
    columns |= {name: total[None] for name, total in totals.items()}
    return dated_table(data, model.identification.shocks, columns)


def system_history(
    one_step: StructuralVar, shocks: Table, impact: Floats, slopes: Floats
) -> pd.DataFrame:
    """For projections with `slopes` B_h (H + 1, N, N). Older shocks are part of the baseline."""
    data, residuals = one_step.data, _residuals(one_step, np.arange(1))[0].T
    of_all = windowed_contributions(np.moveaxis(slopes, 0, 2), residuals).sum(axis=1)
    parts = windowed_contributions(np.moveaxis(impact.T @ slopes, 0, 2), shocks.frame.to_numpy())
    axes = {
        "date": format_dates(shocks.dates, shocks.frequency),
        "shock": list(shocks.frame.columns),
        "variable": data.names,
    }
    return projected_history(axes, parts, data.values[data.lags :], of_all)


def projected_history(
    axes: Mapping[str, Sequence[str]], parts: Floats, actual: Floats, of_all: Floats | None = None
) -> pd.DataFrame:
    """The table of the shocks' `parts` (T, S, N) in the `actual` values (T, N).

    Without the effect `of_all` (T, N) residuals there is no baseline: the remainder takes it in.
    """
    totals = _totals(np.where(np.isnan(parts[:, 0]), np.nan, actual), parts.sum(axis=1), of_all)
    return tidy(axes, {"estimate": parts} | {name: one[:, None] for name, one in totals.items()})


def _totals(actual: Floats, of_reported: Floats, of_all: Floats | None) -> Columns:
    if of_all is None:
        return {"actual": actual, "baseline": actual * np.nan, "remainder": actual - of_reported}
    return {"actual": actual, "baseline": actual - of_all, "remainder": of_all - of_reported}


def _residuals(model: StructuralVar, which: Ints) -> Floats:
    """Those (A, N, T - P) of some draws, 0 in periods that are not usable."""
    data, size = model.data, len(model.data.names)
    draws = model.forms.draws.take(model.identified.source[which])
    identity = np.broadcast_to(np.eye(size), (len(which), size, size))
    residuals = combined_residuals(draws, data.values, data.exogenous, identity)
    residuals[:, :, ~data.usable] = 0
    return residuals


def _residual_effects(model: StructuralVar, kept: Ints) -> Floats:
    """What all residuals together have added to each variable (A, N, T - P)."""
    kept = kept[:1] if model.forms.point_first else kept
    data, (periods, size) = model.data, model.data.values.shape
    effects = np.empty((len(kept), size, len(data.usable)))
    for chunk in chunks(len(kept), size * (3 * periods + data.width)):
        path = np.zeros((len(kept[chunk]), periods, size))
        path[:, data.lags :] = _residuals(model, kept[chunk]).mT
        leap = leap_matrix(model.coefficients(kept[chunk]), data.lags)
        run_forward(path.reshape(len(path), 1, -1), leap)
        effects[chunk] = path[:, data.lags :].mT
    return effects
