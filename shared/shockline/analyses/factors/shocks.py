"""From factors to named shocks: their rotation, and the scale and span of each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shockline.analyses.factors.panel import Panel
from shockline.analyses.series import Inputs, Rows, blame, position_of, values_on
from shockline.errors import EstimationError, InputError, Notice
from shockline.methods.common import Floats, Ints, Mask
from shockline.methods.instruments.components import FactorFit
from shockline.methods.instruments.rotation import rotation
from shockline.methods.linear.weak_instruments import instrument_strength, is_weak
from shockline.specs.common import DateRange, SeriesOptions
from shockline.specs.factors import FactorModel, FactorShock
from shockline.tables.periods import REGULAR

_FEWEST_ROWS = 5
# A squared correlation below this is the rounding error of an effect that is restricted to 0.
_NO_EFFECT = 1e-12


@dataclass(frozen=True)
class _Yardstick:
    """A series that scales a factor: its `values` (V,), and which of them each row meets, or -1.

    Events of one day share a daily change. Only a series from outside needs an `intercept`.
    """

    name: str
    values: Floats
    met: Ints
    intercept: bool

    def regression(self, factor: Floats) -> tuple[Floats, Floats]:
        """The series and the factor (T,) that explains it, both net of any intercept."""
        rows = (self.met >= 0) & ~np.isnan(factor)
        used = np.unique(self.met[rows])
        pair = np.stack([self.values[used], np.bincount(self.met[rows], factor[rows])[used]])
        series, summed = pair - pair.mean(axis=1, keepdims=True) * self.intercept
        return series, summed


@dataclass(frozen=True)
class ShockPlan:
    """What a spec asks of the factors of its `panel`, checked.

    `spans` (row, shock) marks where each shock is kept, and `quiet` (row,) the quiet period.
    """

    spec: FactorModel
    panel: Panel
    anchor: int | None
    quiet: Mask | None
    spans: list[Mask]
    yardsticks: list[_Yardstick | None]

    @classmethod
    def of(cls, spec: FactorModel, panel: Panel, inputs: Inputs) -> "ShockPlan":
        """Find the series and dates that the spec names."""
        anchor = quiet = None
        if spec.scale_to:
            position_of(spec.scale_to, panel.names, "scale_to")
        if spec.rotation:
            name = spec.rotation.anchor or panel.names[0]
            anchor = position_of(name, panel.names, "rotation.anchor")
            if spec.rotation.quiet:
                quiet = _rows_in(panel, spec.rotation.quiet, "rotation.quiet")
                if quiet.sum() > panel.usable.sum() - _FEWEST_ROWS:
                    raise InputError(
                        "The quiet period leaves almost no row outside it, so it cannot tell the "
                        "factors apart. Lengthen the sample, or lower `count`.",
                        code="not_identified",
                        field="rotation.quiet",
                    )
        spans, yardsticks = [], []
        for at, shock in enumerate(spec.shocks):
            spans.append(_rows_in(panel, shock.sample, f"shocks.{at}.sample"))
            with blame(field := f"shocks.{at}.unit_effect"):
                yardsticks.append(_yardstick(spec, shock, panel, spans[-1], inputs, field))
                if at and anchor is not None and shock.unit_effect == panel.names[anchor]:
                    raise InputError(
                        f"The rotation leaves {shock.name} no effect on {shock.unit_effect}. "
                        "Scale it on another series.",
                        code="not_identified",
                    )
        return cls(spec, panel, anchor, quiet, spans, yardsticks)

    def turn(self, fit: FactorFit) -> Floats:
        """The rotation (K, K) of a fit that has a row for each of the panel's."""
        if self.anchor is None:
            return np.eye(self.spec.count)
        quiet = None if self.quiet is None else fit.factors[self.quiet]
        return rotation(fit.loadings, self.anchor, quiet)

    def scales(self, factors: Floats, loadings: Floats) -> tuple[Floats, list[Notice]]:
        """What to multiply each of the rotated `factors` (T, K) by."""
        scales = np.ones(self.spec.count)
        warnings: list[Notice] = []
        if self.spec.scale_to:
            at = self.panel.names.index(self.spec.scale_to)
            deviation = np.nanstd(self.panel.values[:, at], ddof=1)
            # A loading that the rotation sets to 0 has only the sign of its rounding error.
            negative = loadings[at] < -np.sqrt(_NO_EFFECT) * np.linalg.norm(loadings[at])
            scales = np.where(negative, -1, 1) * deviation / np.nanstd(factors, 0, ddof=1)
        names = [shock.name for shock in self.spec.shocks]
        for at, (shock, yardstick) in enumerate(
            zip(self.spec.shocks, self.yardsticks, strict=True)
        ):
            if yardstick is None:
                continue
            scales[at] = _effect(shock.name, factors[:, at], yardstick, warnings)
            if shock.same_effect_as:
                other = names.index(shock.same_effect_as)
                scales[at] /= _effect(
                    names[other], factors[:, other] * scales[other], yardstick, warnings
                )
        return scales, warnings


def _effect(name: str, factor: Floats, yardstick: _Yardstick, warnings: list[Notice]) -> float:
    stage = instrument_strength(*yardstick.regression(factor), 1 + yardstick.intercept)
    if not stage.r_squared > _NO_EFFECT:
        raise EstimationError(
            f"{name} does not move {yardstick.name}, which therefore cannot scale it.",
            code="not_identified",
            field="shocks",
        )
    if is_weak(stage.f):
        message = (
            f"{name} hardly moves {yardstick.name} (F {stage.f:.1f}), so its size and sign are "
            "poorly determined. Give it a `unit_effect` on another series."
        )
        warnings.append(Notice("weak_scale", message))
    return stage.coefficient


def _rows_in(panel: Panel, dates: DateRange, field: str) -> Mask:
    rows: Mask = panel.usable & panel.table.within(dates.start, dates.end)
    if rows.sum() < _FEWEST_ROWS:
        raise InputError(
            f"These dates hold {rows.sum()} rows of the sample, and {_FEWEST_ROWS} are needed.",
            code="too_few_observations",
            field=field,
        )
    return rows


def _yardstick(
    spec: FactorModel, shock: FactorShock, panel: Panel, span: Mask, inputs: Inputs, field: str
) -> _Yardstick | None:
    named, table, met = shock.unit_effect, panel.table, np.arange(len(span))
    if named is None:
        return None
    if isinstance(named, str):
        values = panel.values[:, position_of(named, panel.names, field)]
        # On part of the sample, Altavilla and others regress the surprise as it is.
        values = values - np.nanmean(values) * (spec.center and span[panel.usable].all())
    elif table.frequency in REGULAR:
        values = inputs.load(named, table.frequency).on(table.dates, span)[0]
    else:
        dates = table.dates[span]
        if inputs.table(named.source).dates.is_normalized:
            dates = dates.normalize()
        met[span], moments = pd.factorize(dates)
        rows = Rows(
            "the factors", np.arange(len(moments)), pd.DatetimeIndex(moments), table.timezone
        )
        values = values_on(inputs, named, rows)
    met = np.where(span, met, -1)
    met[np.isnan(values[met])] = -1
    name = named.result_name if isinstance(named, SeriesOptions) else named
    if (met >= 0).sum() < _FEWEST_ROWS or np.ptp(values[met[met >= 0]]) == 0:
        raise InputError(
            f"{name} must vary over at least {_FEWEST_ROWS} of the dates of {shock.name}, and has "
            f"values on {np.sum(met >= 0)}.",
            code="too_few_observations",
        )
    return _Yardstick(name, values, met, isinstance(named, SeriesOptions))
