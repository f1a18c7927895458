"""What an analysis promises before it runs, and what it returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from shockline.errors import Notice
from shockline.methods.common import Floats, Progress, silent, stage
from shockline.specs.common import RunSpec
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
        """The span of `dates`. By default each of them is an observation."""
        start, end = format_dates(dates[[0, -1]], frequency)
        return cls(start, end, frequency, len(dates) if observations is None else observations)


@dataclass(frozen=True)
class Draws:
    """Impulse responses, with `values` (draw, shock, variable, horizon).

    Under `normalize`, `sizes` (draw, shock) gives each shock's size in standard deviations.
    """

    values: Floats
    shocks: tuple[str, ...]
    variables: tuple[str, ...]
    sizes: Floats | None = None


@dataclass(frozen=True)
class ResponseAxes:
    """What a planned run's responses will be of."""

    shocks: tuple[str, ...]
    variables: tuple[str, ...]
    frequency: Frequency


@dataclass(frozen=True)
class Later:
    """What a run makes only on request. It draws no random numbers, so any order gives the same."""

    tables: Mapping[str, Callable[[Progress], pd.DataFrame]] = field(default_factory=dict)
    dated: Callable[[Progress], Table] | None = None


@dataclass(frozen=True)
class Result:
    """`tables` are tidy, with ISO text in any `date` column; `dated` is what `publish` stores.

    `diagnostics` may hold NumPy scalars and arrays; `execute` turns them into plain JSON.
    """

    tables: dict[str, pd.DataFrame]
    sample: SampleUsed | None
    diagnostics: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    draws: Draws | None = None
    dated: Table | None = None
    later: Later = Later()

    @property
    def table_names(self) -> list[str]:
        """Of the tables that are made, and of those that can be."""
        return [*self.tables, *self.later.tables]

    def finished(self, progress: Progress = silent) -> "Result":
        """With all that was left for `later`."""
        tables, count = dict(self.tables), len(self.later.tables)
        for done, (name, make) in enumerate(self.later.tables.items()):
            tables[name] = make(stage(progress, done / count, (done + 1) / count))
        dated = self.later.dated(stage(progress, 1, 1)) if self.later.dated else self.dated
        return replace(self, tables=tables, dated=dated, later=Later())


@dataclass(frozen=True)
class Cost:
    """A rough forecast of the time on one core and the peak memory, for refusing huge runs."""

    seconds: float = 0.0
    bytes: float = 0.0


@dataclass(frozen=True)
class Plan:
    """A run whose inputs have passed every check that needs no estimation.

    `spec` is the one to record, where planning chose what the request left open. `later_share` is
    the part of the time that goes to the tables which are made on request.
    """

    execute: Callable[[np.random.Generator, Progress], Result]
    cost: Cost = Cost()
    publishable: bool = True
    spec: RunSpec | None = None
    later_share: float = 0.0
    responses: ResponseAxes | None = None
