"""What an analysis promises before it runs, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from shockline.errors import Notice
from shockline.methods.common import Floats, Progress
from shockline.tables.periods import Frequency, format_dates
from shockline.tables.table import Table


@dataclass(frozen=True)
class SampleUsed:
    """The span that was read, and the number of rows that entered the estimate."""

    start: str
    end: str
    frequency: Frequency
    observations: int

    @classmethod
    def of(
        cls, dates: pd.DatetimeIndex, frequency: Frequency, observations: int | None = None
    ) -> "SampleUsed":
        start, end = format_dates(dates[[0, -1]], frequency)
        return cls(start, end, frequency, len(dates) if observations is None else observations)


@dataclass(frozen=True)
class Draws:
    """Impulse responses, with `values` (draw, shock, variable, horizon)."""

    values: Floats
    shocks: tuple[str, ...]
    variables: tuple[str, ...]


@dataclass(frozen=True)
class Result:
    """`tables` are tidy, with ISO text in any `date` column; `dated` is what `publish` stores.

    `diagnostics` may hold NumPy scalars and arrays; `execute` turns them into plain JSON.
    """

    tables: dict[str, pd.DataFrame]
    sample: SampleUsed
    diagnostics: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    draws: Draws | None = None
    dated: Table | None = None


@dataclass(frozen=True)
class Cost:
    """A rough forecast of the time on one core and the peak memory, for refusing huge runs."""

    seconds: float = 0.0
    bytes: float = 0.0


@dataclass(frozen=True)
class Plan:
    """A run whose inputs have passed every check that needs no estimation."""

    execute: Callable[[np.random.Generator, Progress], Result]
    cost: Cost = Cost()
    publishable: bool = True
