"""Finding columns that no longer hold their own series, in the history that two tables share.

A revision leaves a column closest to its old self, and a new base year leaves it proportional.
"""

import numpy as np
import pandas as pd

from shockline.tables.table import Table

# Fewer cells than these could agree, or fail to correlate, by chance.
_FEWEST_CELLS = 3
_FEWEST_FOR_CORRELATION = 24
# The share of a column's changed cells that must be another's.
_COPIED = 0.8
_ROWS_COMPARED = 100
# Filling a few cells from a related column is a revision; this share of all is not.
_MANY_ROWS = 0.1
# The distance is 1 - correlation. Another column must be this many times closer.
_CLOSER = 16
_SAME_SERIES_DISTANCE = 1e-9
_LEAST_CORRELATION = 0.5


def misplaced(table: Table, previous: Table) -> list[str]:
    """In words, each column that holds other values than the series that it held before."""
    old, new = _cells(previous).align(_cells(table), join="inner", axis=0)
    changed = {
        name: rows
        for name in new.columns.intersection(old.columns)
        if (rows := _differ(new[name].to_numpy(), old[name].to_numpy())).sum() >= _FEWEST_CELLS
    }
    copied = {name: _copied_from(new[name], old, rows) for name, rows in changed.items()}
    text = {*table.frame.select_dtypes(exclude="number")}
    findings = []
    for name, rows in changed.items():
        share = rows.sum() / (new[name].notna() & old[name].notna()).sum()
        other = copied[name]
        if other and (share >= _MANY_ROWS or copied.get(other)):
            findings.append(f"{name} holds the values that {other} had")
        elif share >= _MANY_ROWS and _slipped(new[name], old[name], rows):
            findings.append(f"{name} has moved by a row")
        elif share > 0.5 and name not in text and (how := _unlike_itself(new[name], old)):
            findings.append(f"{name} {how}")
    return findings


def _cells(table: Table) -> pd.DataFrame:
    """By day and order within it, since times of day get revised. Text becomes a number."""
    frame, days = table.frame, table.dates.normalize()
    hashed = {
        str(name): (pd.util.hash_pandas_object(column, index=False) * 1.0).mask(column.isna())
        for name, column in frame.select_dtypes(exclude="number").items()
    }
    rows = pd.MultiIndex.from_arrays([days, frame.groupby(days).cumcount()])
    return pd.DataFrame(frame.assign(**hashed).to_numpy(float), rows, frame.columns)


def _same(values: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.asarray(np.isclose(values, others, rtol=1e-6, atol=1e-12))


def _differ(new: np.ndarray, old: np.ndarray) -> np.ndarray:
    differs: np.ndarray = ~(_same(new, old) | np.isnan(new) | np.isnan(old))
    return differs


def _copied_from(column: "pd.Series[float]", old: pd.DataFrame, rows: np.ndarray) -> str | None:
    """The old column that most of the changed `rows` equal."""
    spread = np.flatnonzero(rows)[:: max(rows.sum() // _ROWS_COMPARED, 1)]
    shares = _same(column.to_numpy()[spread, None], old.to_numpy()[spread]).mean(axis=0)
    return str(old.columns[shares.argmax()]) if shares.max() >= _COPIED else None


def _slipped(new: "pd.Series[float]", old: "pd.Series[float]", rows: np.ndarray) -> bool:
    neighbours = pd.DataFrame({step: np.roll(old.to_numpy(), step) for step in (1, -1)})
    return rows.sum() >= _FEWEST_FOR_CORRELATION and bool(_copied_from(new, neighbours, rows))


def _unlike_itself(column: "pd.Series[float]", old: pd.DataFrame) -> str | None:
    """For a column that was revised throughout, so that only its course can identify it."""
    own, values, others = old.columns.get_loc(column.name), column.to_numpy(), old.to_numpy()
    rows = ~np.isnan(values + others[:, own])
    if rows.sum() < _FEWEST_FOR_CORRELATION:
        return None
    values, others = values[rows], others[rows]
    distances = 1 - _correlations(values, others)
    if distances[own] > max(_CLOSER * distances.min(), _SAME_SERIES_DISTANCE):
        return f"follows the series that {old.columns[distances.argmin()]} had"
    if 1 - distances[own] >= _LEAST_CORRELATION:
        return None
    # Ranks forgive the correction of one wild value.
    ranks = pd.DataFrame({"new": values, "old": others[:, own]}).rank().to_numpy()
    alike = _correlations(ranks[:, 0], ranks[:, 1:])[0] >= _LEAST_CORRELATION
    return None if alike else "no longer resembles its own history"


def _correlations(values: np.ndarray, others: np.ndarray) -> np.ndarray:
    """With each column of `others` where it has values; 0 if it is constant or mostly missing."""
    known = ~np.isnan(others)
    counts = known.sum(axis=0)
    x, y = known * values[:, None], np.where(known, others, 0)
    with np.errstate(invalid="ignore", divide="ignore"):
        x, y = known * (x - x.sum(axis=0) / counts), known * (y - y.sum(axis=0) / counts)
        found = (x * y).sum(axis=0) / np.sqrt((x * x).sum(axis=0) * (y * y).sum(axis=0))
    return np.where(np.isfinite(found) & (counts >= _COPIED * len(values)), found, 0)
