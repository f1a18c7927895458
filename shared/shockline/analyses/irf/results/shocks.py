"""The identified shocks by date."""

import numpy as np
import pandas as pd

from shockline.analyses.irf.bands import Columns
from shockline.analyses.irf.results.structural_var import StructuralVar
from shockline.analyses.irf.results.tidy import dated_table, joined
from shockline.methods.common import Floats, Progress, stage
from shockline.tables.table import Table


class ShockSeries:
    """The shocks in multiples of their reported size, summarised once for both their uses."""

    def __init__(self, model: StructuralVar) -> None:
        self._model = model
        self._columns: Columns | None = None

    def table(self, progress: Progress) -> pd.DataFrame:
        """With bands."""
        model = self._model
        return dated_table(model.data, model.identification.shocks, self._summary(progress))

    def dated(self, progress: Progress) -> Table:
        """For later runs to read: missing where a shock rests on a value that was drawn."""
        data, estimate = self._model.data, self._summary(progress)["estimate"]
        wide = pd.DataFrame(
            np.where(data.imputed, np.nan, estimate).T,
            index=data.dates[data.lags :],
            columns=list(self._model.identification.shocks),
        )
        return Table(wide, data.frequency)

    def _summary(self, progress: Progress) -> Columns:
        if self._columns is None:
            self._columns = _multiples(self._model, 1 / self._model.sizes, progress)
        return self._columns


def contribution_table(model: StructuralVar, progress: Progress) -> pd.DataFrame:
    """Each shock's part of the first surprise, in that surprise's units."""
    columns = _multiples(model, model.identified.impact[:, 0], progress)
    return dated_table(model.data, model.identification.shocks, columns)


def _multiples(model: StructuralVar, factors: Floats, progress: Progress) -> Columns:
    """Columns (S, T - P) of the unit-variance shocks times `factors` (A, S)."""
    parts = []
    for group, share in model.groups(4 * model.count * len(model.data.usable), progress):
        shocks = model.shocks(np.arange(model.count), group, stage(share, 0, 0.5))
        shocks *= factors[:, group, None]
        parts.append(model.summary(shocks, stage(share, 0.5, 1)))
    return {name: np.where(model.known, column, np.nan) for name, column in joined(parts).items()}
