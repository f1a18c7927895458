"""External instruments: placing them on a model's dates, and judging their strength."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from shockline.analyses.irf.model.checks import check_varies
from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.irf.model.joining import placed
from shockline.analyses.result import SampleUsed
from shockline.analyses.series import Inputs, selected
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Mask
from shockline.specs.common import Sample, SeriesOptions
from shockline.tables.periods import name_dates

ANDERSON_RUBIN_CURE = (
    "Estimates may be biased and bands misleading. With one instrument, Anderson-Rubin bands stay "
    'valid: "bands": "anderson_rubin" on the var or lp estimator.'
)
_SPARE_PERIODS = 10
_FEWEST_MOVES = 3


@dataclass(frozen=True)
class Instruments:
    """`values` (Q, Z) in the Q periods that identify, which `rows` (T - P,) marks: all usable."""

    names: tuple[str, ...]
    values: Floats
    rows: Mask
    diagnostics: dict[str, Any]
    warnings: tuple[Notice, ...]


def place_instruments(
    series: Sequence[SeriesOptions], sample: Sample, data: ModelData, inputs: Inputs, field: str
) -> Instruments:
    """The `series` listed at `field`, in the periods of `sample` with them all and a residual."""
    dates = data.dates[data.lags :]
    wanted = data.usable & ~data.fitted_exactly & selected(dates, data.frequency, sample)
    read = np.pad(wanted, (data.lags, 0))
    found = [
        placed(one, data, inputs, f"{field}.{at}.instrument", read) for at, one in enumerate(series)
    ]
    values = np.column_stack([column[data.lags :] for column, _ in found])
    warnings = [notice for _, notices in found for notice in notices]
    rows = wanted & ~np.isnan(values).any(axis=1)
    names = tuple(one.result_name for one in series)
    _check_instruments(values[rows], names, data, field)

    # Without a sample of its own, an instrument is expected to start late and to end early.
    seen = np.flatnonzero(wanted & ~np.isnan(values).all(axis=1))
    lost = wanted & ~rows
    lost[: 0 if sample.start else seen[0]] = False
    lost[len(lost) if sample.end else seen[-1] + 1 :] = False
    if lost.any():
        message = (
            f"An instrument is missing in {name_dates(dates[lost], data.frequency)}. Those "
            "periods enter the model but not the identification."
        )
        warnings.append(Notice("instrument_gaps", message))
    diagnostics = {"identification_sample": asdict(SampleUsed.of(dates[rows], data.frequency))}
    return Instruments(names, values[rows], rows, diagnostics, tuple(warnings))


def _check_instruments(values: Floats, names: Sequence[str], data: ModelData, at: str) -> None:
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
        field = f"{at}.{index}.instrument"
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
