"""Rows that describe the series, such as their units, above or below the names."""

import re

import pandas as pd

from shockline.errors import Notice
from shockline.tables.reading.cells import as_text, folded, quoted
from shockline.tables.reading.dates.spellings import is_written_date

# Folded labels.
UNITS = ("unit", "units", "einheit", "unité", "unidad", "unidades", "unità", "eenheid", "enhet")
IDENTIFIER = (
    *("id", "seriesid", "cdid", "code", "seriescode", "key", "serieskey", "mnemonic", "ticker"),
    *("identifier", "uniqueidentifier"),
)
_DESCRIPTION = re.compile(
    r"(pre)?units?|unitmultiplier|multiplier|scale|magnitude|decimals?|precision|dimension|"
    r"frequency|(series|data)?type|.*category|(data)?source.*|(important)?notes?|comments?|"
    r"(last|next)?(update|release|revis).*|publi(cation|sh).*|series(start|end)|noobs|"
    r"(numberof)?observations?|timeformat.*|collection.*|idbank|baseyear|"
    r"einheit|dezimalstellen|kommentar|quelle|stand(vom)?|format.*|kategorie|"
    r"unité|décimales|fréquence|.*mises?àjour|unidades|decimales|frecuencia|fuente"
)


_UPDATE = re.compile(r"updat|mises?àjour|aktualis|actualiz|aggiorna|modifi")


def names_update(label: str) -> bool:
    """Whether a label announces the day on which a series was last changed."""
    return _UPDATE.search(folded(label)) is not None


def is_description(label: str, cells: list[str]) -> bool:
    """Whether a row with this label and these cells says something of each series."""
    are_dates = 2 * sum(map(is_written_date, cells)) > len(cells)
    return bool(label) and (are_dates or _DESCRIPTION.fullmatch(folded(label)) is not None)


def skipped_rows(rows: pd.DataFrame) -> Notice:
    """The warning about rows that are not in the table."""
    shown = "; ".join(
        f"row {number}, {quoted(' '.join(filter(None, as_text(row.astype(object)))))}"
        for number, row in rows.iloc[:3].iterrows()
    )
    more = f"; and {len(rows) - 3} more" if len(rows) > 3 else ""
    return Notice("skipped_rows", f"Titles, notes or totals were left out: {shown}{more}.")
