"""The numbers of a result that was computed in this process."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from shockline.analyses.result import Draws, Later
from shockline.methods.common import silent
from shockline.tables.table import Table


class InMemory:
    """Makes each of the `later` tables when it is first read, and then lets go of its draws."""

    def __init__(
        self,
        tables: Mapping[str, pd.DataFrame],
        draws: Draws | None = None,
        dated: Table | None = None,
        later: Later | None = None,
    ) -> None:
        self.draws = draws
        self._tables, self._dated = dict(tables), dated
        self._unmade, self._make_dated = (dict(later.tables), later.dated) if later else ({}, None)

    def table(self, name: str) -> pd.DataFrame:
        """A copy of the table, so that a reader cannot change it."""
        if make := self._unmade.get(name):
            self._tables[name] = make(silent)
            self._unmade.pop(name, None)
        return self._tables[name].reset_index(drop=True)

    @property
    def dated(self) -> Table | None:
        """The output that a later run can read."""
        if make := self._make_dated:
            self._dated, self._make_dated = make(silent), None
        return self._dated

    def __reduce__(self) -> tuple[Any, ...]:
        """Results travel between processes whole, since closures cannot be pickled."""
        tables = {name: self.table(name) for name in [*self._tables, *self._unmade]}
        return InMemory, (tables, self.draws, self.dated)
