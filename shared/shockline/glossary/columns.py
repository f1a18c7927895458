"""Labels and units for the well-known columns of sources and built-in feeds."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

from shockline.glossary.feeds import feed_entries

# A key of a table's `metadata`: true where it has a source's name without coming from there.
USERS_OWN = "users_own"


def column_label(dataset: str, column: str) -> tuple[str, str | None] | None:
    """A column's label, and the unit of a change in it. Its letter case does not count."""
    if entry := feed_entries().get(dataset):
        known = {one.name: (one.label or one.name, one.unit) for one in entry.columns}
        return known.get(column.casefold())
    for source in _sources():
        if re.fullmatch(source["datasets"].replace("COLUMN", re.escape(column)), dataset):
            for unit, labels in source["units"].items():
                for pattern, label in labels.items():
                    if found := re.fullmatch(pattern, column, re.IGNORECASE):
                        return found.expand(label), unit
    return None


@cache
def _sources() -> list[dict[str, Any]]:
    text = files("shockline.glossary").joinpath("sources.toml").read_text("utf-8")
    return list(tomllib.loads(text)["sources"])
