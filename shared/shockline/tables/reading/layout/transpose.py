"""Turning a table whose dates run across the top, so that each date has a row."""

from collections import Counter
from itertools import count, pairwise

import numpy as np
import pandas as pd

from shockline.errors import InputError, Notice
from shockline.tables.options import ReadLimits
from shockline.tables.reading.cells import (
    HEAD_ROWS,
    Grid,
    Rows,
    Sheet,
    as_text,
    folded,
    listed,
    spelled_rows,
)
from shockline.tables.reading.layout.across import VALUE, Across, row_of_dates, under_years
from shockline.tables.reading.layout.descriptions import UNITS, skipped_rows
from shockline.tables.reading.layout.long_form import distinguishing

_GROUP = "group"


def turned(grid: Grid, across: Across, limits: ReadLimits) -> Sheet:
    """A row for each date and a column for each row of values, named by what tells it apart."""
    columns = list(across.dates)
    below = grid.cells.iloc[across.last_row + 1 :]
    spelled = [as_text(below.iloc[:, at]) for at in columns]
    has_value = np.logical_or.reduce([text.str.contains(VALUE).to_numpy() for text in spelled])
    heading = spelled_rows(
        grid.cells.iloc[max(0, across.first_row - HEAD_ROWS) : across.last_row + 1]
    )
    end, warnings = _end_of_table(below, spelled, has_value, heading)
    has_value[end:] = False
    body = below[has_value]
    limits.check_shape(len(columns), len(body))
    warnings += _check_lengths(grid, body, across)

    stub = body.iloc[:, : columns[0]].apply(as_text)
    titles = heading[-1][: columns[0]]
    names, metadata = _series_names(stub, titles)
    index = pd.Index(columns) + 1
    values = body.iloc[:, columns].to_numpy(dtype=object).T
    kind = "str" if grid.delimiter else object
    cells = pd.DataFrame(values, index, names, kind)
    cells.insert(0, "date", pd.Series(list(across.dates.values()), index, "str"))
    keys: tuple[str, ...] = ()
    if cells["date"].duplicated().any():
        first_value = int(np.argmax(has_value))
        around = [across.measures, *heading[-4:], *spelled_rows(below.iloc[: min(first_value, 3)])]
        if (groups := _groups(around, across)) is not None:
            keys = (next(key for n in count() if (key := _GROUP + "_" * n) not in names),)
            cells.insert(1, keys[0], pd.Series(groups, index, "str"))

    message = (
        f"The dates run across row {grid.cells.index[across.last_row]}, so each row below became "
        f"a column: {listed(names)}."
    )
    undated = [
        title or f"column {at + 1}"
        for at, title in enumerate(heading[-1])
        if at > columns[0]
        and at not in across.dates
        and (title or as_text(body.iloc[:HEAD_ROWS, at]).str.contains(VALUE).any())
    ]
    if undated:
        message += f" Left out, as they are no dates: {listed(undated)}."
    unused = [*range(across.first_row), *(across.last_row + 1 + np.flatnonzero(~has_value[:end]))]
    warnings += (skipped_rows(grid.cells.iloc[unused]),) if unused else ()
    return Sheet(
        cells,
        dated_by="date",
        delimiter=grid.delimiter,
        metadata=metadata,
        keys=keys,
        place=lambda column: f"column {column} of the file",
        warnings=(Notice("transposed", message), *warnings),
    )


def _end_of_table(
    below: pd.DataFrame,
    spelled: "list[pd.Series[str]]",
    has_value: np.ndarray,
    heading: Rows,
) -> tuple[int, tuple[Notice, ...]]:
    """Where another row of dates starts a second table."""
    dated = np.sum(
        [text.str.contains(r"(?:1[89]|2[01])\d\d|^$|\w{3}-\d\d$") for text in spelled], axis=0
    )
    filled = np.sum([text != "" for text in spelled], axis=0)
    for at in np.flatnonzero((dated == len(spelled)) & (filled > 1))[:HEAD_ROWS]:
        row, *rest = spelled_rows(below.iloc[at : at + 2])
        dates = (under_years(row, rest[0]) if rest else {}) or row_of_dates(row)
        steps = {
            abs(float(a) - float(b))
            for a, b in pairwise(dates.values())
            if a.isdigit() and b.isdigit()
        }
        is_heading = row[0] in (heading[-1][0], "") or not has_value[at]
        if (
            dates
            and rest
            and has_value[:at].any()
            and (is_heading or (steps == {1} and len(dates) > 3))
        ):
            message = (
                f"Another table starts in row {below.index[at]} and was left out. To read it, "
                f"give `header_row` as {below.index[at]}."
            )
            return int(at), (Notice("second_table", message),)
    return len(below), ()


