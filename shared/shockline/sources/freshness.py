"""Whether data is older than its publisher's normally is, however well each check went."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, timedelta

from sqlalchemy.orm import Session

from shockline.errors import Notice
from shockline.settings import Settings
from shockline.sources.built_ins import BuiltIn, built_ins
from shockline.sources.catalog import Publisher
from shockline.sources.installation import installed, installed_source
from shockline.store import datasets, publishing
from shockline.store.database import now
from shockline.store.models import VintageRow
from shockline.tables.periods import span_of

# For series that the operator adds: days from the end of the newest period.
_USUAL_AGE_DAYS = {"daily": 7, "weekly": 21, "monthly": 92, "quarterly": 214, "annual": 730}


@dataclass(frozen=True)
class Staleness:
    """Why a dataset or feed is stale, and a feed for the same bank that reaches further."""

    reason: str
    fresher_feed: str | None = None


def max_age_days(publisher: Publisher, latest: VintageRow | None) -> int | None:
    """How old the source's newest data normally is at most."""
    if publisher.max_age_days or latest is None:
        return publisher.max_age_days
    return _USUAL_AGE_DAYS.get(latest.summary["frequency"], _USUAL_AGE_DAYS["monthly"])


def staleness(session: Session, settings: Settings, name: str) -> Staleness | None:
    """Of a source, or of a feed that is made from sources in any number of steps."""
    latest = datasets.find(session, name)
    if latest is None or latest.simulated:
        return None
    # A feed that has yet to catch up with its source is as old as the vintage that it read.
    reasons = [
        _too_old(row, max_age_days(publisher, row))
        for row in publishing.source_vintages(session, latest)
        if (publisher := installed_source(session, settings, row.name))
    ]
    built_in = installed(session, settings, name)
    if built_in and not any(reasons):
        reasons.append(_too_old(latest, built_in.max_age_days))
    if not any(reasons):
        return None
    reason = " ".join([f"{name} is stale.", *filter(None, reasons)])
    if built_in and (fresher := _fresher(session, settings, built_in, latest)):
        reason += f" The feed {fresher.name}, for the same bank, reaches {_newest(fresher)[:10]}."
        return Staleness(reason, fresher.name)
    return Staleness(reason)


def notices(session: Session, settings: Settings, names: Iterable[str]) -> list[Notice]:
    """The warnings of a run that reads these datasets."""
    found = (staleness(session, settings, name) for name in sorted(names))
    return [Notice("stale_data", one.reason) for one in found if one]


def _newest(row: VintageRow) -> str:
    return str(row.summary.get("last_value") or row.summary["end"])


def _too_old(row: VintageRow, days: int | None) -> str | None:
    end = span_of(_newest(row))[1].floor("s").to_pydatetime().replace(tzinfo=UTC)
    if days is None or now() - end <= timedelta(days=days):
        return None
    return (
        f"The newest data of {row.name} is for {_newest(row)[:10]}, and it is normally at most "
        f"{days:,} days old."
    )


def _fresher(
    session: Session, settings: Settings, feed: BuiltIn, latest: VintageRow
) -> VintageRow | None:
    """The same method on other data if there is one, and otherwise the newest."""
    later = [
        (other.paper == feed.paper, _newest(row), row)
        for other in built_ins(settings).values()
        if feed.bank and other.bank == feed.bank and installed(session, settings, other.name)
        if (row := datasets.find(session, other.name)) and row.summary["frequency"] == "event"
        if span_of(_newest(row)[:10])[0] > span_of(_newest(latest)[:10])[1]
    ]
    return max(later, key=lambda one: one[:2])[2] if later else None
