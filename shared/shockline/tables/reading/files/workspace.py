"""The variables of a MATLAB or R file, gathered into tables."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from shockline.tables.options import ReadLimits
from shockline.tables.reading.cells import Sheet
from shockline.tables.reading.files.frames import frame_sheet

# What the readers of these formats take for each string, cell or field, besides its content.
_BYTES_PER_OBJECT = 400
_NAME_WORDS = ("name", "label", "mnem", "head", "series", "var")


@dataclass(frozen=True)
class Workspace:
    """Tables under the name of their first variable. `others` are variables that are in none."""

    tables: dict[str, pd.DataFrame]
    others: list[str] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        """What `sheet` may name."""
        return list(self.tables)

    def sheet(self, name: str) -> Sheet:
        """One table's columns. Those of a matrix without names count as unnamed."""
        sheet = frame_sheet(self.tables[name])
        return replace(sheet, unnamed=sheet.unnamed | self.tables[name].attrs.get("unnamed", set()))


@dataclass
class Tally:
    """What a file's variables have declared so far, held against the limits."""

    limits: ReadLimits
    cells: int = 0
    size: int = 0

    def add(self, *, cells: int = 0, size: int = 0, objects: int = 0) -> None:
        """Raise TooLargeError if the totals pass a limit."""
        if min(cells, size, objects) < 0:
            raise ValueError("a negative length")
        self.cells += cells
        self.size += size + objects * _BYTES_PER_OBJECT
        self.limits.check_cells(self.cells)
        self.limits.check_size(self.size)


def gather(arrays: dict[str, np.ndarray], limits: ReadLimits) -> Workspace:
    """Vectors and matrices of one length make a table. A list of names may head a matrix."""
    vectors = {name: a.ravel() for name, a in arrays.items() if 1 < a.size == max(a.shape)}
    matrices = {name: a for name, a in arrays.items() if a.ndim == 2 and min(a.shape) > 1}
    lengths = {len(vector) for vector in vectors.values()}
    columns: dict[int, dict[str, np.ndarray]] = defaultdict(dict)
    first: dict[int, str] = {}
    unnamed, used = set(), set()
    for name in arrays:
        if name in vectors:
            found = {name: vectors[name]}
        elif name in matrices:
            matrix = matrices[name]
            if len(matrix) < matrix.shape[1] and matrix.shape[1] in lengths:
                matrix = matrix.T
            limits.check_shape(*matrix.shape)
            source = _heading(matrix, vectors)
            labels = list(vectors[source]) if source else []
            if not labels or columns[len(matrix)].keys() & set(labels):
                parts = labels or range(1, matrix.shape[1] + 1)
                labels = [f"{name}_{part}" for part in parts]
            unnamed |= set() if source else set(labels)
            used |= {source} if source else set()
            found = dict(zip(labels, matrix.T, strict=True))
        else:
            continue
        length = len(next(iter(found.values())))
        first.setdefault(length, name)
        while clashes := columns[length].keys() & found.keys():
            found = {f"{key}_2" if key in clashes else key: v for key, v in found.items()}
        columns[length] |= found
        limits.check_shape(length, len(columns[length]))
    tables = {}
    for length, name in first.items():
        if not columns[length].keys() <= used:
            tables[name] = pd.DataFrame(columns[length])
            tables[name].attrs["unnamed"] = unnamed & columns[length].keys()
    return Workspace(tables, [name for name in arrays if name not in vectors | matrices])


def _heading(matrix: np.ndarray, vectors: dict[str, np.ndarray]) -> str | None:
    """The vector of distinct names, one for each column. Of several, that with the shortest."""
    fitting = [
        name
        for name, vector in vectors.items()
        if len(matrix) != len(vector) == matrix.shape[1]
        and all(isinstance(cell, str) and cell for cell in vector)
        and len(set(vector)) == len(vector)
    ]
    named = [name for name in fitting if any(part in name.lower() for part in _NAME_WORDS)]
    fitting = named or (fitting if len(fitting) == 1 else [])
    return min(fitting, key=lambda name: sum(map(len, vectors[name])), default=None)
