"""The publishers. Addresses come from the operator alone."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from pydantic import SecretStr

from shockline.errors import InputError, NotFoundError
from shockline.settings import Settings
from shockline.tables.options import ReadOptions
from shockline.tables.periods import Frequency

_US_COLUMNS = ("MP1", "FF4", "ED2", "ED3", "ED4", "SP500")
_EA_RATES = ("OIS_1M", "OIS_3M", "OIS_6M", "OIS_1Y")
_EA_CURVE = (*_EA_RATES, "OIS_2Y", "OIS_5Y", "OIS_10Y", "DE5Y", "DE10Y")
_UK_FUTURES = tuple(f"{kind}{quarter}" for kind in ("FSScm", "SON3c") for quarter in range(1, 5))
# Built-in feeds read these, whichever others the operator lists.
_FRED_ALWAYS = ("DGS2",)
_NEW_YORK = "America/New_York"
_UNSTATED = "None stated with the data; see the publisher's terms"

# In days. Meetings are up to eight weeks apart, and seven on average at most.
ONE_MEETING_BEHIND = 16 * 7
TWO_MEETINGS_BEHIND = 23 * 7
_THREE_WEEKS = 21
_THREE_MONTHS = 92
_SIX_MONTHS = 184
_SEVEN_YEARS = 2557


@dataclass(frozen=True)
class Publisher:
    """A file that becomes the dataset `name`, and must keep its `columns` and `frequency`.

    Those with one `url` are sheets of one workbook, which is downloaded once for all of them.
    """

    name: str
    title: str
    url: SecretStr
    credit: str
    licence: str = _UNSTATED
    columns: tuple[str, ...] = ()
    frequency: Frequency | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    # How old the newest data normally is at most. None leaves it to the data's frequency.
    max_age_days: int | None = None
    # False: downloaded only once the operator names it.
    on_by_default: bool = True
    # A cache holds the bare address, so the day is added as a query.
    cached: bool = False
    # The server stalls on every User-Agent but an HTTP library's own.
    plain_agent: bool = False
    # Columns that are also kept under an earlier name, which stored specs may read.
    former_columns: Mapping[str, str] = field(default_factory=dict)


def publishers(settings: Settings) -> dict[str, Publisher]:
    """Every source by name, in the order of checking: those behind `us` and `ea` come first."""
    groups = (_surprises, _macro_data, _single_series, _yield_curves)
    return {publisher.name: publisher for group in groups for publisher in group(settings)}


def publisher_named(settings: Settings, name: str) -> Publisher:
    """The source of this name, or `NotFoundError`."""
    if publisher := publishers(settings).get(name):
        return publisher
    raise NotFoundError(f"There is no source {name!r}.", code="unknown_source")


def switched_on(settings: Settings) -> list[Publisher]:
    """The sources that the operator wants, whether or not the service is offline."""
    known = publishers(settings)
    for setting, names in (("", settings.sources or []), ("EXTRA_", settings.extra_sources)):
        if unknown := sorted(set(names) - known.keys()):
            raise InputError(
                f"SHOCKLINE_{setting}SOURCES names {unknown[0]}. Choose from {', '.join(known)}."
            )
    usual = [name for name, one in known.items() if one.on_by_default]
    wanted = {*(usual if settings.sources is None else settings.sources), *settings.extra_sources}
    return [one for name, one in known.items() if name in wanted]


def polled(settings: Settings) -> list[Publisher]:
    """The sources that are downloaded."""
    wanted = switched_on(settings)
    return [] if settings.offline else wanted


def why_not_polled(settings: Settings, publisher: Publisher) -> str:
    """The setting that keeps a source from being downloaded."""
    if settings.offline:
        return "SHOCKLINE_OFFLINE is set"
    if publisher.on_by_default:
        return "SHOCKLINE_SOURCES leaves it out"
    return "it is off until SHOCKLINE_EXTRA_SOURCES names it"


def _sheet(workbook: Publisher, name: str, sheet: str, columns: tuple[str, ...]) -> Publisher:
    """Another sheet of a workbook."""
    options = workbook.options.model_copy(update={"sheet": sheet})
    title = f"{workbook.title}, {sheet}"
    return replace(workbook, name=name, title=title, columns=columns, options=options)


def _surprises(settings: Settings) -> list[Publisher]:
    usmpd = Publisher(
        "usmpd",
        "US Monetary Policy Event-Study Database (USMPD.xlsx)",
        settings.usmpd_url,
        "Acosta, Ajello, Bauer, Loria and Miranda-Agrippino; San Francisco Fed",
        columns=_US_COLUMNS,
        frequency="event",
        options=ReadOptions(sheet="Statements", timezone=_NEW_YORK),
        max_age_days=ONE_MEETING_BEHIND,
        cached=True,
    )
    ea_mpd = Publisher(
        "ea_mpd",
        "Euro Area Monetary Policy Event-Study Database (Dataset_EA-MPD.xlsx)",
        settings.ea_mpd_url,
        "Altavilla, Brugnolini, Gürkaynak, Motto and Ragusa; European Central Bank",
        columns=(*_EA_RATES, "STOXX50"),
        frequency="event",
        options=ReadOptions(sheet="Monetary Event Window", day_first=True),
        max_age_days=_SIX_MONTHS,
    )
    return [
        Publisher(
            "fomc_jk",
            "FOMC surprises (fomc_surprises_jk.csv)",
            settings.fomc_jk_url,
            "Marek Jarociński and Peter Karadi",
            "CC BY 4.0",
            _US_COLUMNS,
            "event",
            ReadOptions(timezone=_NEW_YORK),
            max_age_days=_SIX_MONTHS,
        ),
        ea_mpd,
        _sheet(ea_mpd, "ea_mpd_release", "Press Release Window", _EA_CURVE),
        _sheet(ea_mpd, "ea_mpd_conference", "Press Conference Window", _EA_CURVE),
        usmpd,
        _sheet(usmpd, "usmpd_events", "Monetary Events", _US_COLUMNS),
        Publisher(
            "ea_empd_events",
            "Euro Area Extended Monetary Policy Event-Study Database (EA-EMPD)",
            settings.ea_empd_url,
            "Altavilla, Gürkaynak, Kind and Laeven; European Central Bank",
            columns=(*_EA_RATES, "STOXX50E"),
            frequency="event",
            options=ReadOptions(sheet="EA-EMPD", day_first=True, timezone="Europe/Berlin"),
            max_age_days=TWO_MEETINGS_BEHIND,
        ),
        Publisher(
            "ukmpd",
            "UK Monetary Policy Event-Study Database (UKMPD)",
            settings.ukmpd_url,
            "Braun, Miranda-Agrippino and Saha; Bank of England",
            "May not be redistributed",
            (*_UK_FUTURES, "GB2YT=RR", "GB5YT=RR", "GB10YT=RR"),
            "event",
            ReadOptions(sheet="surprises", timezone="UTC"),
            max_age_days=_SIX_MONTHS,
            on_by_default=False,
        ),
    ]


def _macro_data(settings: Settings) -> list[Publisher]:
    return [
        Publisher(
            "fred_md",
            "FRED-MD",
            settings.fred_md_url,
            "McCracken and Ng; Federal Reserve Bank of St. Louis",
            columns=("INDPRO", "CPIAUCSL", "UNRATE", "GS1"),
            frequency="monthly",
            max_age_days=_THREE_MONTHS,
            plain_agent=True,
        ),
        Publisher(
            "ebp",
            "Excess bond premium",
            settings.ebp_url,
            "Gilchrist and Zakrajšek; Federal Reserve Board",
            columns=("ebp", "gz_spread"),
            frequency="monthly",
            max_age_days=_THREE_MONTHS,
        ),
        Publisher(
            "greenbook",
            "Greenbook forecasts",
            settings.greenbook_url,
            "Federal Reserve Board staff; Federal Reserve Bank of Philadelphia",
            columns=("gRGDPF0", "gPGDPF0", "UNEMPF0"),
            frequency="event",
            max_age_days=_SEVEN_YEARS,
        ),
    ]


def _single_series(settings: Settings) -> list[Publisher]:
    # One request for each series, because FRED answers mixed frequencies with a ZIP.
    fred = [
        Publisher(
            f"fred_{series}",
            f"FRED series {series}",
            _for_series(settings.fred_url, series),
            "FRED, Federal Reserve Bank of St. Louis, and the series' own source",
            columns=(series,),
            plain_agent=True,
        )
        for series in dict.fromkeys([*settings.fred_series, *_FRED_ALWAYS])
    ]
    ecb = [
        Publisher(
            f"ecb_{name}",
            f"ECB Data Portal series {key}",
            _for_series(settings.ecb_url, key),
            "ECB Data Portal, European Central Bank",
            former_columns={"HICP.M.U2.N.000000.4D0.INX": "ICP.M.U2.N.000000.4.INX"},
        )
        for name, key in settings.ecb_series.items()
    ]
    return fred + ecb


def _yield_curves(settings: Settings) -> list[Publisher]:
    return [
        Publisher(
            "gsw",
            "Zero-coupon Treasury yields (feds200628.csv)",
            settings.gsw_url,
            "Gürkaynak, Sack and Wright; Federal Reserve Board",
            columns=tuple(f"SVENY{years:02}" for years in range(1, 31)),
            frequency="daily",
            # It is updated once a week, and not every week.
            max_age_days=_THREE_WEEKS,
        )
    ]


def _for_series(url: SecretStr, series: str) -> SecretStr:
    return SecretStr(url.get_secret_value().replace("{series}", series))
