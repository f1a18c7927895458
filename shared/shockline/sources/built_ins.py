"""The feeds and schedules that come with the service. Each is a template on the sources."""

from dataclasses import dataclass

from shockline.settings import Settings
from shockline.sources.catalog import TWO_MEETINGS_BEHIND
from shockline.specs import Spec, parse_spec
from shockline.templates import templates

_FED, _ECB, _BANK_OF_ENGLAND = "Federal Reserve", "European Central Bank", "Bank of England"


@dataclass(frozen=True)
class BuiltIn:
    """A schedule that runs `template` whenever an input changes."""

    name: str
    template: str
    # Feeds of one central bank can stand in for each other when one is stale.
    bank: str | None = None
    # False: its results are under /v1/schedules/NAME/latest, and it makes no feed.
    is_feed: bool = True
    # For a feed on some rows of a source, whose other rows could hide that these have stopped.
    max_age_days: int | None = None

    @property
    def paper(self) -> str | None:
        """Whose method it is. Feeds of one paper differ only in their data."""
        return templates()[self.template].paper

    def spec(self) -> Spec:
        """It reads the sources themselves, whatever datasets users have made."""
        own: dict[str, object] = {
            "publish": self.name if self.is_feed else None,
            "former_names": {},
        }
        return parse_spec(templates()[self.template].spec | own)


# One that reads another's feed comes after it.
_BUILT_INS = (
    BuiltIn("us", "fed_shocks", _FED),
    BuiltIn("us_usmpd", "us_usmpd", _FED),
    BuiltIn("us_news", "us_news", _FED),
    BuiltIn("us_factors", "us_factors", _FED),
    BuiltIn("us_brw", "us_brw", _FED),
    BuiltIn("us_unconventional", "us_unconventional", _FED),
    BuiltIn("us_purged", "us_purged", _FED),
    BuiltIn("ea", "ecb_shocks", _ECB),
    BuiltIn("ea_empd", "ecb_shocks_empd", _ECB, max_age_days=TWO_MEETINGS_BEHIND),
    BuiltIn("ea_factors", "ea_factors", _ECB),
    BuiltIn("uk_factors", "uk_factors", _BANK_OF_ENGLAND),
    BuiltIn("us_responses", "jarocinski_karadi_current", is_feed=False),
    BuiltIn("demo", "demo_decompose"),
)


def built_ins(settings: Settings) -> dict[str, BuiltIn]:
    """Every built-in feed and schedule by name."""
    return {one.name: one for one in _BUILT_INS if one.name != "demo" or settings.demo}
