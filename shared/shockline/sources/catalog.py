"""The publishers, and the feeds built on them. Addresses come from the operator alone."""

from dataclasses import dataclass, field

from pydantic import SecretStr

from shockline.errors import InputError, NotFoundError
from shockline.settings import Settings
from shockline.specs import Spec, parse_spec
from shockline.tables.options import ReadOptions
from shockline.tables.periods import Frequency
from shockline.templates import templates

_US_COLUMNS = ("MP1", "FF4", "ED2", "ED3", "ED4", "SP500")
# Announcements outside stock market hours. USMPD has a return for them, twice exactly 0.
_US_MARKET_CLOSED = ["2001-09-17", "2008-01-22", "2008-10-08", "2020-03-15"]
_NEW_YORK = "America/New_York"
_UNSTATED = "None stated with the data; see the publisher's terms"


@dataclass(frozen=True)
class Publisher:
    """A file that becomes the dataset `name`, and must keep its `columns` and `frequency`."""

    name: str
    title: str
    url: SecretStr
    credit: str
    licence: str = _UNSTATED
    columns: tuple[str, ...] = ()
    frequency: Frequency | None = None
    options: ReadOptions = field(default_factory=ReadOptions)


def publishers(settings: Settings) -> dict[str, Publisher]:
    """Those behind the built-in feeds come first."""
    every = [
        Publisher(
            "fomc_jk",
            "FOMC surprises (fomc_surprises_jk.csv)",
            settings.fomc_jk_url,
            "Marek Jarociński and Peter Karadi",
            "CC BY 4.0",
            _US_COLUMNS,
            "event",
            ReadOptions(timezone=_NEW_YORK),
        ),
        Publisher(
            "ea_mpd",
            "Euro Area Monetary Policy Event-Study Database (Dataset_EA-MPD.xlsx)",
            settings.ea_mpd_url,
            "Altavilla, Brugnolini, Gürkaynak, Motto and Ragusa; European Central Bank",
            columns=("OIS_1M", "OIS_3M", "OIS_6M", "OIS_1Y", "STOXX50"),
            frequency="event",
            options=ReadOptions(sheet="Monetary Event Window", day_first=True),
        ),
        Publisher(
            "usmpd",
            "US Monetary Policy Event-Study Database (USMPD.xlsx)",
            settings.usmpd_url,
            "Acosta, Ajello, Bauer, Loria and Miranda-Agrippino; San Francisco Fed",
            columns=_US_COLUMNS,
            frequency="event",
            options=ReadOptions(sheet="Statements", timezone=_NEW_YORK),
        ),
        Publisher(
            "fred_md",
            "FRED-MD",
            settings.fred_md_url,
            "McCracken and Ng; Federal Reserve Bank of St. Louis",
            columns=("INDPRO", "CPIAUCSL", "UNRATE", "GS1"),
            frequency="monthly",
        ),
        Publisher(
            "ebp",
            "Excess bond premium",
            settings.ebp_url,
            "Gilchrist and Zakrajšek; Federal Reserve Board",
            columns=("ebp", "gz_spread"),
            frequency="monthly",
        ),
        Publisher(
            "greenbook",
            "Greenbook forecasts",
            settings.greenbook_url,
            "Federal Reserve Board staff; Federal Reserve Bank of Philadelphia",
            columns=("gRGDPF0", "gPGDPF0", "UNEMPF0"),
            frequency="event",
        ),
    ]
    # One request for each series, because FRED answers mixed frequencies with a ZIP.
    every += [
        Publisher(
            f"fred_{series}",
            f"FRED series {series}",
            _for_series(settings.fred_url, series),
            "FRED, Federal Reserve Bank of St. Louis, and the series' own source",
            columns=(series,),
        )
        for series in settings.fred_series
    ]
    every += [
        Publisher(
            f"ecb_{name}",
            f"ECB Data Portal series {key}",
            _for_series(settings.ecb_url, key),
            "ECB Data Portal, European Central Bank",
        )
        for name, key in settings.ecb_series.items()
    ]
    return {publisher.name: publisher for publisher in every}


def publisher_named(settings: Settings, name: str) -> Publisher:
    if publisher := publishers(settings).get(name):
        return publisher
    raise NotFoundError(f"There is no source {name!r}.", code="unknown_source")


def polled(settings: Settings) -> list[Publisher]:
    known = publishers(settings)
    if unknown := sorted(set(settings.sources or ()) - known.keys()):
        raise InputError(f"SHOCKLINE_SOURCES names {unknown[0]}. Choose from {', '.join(known)}.")
    if settings.offline:
        return []
    return [
        one for name, one in known.items() if settings.sources is None or name in settings.sources
    ]


def built_in_feeds(settings: Settings) -> dict[str, Spec]:
    made_from: dict[str, tuple[str, dict[str, object]]] = {
        "us": ("fed_shocks", {"dataset": "fomc_jk"}),
        "us_usmpd": ("fed_shocks", {"dataset": "usmpd", "stock_missing": _US_MARKET_CLOSED}),
        "ea": ("ecb_shocks", {"dataset": "ea_mpd"}),
    }
    if settings.demo:
        made_from["demo"] = ("demo_decompose", {})
    return {
        feed: parse_spec(templates()[template].spec | changes | {"publish": feed})
        for feed, (template, changes) in made_from.items()
    }


def _for_series(url: SecretStr, series: str) -> SecretStr:
    return SecretStr(url.get_secret_value().replace("{series}", series))
