"""Any bytes give a table or a clear error. FUZZ_ROUNDS lengthens the search."""

import contextlib
import gzip
import os
import random
import re

import numpy as np
import pytest

from shockline.errors import InputError
from shockline.tables.options import ReadLimits, ReadOptions
from shockline.tables.read import read_table
from tests.tables.published import PUBLISHED
from tests.tables.test_formats import FILES
from tests.tables.workspaces import WORKSPACES

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "1"))
LIMITS = ReadLimits(unpacked_bytes=10**7, cells=10**6)
CELLS = [
    *("", "0", "1", "4", "12", "13", "99", "2020", "2021", "202001", "11971", "1990.25", "1e400"),
    *("Jan", "Mai", "Q1", "IV", "XII", "M13", "2020-01", "2020Q4", "2020-W53", "1/2/39", "14:00"),
    *(
        "date",
        "year",
        "month",
        "week",
        "time",
        "Unit",
        "Total",
        "group",
        "value",
        "KEY",
        "TIME_PERIOD",
    ),
    *(
        "OBS_VALUE",
        "3.5 p",
        ":",
        "1,5",
        "٢٠٢٠",
        "２０２０",
        "²",
        '"',
        "#",
        "\n",
        "\0",
        "9" * 30,
        "gdp2020",
    ),
]
OPTIONS = [
    *({"frequency": name} for name in ("event", "daily", "weekly", "quarterly", "annual")),
    *({"header_row": row} for row in (1, 2, 5)),
    *({"date_column": name} for name in ("date", "year,month", "Year", "column_1,column_2")),
    *({"unit_column": name} for name in ("Country", "region", "ifs")),
    *({"first_year": 1900}, {"day_first": True}, {"decimal": "comma"}, {"delimiter": "whitespace"}),
]


def assert_table_or_error(content, options=None):
    try:
        table = read_table(content, ReadOptions(**options or {}), LIMITS)
    except InputError as error:
        table = error
    except BaseException as error:
        error.add_note(f"{content!r} with {options}")
        raise
    if isinstance(table, InputError):
        assert re.fullmatch(r"[A-Z].{10,3000}[.?]", table.message, re.DOTALL)
        return
    frame = table.frame
    assert not frame.empty
    assert frame.columns.is_unique
    assert table.dates.is_monotonic_increasing
    assert table.frequency == "event" or table.dates.is_unique or "unit_column" in table.metadata
    assert {str(kind) for kind in frame.dtypes} <= {"float64", "str"}
    assert not np.isinf(frame.select_dtypes("number").to_numpy()).any()


def rearranged(text, dice):
    """The text after a few changes to its cells, rows and columns."""
    separator = max(",;\t", key=text.count)
    rows = [re.split(separator, line) for line in text.splitlines()]
    rows = [row[: dice.choice([6, 16, 30])] for row in rows] if dice.random() < 0.2 else rows
    rows = rows[: dice.choice([2, 3, 8, 30])] + rows[len(rows) - dice.randrange(4) :]
    for _ in range(dice.randint(1, 3)):
        at = dice.randrange(len(rows))
        column, cell = dice.randrange(min(len(rows[at]), 8) or 1), dice.choice(CELLS)
        match dice.randrange(7):
            case 0 | 1:
                rows[at][column : column + 1] = [cell]
            case 2:
                rows.insert(at, list(dice.choice(rows)))
            case 3:
                rows[at] = dice.choices(CELLS, k=len(rows[at]))
            case 4:
                rows = [row[:column] + row[column + 1 :] for row in rows]
            case 5:
                rows[at:] = [[*row[:column], cell, *row[column + 1 :]] for row in rows[at:]]
            case 6:
                width = max(map(len, rows)) or 1
                rows = [
                    *map(list, zip(*(row + [""] * (width - len(row)) for row in rows), strict=True))
                ]
    return "".join(separator.join(row) + "\n" for row in rows).encode()


def damaged(content, dice):
    """The bytes after a few are replaced, by values that sizes and type codes are prone to."""
    content = bytearray(content)
    for _ in range(dice.randint(1, 3)):
        at = dice.randrange(len(content))
        patch = dice.choice(
            [dice.randbytes(1), b"\0", b"\xff" * 4, b"\x7f\xff\xff\xff", b"\1", b""]
        )
        content[at : at + (len(patch) or 1)] = patch
    return bytes(content)


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_rearranged_layouts(seed):
    dice = random.Random(seed)
    for published in [*PUBLISHED.values()] * 2:
        options = dice.choice(OPTIONS) if dice.random() < 0.3 else None
        assert_table_or_error(rearranged(published.text, dice), options)


@pytest.mark.parametrize("seed", range(ROUNDS))
@pytest.mark.filterwarnings("ignore")
def test_damaged_files(seed):
    dice = random.Random(seed)
    for content in [*FILES.values()] * 4 + [*WORKSPACES.values()] * 20:
        with contextlib.suppress(OSError):  # Damage to packed bytes only fails their checksum.
            content = gzip.decompress(content)
        assert_table_or_error(damaged(content, dice))


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_noise(seed):
    dice = random.Random(seed)
    for _ in range(60):
        assert_table_or_error(dice.randbytes(dice.randrange(200)))
        rows = [",".join(dice.choices(CELLS, k=4)) for _ in range(dice.randint(1, 5))]
        assert_table_or_error("\n".join(rows).encode())
