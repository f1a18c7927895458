"""A feed's entry in the catalogue: what it is, whom to cite, and how far each column reaches."""

from typing import Any

from sqlalchemy.orm import Session

from shockline.analyses.shock_tables import MISSING_FLAG, OVERLAP_FLAG
from shockline.glossary.feeds import feed_entries
from shockline.resources import FeedColumn
from shockline.settings import Settings
from shockline.sources.installation import installed
from shockline.store import datasets
from shockline.store.models import Json, VintageRow

_MOST_REMEMBERED = 64
# By digest. Every request for a feed carries its entry, and must not decode the table for it.
_remembered_spans: dict[str, dict[str, Json]] = {}


def of_feed(
    session: Session, settings: Settings, name: str, latest: VintageRow | None
) -> dict[str, Any]:
    """The descriptive fields of `resources.Feed`. A user's feed gets no built-in's description."""
    summary = latest.summary if latest else {}
    # Only a decomposition records its stock index.
    real_time = summary.get("frequency") == "event" and "stock" in summary["metadata"]
    fields = {"first_event": summary.get("start"), "real_time": real_time}
    built_in = installed(session, settings, name)
    if built_in is None or not built_in.is_feed:
        return fields | {"columns": [_bare(column) for column in summary.get("columns", [])]}
    entry, spans = feed_entries()[name], _spans(latest) if latest else {}
    return fields | {
        "title": entry.title,
        "bank": built_in.bank,
        "paper": built_in.paper,
        "template": built_in.template,
        "columns": [one.model_copy(update=spans.get(one.name)) for one in entry.columns],
    }


def _bare(column: Json) -> FeedColumn:
    is_flag = column["name"] in (MISSING_FLAG, OVERLAP_FLAG)
    return FeedColumn(name=column["name"], shock=column["type"] == "number" and not is_flag)


def _spans(row: VintageRow) -> dict[str, Json]:
    if (spans := _remembered_spans.get(row.digest)) is None:
        rows = datasets.table_of(row).tidy().set_index("date")
        known = {str(name): column.dropna() for name, column in rows.items()}
        spans = {
            name: {"start": one.index[0], "end": one.index[-1], "latest": float(one.iloc[-1])}
            for name, one in known.items()
            if len(one)
        }
        if len(_remembered_spans) >= _MOST_REMEMBERED:
            _remembered_spans.clear()
        _remembered_spans[row.digest] = spans
    return spans
