"""Centring and scaling the characteristics by which units' responses differ."""

from dataclasses import replace
from typing import TypedDict

import numpy as np

from shockline.analyses.panel.data import Variable
from shockline.errors import InputError
from shockline.methods.common import Ints, Mask
from shockline.specs.panel import CharacteristicOptions

_ROUNDING = 1e-10


class Coding(TypedDict):
    """What was subtracted, unless each unit had its own, and what it was then divided by."""

    center: float | None
    scale: float


def coded(
    trait: Variable, options: CharacteristicOptions, unit: Ints, rows: Mask
) -> tuple[Variable, Coding]:
    """`trait` by its moments over a regression's `rows` (R,), each of which has its `unit` (R,)."""
    values, size = trait.values, np.abs(trait.values[rows]).max()
    center = float(values[rows].mean()) if options.center == "mean" else 0.0
    if options.center == "unit":
        counts = np.bincount(unit, rows)
        means = np.bincount(unit, np.where(rows, values, 0)) / np.where(counts, counts, np.nan)
        values = values - means[unit]
    spread = float(values[rows].std(ddof=1))
    if spread <= _ROUNDING * size:
        within = options.center == "unit"
        raise InputError(
            f"{trait.name} never changes within a unit, so nothing is left of it once each unit's "
            'mean is subtracted. Use "center": "mean".'
            if within
            else f"{trait.name} is the same in all rows that enter the projection. Leave it out.",
            code="constant_series",
            field=trait.field + ".center" * within,
        )
    scale = spread if options.standardize else 1.0
    coding = Coding(center=None if options.center == "unit" else center, scale=scale)
    return replace(trait, values=(values - center) / scale), coding
