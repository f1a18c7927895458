"""From identified draws of a VAR to the result tables, a few shocks at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from shockline.analyses.irf.data import ModelData
from shockline.analyses.irf.identified import Identified
from shockline.analyses.irf.scaling import Scaling
from shockline.analyses.irf.tables import (
    Columns,
    Summary,
    draws_to_store,
    joined,
    response_table,
    tidy,
)
from shockline.analyses.result import Cost, Draws, Result
from shockline.errors import Notice
from shockline.methods.batches import chunks, evenly_spaced
from shockline.methods.common import Floats, Ints, Mask, Progress, stage
from shockline.methods.var.model import VarDraws
from shockline.methods.var.responses import forecast_variances, impulse_responses
from shockline.methods.var.shocks import combined_residuals, historical_contributions
from shockline.specs.irf import IrfSpec
from shockline.tables.periods import format_dates
from shockline.tables.table import Table

# The shocks that are worked on together hold about this many numbers.
_GROUP_CELLS = 2**23
_HISTORY_CELLS = 2**25
_ROUNDING = 1e-11


def history_draws(spec: IrfSpec, data: ModelData, shocks: int) -> int:
    """Contributions cost periods times more than anything else, so they take fewer draws."""
    if spec.history_draws is not None:
        return spec.history_draws
    return int(np.clip(_HISTORY_CELLS // (shocks * data.values.size), 200, 1000))


def report_cost(spec: IrfSpec, data: ModelData, draws: int, shocks: int) -> Cost:
    periods, size = data.values.shape
    horizons, paths = spec.horizon + 1, min(draws, history_draws(spec, data, shocks))
    steps = draws * horizons * (size + shocks) + paths * periods * shocks
    sorted_cells = shocks * (draws * (2 * size * horizons + periods) + paths * periods * size)
    one_shock = draws * (3 * size * horizons + 2 * periods) + paths * periods * size
    stored = min(8.0 * draws * shocks * size * horizons, 200e6)
    return Cost(
        steps * (1e-7 + 2e-10 * size**2 * data.lags) + 3e-8 * sorted_cells,
        8.0 * (one_shock + min(shocks * one_shock, 2 * _GROUP_CELLS))
        + stored
        + 200.0 * shocks * size * (periods + horizons),
    )


@dataclass(frozen=True)
class Report:
    """Identified draws, with what it takes to present them."""

    spec: IrfSpec
    data: ModelData
    draws: VarDraws
    identified: Identified
    summary: Summary
    surprises: int = 0

    def result(self, progress: Progress) -> Result:
        tables, draws, thinned = self._responses(stage(progress, 0, 0.45))
        series, dated = self._series(stage(progress, 0.45, 0.6))
        tables |= series
        diagnostics = {**self.identified.diagnostics, "units": self.data.units}
        warnings = self.data.warnings + self.identified.warnings + thinned
        if most := history_draws(self.spec, self.data, len(self.identified.shocks)):
            first = self.summary.point_first
            kept = evenly_spaced(len(self.identified.source), most + first)
            tables["history"] = self._history(kept, stage(progress, 0.6, 0.95))
            diagnostics["history_draws"] = len(kept) - first
        coefficients = self.summary(self.draws.coefficients, stage(progress, 0.95, 1))
        tables["coefficients"] = coefficient_table(self.data, coefficients)
        return Result(tables, self.data.sample, diagnostics, warnings, draws, dated)

    @cached_property
    def _covariance(self) -> Floats:
        own = self.identified.covariance
        return self.draws.covariance[self.identified.source] if own is None else own

    @cached_property
    def _weights(self) -> Floats:
        """Σ⁻¹ b (A, N, S), which turns residuals into unit-variance shocks."""
        weights = np.linalg.solve(self._covariance, self.identified.impact)
        # A shock of the surprises alone is then exactly 0 without an announcement, which matters
        # to the runs that read it as an instrument or a flag.
        deviations = np.sqrt(self._covariance.diagonal(axis1=1, axis2=2))[:, :, None]
        return np.where(np.abs(weights) * deviations < _ROUNDING, 0.0, weights)

    @cached_property
    def _factors(self) -> Floats:
        return Scaling.of(self.spec, self.data).factors(self.identified.impact)

    @cached_property
    def _imputed(self) -> Mask:
        """The periods (T - P,) whose shocks rest on a drawn value of that period."""
        missing: Mask = np.isnan(self.data.values[self.data.lags :]).any(axis=1) & self.data.usable
        return missing

    def _responses(
        self, progress: Progress
    ) -> tuple[dict[str, pd.DataFrame], Draws | None, tuple[Notice, ...]]:
        source, lags, horizon = self.identified.source, self.data.lags, self.spec.horizon
        impact = Scaling.of(self.spec, self.data).apply(self.identified.impact)
        count, size, shocks = impact.shape
        cells, first = size * (horizon + 1), int(self.summary.point_first)
        each = self.draws.coefficients[0].size + size * cells

        total = np.empty((count, size, horizon + 1))
        for chunk in chunks(count, each, stage(progress, 0, 0.3)):
            coefficients = self.draws.coefficients[source[chunk]]
            total[chunk] = forecast_variances(coefficients, self._covariance[chunk], lags, horizon)

        kept, thinned = draws_to_store(count - first, shocks * cells)
        stored = np.empty((len(kept), shocks, size, horizon + 1))
        irf, fevd = [], []
        for group, steps in _groups(shocks, count * cells, stage(progress, 0.3, 1)):
            paths = np.empty((count, group.stop - group.start, size, horizon + 1))
            for chunk in chunks(count, each, steps[0]):
                coefficients = self.draws.coefficients[source[chunk]]
                paths[chunk] = impulse_responses(
                    coefficients, impact[chunk, :, group], lags, horizon
                )
            irf.append(self.summary(paths, steps[1]))
            stored[:, group] = paths[kept + first] if thinned else paths[first:]
            paths /= self._factors[:, group, None, None]
            np.cumsum(np.square(paths, out=paths), axis=3, out=paths)
            paths /= total[:, None]
            fevd.append(self.summary(np.minimum(paths, 1, out=paths), steps[2]))

        names = self.identified.shocks, self.data.names
        tables = {
            "irf": response_table(*names, joined(irf) | self.identified.irf_columns),
            "fevd": response_table(*names, joined(fevd)),
        }
        return tables, Draws(stored, *names) if len(kept) else None, thinned

    def _shocks(self, which: Ints, group: slice, progress: Progress) -> Floats:
        """Unit-variance shocks (A, S, T - P) of some draws, 0 in periods that are not usable."""
        data, weights = self.data, self._weights[which, :, group]
        shocks = np.empty((len(which), weights.shape[2], len(data.usable)))
        for chunk in chunks(len(which), shocks[0].size + self.draws.coefficients[0].size, progress):
            part = self.draws.take(self.identified.source[which[chunk]])
            shocks[chunk] = combined_residuals(part, data.values, data.exogenous, weights[chunk])
        shocks[:, :, ~data.usable] = 0
        return shocks

    def _series(self, progress: Progress) -> tuple[dict[str, pd.DataFrame], Table]:
        count, _, shocks = self.identified.impact.shape
        series, contributions = [], []
        for group, steps in _groups(shocks, 4 * count * len(self.data.usable), progress):
            scaled = self._shocks(np.arange(count), group, steps[0])
            factors = self._factors[:, group, None]
            scaled /= factors
            series.append(self.summary(scaled, steps[1]))
            if self.surprises:
                scaled *= factors * self.identified.impact[:, 0, group, None]
                contributions.append(self.summary(scaled, steps[2]))
        tables = {"shocks": self._dated_table(joined(series))}
        if self.surprises:
            tables["contributions"] = self._dated_table(joined(contributions))
        known = self.data.usable & ~self._imputed
        wide = pd.DataFrame(
            np.where(known, joined(series)["estimate"], np.nan).T,
            index=self.data.dates[self.data.lags :],
            columns=list(self.identified.shocks),
        )
        return tables, Table(wide, self.data.frequency)

    def _history(self, kept: Ints, progress: Progress) -> pd.DataFrame:
        coefficients = self.draws.coefficients[self.identified.source[kept]]
        shocks, parts = len(self.identified.shocks), []
        for group, steps in _groups(shocks, len(kept) * self.data.values.size, progress):
            paths = historical_contributions(
                coefficients,
                self.identified.impact[kept, :, group],
                self._shocks(kept, group, steps[0]),
                self.data.lags,
                steps[1],
            )
            parts.append(self.summary(paths, steps[2]))
        return self._dated_table(joined(parts))

    def _dated_table(self, columns: Columns) -> pd.DataFrame:
        """The table of `columns` (S, T - P) or (S, N, T - P), empty in periods not usable."""
        data = self.data
        axes = {
            "date": format_dates(data.dates[data.lags :], data.frequency),
            "shock": list(self.identified.shocks),
        }
        if columns["estimate"].ndim == 3:
            axes["variable"] = list(data.names)
        by_date = {
            name: np.moveaxis(np.where(data.usable, column, np.nan), -1, 0)
            for name, column in columns.items()
        }
        flags = {"imputed": self._imputed.reshape(-1, *[1] * (len(axes) - 1))}
        return tidy(axes, by_date | (flags if self.surprises else {}))


def _groups(
    shocks: int, cells_each: int, progress: Progress
) -> Iterator[tuple[slice, list[Progress]]]:
    """The shocks that fit in memory together, with the progress of three steps on them."""
    for group in chunks(shocks, cells_each, cells=_GROUP_CELLS):
        marks = np.linspace(group.start / shocks, group.stop / shocks, 4).tolist()
        yield group, [stage(progress, start, end) for start, end in pairwise(marks)]


def coefficient_table(data: ModelData, columns: Columns) -> pd.DataFrame:
    """The table of `columns` (K, N). The intercept and exogenous regressors have lag 0."""
    others = ["intercept", *data.exogenous_names]
    lags = np.repeat(np.arange(1, data.lags + 1), len(data.names))
    return tidy(
        {"equation": data.names, "regressor": [*data.names * data.lags, *others]},
        {"lag": np.pad(lags, (0, len(others)))} | {name: c.T for name, c in columns.items()},
    )
