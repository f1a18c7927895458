"""The titles and columns of the built-in feeds."""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from shockline.resources import FeedColumn, Match


@dataclass(frozen=True)
class FeedEntry:
    """What is known of a built-in feed before it has data."""

    title: str
    columns: tuple[FeedColumn, ...]


@cache
def feed_entries() -> dict[str, FeedEntry]:
    """By feed."""
    listed = tomllib.loads(files("shockline.glossary").joinpath("feeds.toml").read_text("utf-8"))
    entries = {}
    for name, entry in listed.items():
        matches = {
            column: Match(reference=entry["reference"], **measured)
            for column, measured in entry.get("matches", {}).items()
        }
        columns = listed[entry.get("columns_of", name)]["columns"]
        entries[name] = FeedEntry(
            entry["title"],
            tuple(FeedColumn(**one, match=matches.get(one["name"])) for one in columns),
        )
    return entries
