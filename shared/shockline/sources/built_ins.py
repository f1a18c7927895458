"""The feeds and schedules that come with the service. Each is a template on the sources."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from shockline.settings import Settings
from shockline.sources.catalog import TWO_MEETINGS_BEHIND
from shockline.specs import Spec, parse_spec
from shockline.templates import templates

# Announcements outside stock market hours. USMPD has a return for them, twice exactly 0.
_US_MARKET_CLOSED = ["2001-09-17", "2008-01-22", "2008-10-08", "2020-03-15"]


@dataclass(frozen=True)
class BuiltIn:
    """A schedule that runs `template`, with `changes`, whenever an input changes."""

    name: str
    template: str
    # Feeds of one central bank can stand in for each other when one is stale.
    bank: str | None = None
    changes: Mapping[str, Any] = field(default_factory=dict)
    # False: its results are under /v1/schedules/NAME/latest, and it makes no feed.
    is_feed: bool = True
    # For a feed on some rows of a source, whose other rows could hide that these have stopped.
    max_age_days: int | None = None

    def spec(self) -> Spec:
        """It reads the sources themselves, whatever datasets users have made."""
        own = {"publish": self.name if self.is_feed else None, "former_names": {}}
        return parse_spec({**templates()[self.template].spec, **self.changes, **own})


# One that reads another's feed comes after it.
_BUILT_INS = (
    BuiltIn("us", "fed_shocks", "Federal Reserve"),
    BuiltIn(
        "us_usmpd",
        "fed_shocks",
        "Federal Reserve",
        {"dataset": "usmpd", "stock_missing": _US_MARKET_CLOSED},
    ),
    BuiltIn("ea", "ecb_shocks", "European Central Bank"),
    BuiltIn(
        "ea_empd",
        "ecb_shocks",
        "European Central Bank",
        {
            "dataset": "ea_empd_events",
            "where": {"series": "ea_empd_events/Event_type", "equals": "GC_ME"},
            "stock": "STOXX50E",
        },
        max_age_days=TWO_MEETINGS_BEHIND,
    ),
    BuiltIn("us_responses", "jarocinski_karadi_current", is_feed=False),
    BuiltIn("demo", "demo_decompose"),
)


def built_ins(settings: Settings) -> dict[str, BuiltIn]:
    """Every built-in feed and schedule by name."""
    return {one.name: one for one in _BUILT_INS if one.name != "demo" or settings.demo}
