"""The tables of single-equation projections beside `irf`."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shockline.analyses.irf.bands import Bands
from shockline.analyses.irf.identify.observed import Equation
from shockline.analyses.irf.model.horizons import SPARE
from shockline.analyses.irf.results.history import projected_history
from shockline.analyses.irf.results.tidy import response_table, tidy
from shockline.methods.common import Floats, Progress
from shockline.methods.influence import Influence, cumulated
from shockline.methods.projections.accounting import observed_shares, windowed_contributions
from shockline.methods.projections.single import SingleEquation
from shockline.methods.projections.states import state_differences
from shockline.tables.periods import format_dates
from shockline.tables.table import Table

# Simulated paths for a joint p-value, whose error near 0.05 is then 0.002.
_PATHS = 10_000


@dataclass(frozen=True)
class Fitted:
    """The `equations` with their `fits`, and the `sizes` (equations, S) of the shocks shown."""

    equations: list[Equation]
    fits: list[SingleEquation]
    sizes: Floats

    @property
    def names(self) -> tuple[str, ...]:
        """The outcomes."""
        return self.equations[0].data.names

    def influences(self) -> list[list[Influence]]:
        """Each equation's responses at its size."""
        pairs = zip(self.fits, self.sizes, strict=True)
        return [[one.scaled(size) for one in fit.horizons] for fit, size in pairs]

    def by_outcome(self, parts: list[NDArray[Any]]) -> NDArray[Any]:
        """(..., N, X) from each equation's (..., n, X), or (..., 1, X) if its n share it."""
        shape = (*parts[0].shape[:-2], len(self.names), parts[0].shape[-1])
        joined = np.empty(shape, np.result_type(*parts))
        for equation, part in zip(self.equations, parts, strict=True):
            joined[..., equation.positions, :] = part
        return joined

    def dated(self, progress: Progress) -> Table:
        """The shock in the first outcome's equation, in multiples of the size that it shows."""
        first = self.equations[0]
        seen = np.flatnonzero(~np.isnan(first.surprises))
        shocks = {first.regressors.shock.name: first.surprises / self.sizes[0, 0]}
        frame = pd.DataFrame(shocks, first.data.dates).iloc[seen[0] : seen[-1] + 1]
        return Table(frame, first.data.frequency)

    def shocks(self, progress: Progress) -> pd.DataFrame:
        """The same as a tidy table."""
        dated = self.dated(progress)
        shock = self.equations[0].regressors.shock.name
        axes = {"date": format_dates(dated.dates, dated.frequency), "shock": [shock]}
        return tidy(axes, {"estimate": dated.frame.to_numpy()})

    def shares(self, progress: Progress) -> pd.DataFrame:
        """Each outcome's forecast error variance that is due to its own equation's shock."""
        parts = []
        for at, (equation, fit) in enumerate(zip(self.equations, self.fits, strict=True)):
            progress(at / len(self.equations))
            controls, deviation = equation.regressors.controls(), equation.deviation
            shocks, responses = equation.surprises / deviation, _per_unit(fit)[0] * deviation
            shares = observed_shares(equation.outcomes, controls, shocks, responses, SPARE)
            if (summed := equation.data.cumulated[equation.positions]).any():
                sums = replace(equation.outcomes, cumulative=True)
                of_sums = observed_shares(sums, controls, shocks, responses.cumsum(axis=1), SPARE)
                shares = np.where(summed[:, None], of_sums, shares)
            parts.append(shares[None])
        shock = self.equations[0].regressors.shock.name
        return response_table([shock], self.names, {"estimate": self.by_outcome(parts)})

    def history(self, progress: Progress) -> pd.DataFrame:
        """What the last H + 1 shocks of each outcome's own equation add to it."""
        first = self.equations[0]
        dates = first.data.dates.append([one.data.dates for one in self.equations[1:]])
        dates, parts = dates.unique().sort_values(), []
        for equation, fit in zip(self.equations, self.fits, strict=True):
            paths = windowed_contributions(_per_unit(fit), equation.surprises[:, None])[:, 0]
            both = paths, equation.data.values[:, equation.positions]
            dated = (pd.DataFrame(one, equation.data.dates).reindex(dates) for one in both)
            parts.append(np.array([one.to_numpy().T for one in dated]))
        values, actual = self.by_outcome(parts).mT
        seen = np.flatnonzero(~np.isnan(values).all(axis=1))
        span = slice(seen[0], seen[-1] + 1)
        axes = {
            "date": format_dates(pd.DatetimeIndex(dates[span]), first.data.frequency),
            "shock": [first.regressors.shock.name],
            "variable": list(self.names),
        }
        return projected_history(axes, values[span, None], actual[span])

    def differences(self, bands: Bands, rng: np.random.Generator) -> pd.DataFrame:
        """The first state's responses less the second's, with tests that they are the same.

        Both are for a shock of the first state's size.
        """
        steps, parts = len(self.fits[0].horizons), []
        normals = rng.standard_normal((_PATHS, steps))
        alike = replace(self, sizes=self.sizes[:, :1])
        for equation, horizons in zip(self.equations, alike.influences(), strict=True):
            summed = equation.data.cumulated[equation.positions]
            parts.append(asdict(state_differences(list(cumulated(horizons, summed)), normals)))
        found = {name: self.by_outcome([part[name] for part in parts]) for name in parts[0]}
        columns = bands.of_errors(found["estimate"], found["std_error"]) | found
        return tidy({"variable": self.names, "horizon": range(steps)}, columns)


def _per_unit(fit: SingleEquation) -> Floats:
    return np.stack([one.responses for one in fit.horizons], axis=-1)
