"""What a column seems to hold, judged from a few of its cells."""

from shockline.tables.reading.cells import Column, as_text
from shockline.tables.reading.dates.spellings import is_written_date, looks_like_date
from shockline.tables.reading.values.numbers import MISSING_MARKS

_CELLS = 30


def sample(column: Column) -> list[str]:
    """Cells with a value, from all over the column."""
    spread = column.iloc[:: max(1, len(column) // _CELLS)]
    if column.dtype == "str" and not (spread != "").any():  # A year may stand on every twelfth row.
        spread = column[column != ""].iloc[:_CELLS]
    return [text for text in as_text(spread) if text.lower() not in MISSING_MARKS]


def holds_written_dates(column: Column) -> bool:
    """Whether most cells are dates that could not be numbers."""
    if column.dtype.kind in "Mf":
        return column.dtype.kind == "M"
    cells = sample(column)
    return 2 * sum(map(is_written_date, cells)) > len(cells)


def could_hold_dates(column: Column) -> bool:
    """Whether most cells could be dates, as years and serial days could."""
    cells = sample(column)
    return bool(cells) and 2 * sum(map(looks_like_date, cells)) >= len(cells)
