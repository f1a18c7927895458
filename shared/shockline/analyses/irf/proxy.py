"""External instruments: placing them on a model's dates, and judging their strength."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from shockline.analyses.irf.checks import check_varies
from shockline.analyses.irf.data import ModelData
from shockline.analyses.irf.identified import Identified, Identifier
from shockline.analyses.irf.scaling import Scaling
from shockline.analyses.result import Cost, SampleUsed
from shockline.analyses.series import Inputs, selected
from shockline.errors import InputError, Notice
from shockline.methods.batches import chunks
from shockline.methods.common import Floats, Mask, Progress
from shockline.methods.identification.proxy import first_stages, proxy_impact, proxy_moments
from shockline.methods.var.model import VarDraws
from shockline.methods.var.shocks import combined_residuals
from shockline.specs.identification import ProxyIdentification
from shockline.specs.irf import IrfSpec
from shockline.tables.periods import name_dates

WEAK_F = 10.0
_SPARE_PERIODS = 10
_FEWEST_MOVES = 3


@dataclass(frozen=True)
class Instruments:
    """`values` (R, S) in the R periods that identify, which `rows` (T - P,) marks.

    Those rows are all usable. The first stage explains the variable at `indicator`.
    """

    shocks: tuple[str, ...]
    names: tuple[str, ...]
    values: Floats
    rows: Mask
    indicator: int
    warnings: tuple[Notice, ...]

    def assess(
        self, residuals: Floats, data: ModelData
    ) -> tuple[dict[str, Any], tuple[Notice, ...]]:
        """Diagnostics and all warnings, from the `residuals` (R, N) in the same periods."""
        stages = first_stages(residuals, self.values, self.indicator)
        variable = data.names[self.indicator]
        listed, warnings = [], list(self.warnings)
        for shock, name, stage in zip(self.shocks, self.names, stages, strict=True):
            listed.append(
                {"shock": shock, "instrument": name, "variable": variable, **asdict(stage)}
            )
            if min(stage.f, stage.robust_f) < WEAK_F:
                message = (
                    f"The instrument of {shock} is weak for {variable}: its first-stage F is "
                    f"{stage.f:.1f} (robust {stage.robust_f:.1f}), against a usual minimum of "
                    f"{WEAK_F:.0f}. Estimates may be biased and bands misleading. With one "
                    'instrument, Anderson-Rubin bands stay valid: "bands": "anderson_rubin" on the '
                    "var or lp estimator."
                )
                warnings.append(Notice("weak_instrument", message))
        sample = SampleUsed.of(data.dates[data.lags :][self.rows], data.frequency)
        return {"first_stage": listed, "identification_sample": asdict(sample)}, tuple(warnings)


def place_instruments(
    spec: IrfSpec, proxy: ProxyIdentification, data: ModelData, inputs: Inputs
) -> Instruments:
    """The instruments in the usable periods of `identification.sample` that have them all."""
    if len(proxy.shocks) > len(data.names):
        raise InputError(
            f"{len(data.names)} variables cannot identify {len(proxy.shocks)} shocks. Add "
            "variables, or drop an instrument.",
            code="too_many_shocks",
            field="identification.shocks",
        )
    dates = data.dates[data.lags :]
    wanted = data.usable & selected(dates, data.frequency, proxy.sample)
    placed = [
        data.place(shock.instrument, inputs, f"identification.shocks.{index}.instrument")
        for index, shock in enumerate(proxy.shocks)
    ]
    values = np.column_stack([column[data.lags :] for column, _ in placed])
    warnings = [notice for _, notices in placed for notice in notices]
    rows = wanted & ~np.isnan(values).any(axis=1)
    names = tuple(shock.instrument.result_name for shock in proxy.shocks)
    _check_instruments(values[rows], names, data)

    # Without a sample of its own, an instrument is expected to start late and to end early.
    seen = np.flatnonzero(wanted & ~np.isnan(values).all(axis=1))
    lost = wanted & ~rows
    lost[: 0 if proxy.sample.start else seen[0]] = False
    lost[len(lost) if proxy.sample.end else seen[-1] + 1 :] = False
    if lost.any():
        message = (
            f"An instrument is missing in {name_dates(dates[lost], data.frequency)}. Those "
            "periods enter the model but not the identification."
        )
        warnings.append(Notice("instrument_gaps", message))
    indicator = Scaling.of(spec, data).position
    if proxy.indicator or indicator is None:
        name = proxy.indicator or spec.variables[0].result_name
        indicator = data.position(name, "identification.indicator")
    shocks = tuple(shock.name for shock in proxy.shocks)
    return Instruments(shocks, names, values[rows], rows, indicator, tuple(warnings))


def _check_instruments(values: Floats, names: tuple[str, ...], data: ModelData) -> None:
    needed = len(data.names) + _SPARE_PERIODS
    if len(values) < needed:
        raise InputError(
            f"{' and '.join(names)} and the model ({data.sample.start} to {data.sample.end}) share "
            f"{len(values)} periods of the identification sample, and {needed} are needed. Widen "
            "`sample` or `identification.sample`, or check the instrument's dates.",
            code="too_few_observations",
            field="identification.sample",
        )
    for index, name in enumerate(names):
        field = f"identification.shocks.{index}.instrument"
        check_varies(values[:, index], name, field)
        moves = np.count_nonzero(values[:, index] != np.median(values[:, index]))
        if moves < _FEWEST_MOVES:
            raise InputError(
                f"The instrument {name} is constant in all but {moves} periods of the "
                "identification sample. Widen the sample, or check its flags.",
                code="constant_series",
                field=field,
            )
        if index and np.linalg.eigvalsh(np.corrcoef(values[:, : index + 1].T))[0] < 1e-10:
            raise InputError(
                f"The instrument {name} is a linear combination of those before it. Each shock "
                "needs an instrument of its own.",
                code="collinear_series",
                field=field,
            )


def proxy_identifier(
    spec: IrfSpec, proxy: ProxyIdentification, data: ModelData, inputs: Inputs
) -> Identifier:
    """For posterior draws. Dirichlet weights on the periods carry the moments' uncertainty."""
    instruments = place_instruments(spec, proxy, data, inputs)
    size, periods = len(data.names), len(instruments.values)

    def identify(draws: VarDraws, rng: np.random.Generator, progress: Progress) -> Identified:
        count = len(draws.covariance)
        impact = np.empty((count, size, len(instruments.shocks)))
        covariance, total = np.empty((count, size, size)), np.zeros((periods, size))
        for chunk in chunks(count, data.values.size, progress):
            part = draws.take(chunk)
            identity = np.broadcast_to(np.eye(size), part.covariance.shape)
            every = combined_residuals(part, data.values, data.exogenous, identity)
            residuals = every[:, :, instruments.rows].swapaxes(1, 2)
            weights = rng.standard_exponential(residuals.shape[:2])
            cross, covariance[chunk] = proxy_moments(residuals, instruments.values, weights)
            impact[chunk] = proxy_impact(cross, covariance[chunk])
            total += residuals.sum(axis=0)
        diagnostics, warnings = instruments.assess(total / count, data)
        return Identified(
            instruments.shocks, np.arange(count), impact, diagnostics, warnings, {}, covariance
        )

    cost = Cost(2e-5 + 2e-10 * data.values.size * size * data.lags, 16 * size**2)
    return Identifier(instruments.shocks, identify, cost)