def _check_lengths(grid: Grid, body: pd.DataFrame, across: Across) -> tuple[Notice, ...]:
    """A comma in a name would move every value of its row to the next date."""
    if grid.lengths is None:
        return ()
    header_row = grid.cells.index[across.last_row]
    lengths, width = grid.lengths[body.index], int(grid.lengths[header_row])
    overflows = (body.iloc[:, width:] != "").any(axis=1) | (lengths > max(width, lengths.min()))
    short = lengths <= max(across.dates)
    is_cut = grid.ends_mid_line and body.index[-1] == grid.cells.index[-1] and short.iloc[-1]
    faulty = overflows | (short & (grid.delimiter == "whitespace"))
    if faulty.any() or is_cut:
        row = int(body.index[int(faulty.argmax()) if faulty.any() else -1])
        raise InputError(
            f"Row {row} has {lengths[row]} cells, but the dates in row {header_row} have {width}. "
            "Put quotes around names that hold the separator, or download the file again if it "
            "was cut short.",
            code="uneven_rows" if faulty.any() else "truncated_file",
        )
    message = f"Row {short.idxmax()} ends before the last date; the rest was read as missing."
    return (Notice("short_rows", message),) if short.any() else ()


def _series_names(
    stub: pd.DataFrame, titles: list[str]
) -> tuple[list[str], dict[str, dict[str, str]]]:
    """The shortest labels that tell the rows apart. Longer ones and units become metadata."""
    positions = range(stub.shape[1])
    texts = [at for at in positions if not stub[at].str.fullmatch(r"[\d.]*").all()]
    # A merged cell gives its group's label on the first row only.
    filled = stub if stub.iloc[:, -1].is_unique else stub.mask(stub == "").ffill().fillna("")
    complete = [at for at in texts if (stub[at] != "").all()]
    by_length = sorted(complete, key=lambda at: stub[at].str.len().sum())
    varied = [at for at in by_length if stub[at].nunique() > 1 and folded(titles[at]) not in UNITS]
    alone = [at for at in varied or complete[:1] if stub[at].is_unique][:1]
    chosen = alone or distinguishing(stub[varied]) or distinguishing(filled[texts])
    labels = (stub if alone else filled)[sorted(chosen or complete[-1:] or texts[-1:] or [0])]
    names = ["_".join(filter(None, row)) for row in labels.to_numpy().tolist()]
    if titles[0].count(",") and all(name.count(",") == titles[0].count(",") for name in names):
        names = [name.replace(",", ".") for name in names]
    numbered = [at for at in positions if at not in texts and stub[at].is_unique]
    numbers = stub[numbered[0]].tolist() if numbered else [f"row {n}" for n in stub.index]
    names = [" ".join(name.split()) for name in names]
    counts = Counter([*names, "", "date"])
    names = [
        f"{a} ({n})".strip() if counts[a] > 1 else a for a, n in zip(names, numbers, strict=True)
    ]
    if len(set(names)) < len(names):
        names = [f"{name} (row {row})" for name, row in zip(names, stub.index, strict=True)]
    metadata = {}
    if alone and (others := [at for at in varied if at not in alone and stub[at].is_unique]):
        metadata["labels"] = dict(zip(names, stub[others[0]], strict=True))
    for at in positions:
        if folded(titles[at]) in UNITS:
            metadata["units"] = {n: unit for n, unit in zip(names, stub[at], strict=True) if unit}
    return names, metadata


def _groups(rows: Rows, across: Across) -> list[str] | None:
    """What tells apart the columns of one date, from the rows around the dates."""
    filled = pd.DataFrame(rows, dtype="str").T.iloc[min(across.dates) :]
    filled = filled.mask(filled == "").ffill().fillna("").loc[list(across.dates)]
    keys = distinguishing(filled, pd.Index(list(across.dates.values())))
    return ["_".join(row) for row in filled[keys].to_numpy().tolist()] if keys else None
