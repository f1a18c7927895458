"""The operator's settings, read from SHOCKLINE_* environment variables."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PositiveFloat, PositiveInt, SecretStr, ValidationError
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict, SettingsError

from shockline.errors import InputError
from shockline.specs.common import Name
from shockline.tables.options import ReadLimits

MEGABYTE = 2**20


def _split(value: Any) -> Any:
    return value.replace(",", " ").split() if isinstance(value, str) else value


_Names = Annotated[list[Name], NoDecode, BeforeValidator(_split)]


class Settings(BaseSettings):
    """docs/operations.md and docs/sources.md say what each means."""

    model_config = SettingsConfigDict(
        env_prefix="SHOCKLINE_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    home: Path = Field(default_factory=lambda: Path.home() / ".shockline")
    database_url: SecretStr | None = None
    redis_url: SecretStr | None = None
    redis_prefix: str = "shockline:"
    offline: bool = False
    demo: bool = True
    public_feeds: bool = False
    allow_forwarded: bool = False
    path_prefix: Annotated[str, Field(pattern=r"^(/[A-Za-z0-9._~-]+)*/?$")] = ""
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"
    alive_file: Path | None = None

    workers: PositiveInt = min(os.cpu_count() or 1, 4)
    lease_seconds: PositiveFloat = 30
    max_attempts: PositiveInt = 3
    stall_seconds: PositiveFloat = 30
    tick_seconds: PositiveFloat = 1
    run_deadline_seconds: PositiveFloat = 7200
    keep_runs_days: Annotated[float, Field(ge=0)] = 365
    keep_draws_days: Annotated[float, Field(ge=0)] = 30

    max_upload_mb: PositiveFloat = 256
    max_unpacked_mb: PositiveFloat = ReadLimits.unpacked_bytes / MEGABYTE
    max_spec_mb: PositiveFloat = 1
    max_rows: PositiveInt = ReadLimits.rows
    max_columns: PositiveInt = ReadLimits.columns
    max_cells: PositiveInt = ReadLimits.cells
    max_json_depth: PositiveInt = ReadLimits.json_depth
    max_run_seconds: PositiveFloat = 1800
    max_run_memory_mb: PositiveFloat = 8192
    max_queued_runs: PositiveInt = 1000
    max_requests_per_minute: PositiveInt = 6000

    sources: _Names | None = None
    extra_sources: _Names = []
    poll_hours: PositiveFloat = 24
    source_timeout_seconds: PositiveFloat = 120
    source_retry_seconds: PositiveFloat = 60
    max_download_mb: PositiveFloat = 64
    fomc_jk_url: SecretStr = SecretStr(
        "https://raw.githubusercontent.com/marekjarocinski/jkshocks_update_fed/main"
        "/source_data/fomc_surprises_jk.csv"
    )
    usmpd_url: SecretStr = SecretStr("https://www.frbsf.org/wp-content/uploads/USMPD.xlsx")
    ea_mpd_url: SecretStr = SecretStr("https://www.ecb.europa.eu/pub/pdf/annex/Dataset_EA-MPD.xlsx")
    ea_empd_url: SecretStr = SecretStr(
        "https://www.ecb.europa.eu/pub/pdf/other/Dataset_EA-MPD.xlsx"
    )
    fred_md_url: SecretStr = SecretStr(
        "https://www.stlouisfed.org/-/media/project/frbstl/stlouisfed/research/fred-md/monthly"
        "/{month}-md.csv"
    )
    ebp_url: SecretStr = SecretStr(
        "https://www.federalreserve.gov/econres/notes/feds-notes/ebp_csv.csv"
    )
    greenbook_url: SecretStr = SecretStr(
        "https://www.philadelphiafed.org/-/media/frbp/assets/surveys-and-data/greenbook-data"
        "/documentation/gbweb_row_format.xlsx"
    )
    gsw_url: SecretStr = SecretStr(
        "https://www.federalreserve.gov/data/yield-curve-tables/feds200628.csv"
    )
    ukmpd_url: SecretStr = SecretStr(
        "https://www.bankofengland.co.uk/-/media/boe/files/working-paper/2023"
        "/measuring-monetary-policy-in-the-uk-the-ukmpesd.xlsx"
    )
    fred_url: SecretStr = SecretStr("https://fred.stlouisfed.org/graph/fredgraph.csv?id={series}")
    fred_series: _Names = ["DGS1"]
    ecb_url: SecretStr = SecretStr(
        "https://data-api.ecb.europa.eu/service/data/{series}?format=csvdata"
    )
    ecb_series: dict[Name, str] = {"hicp": "HICP/M.U2.N.000000.4D0.INX"}

    @property
    def embedded(self) -> bool:
        """Whether data is kept in SQLite, under `home`."""
        return self.database_url is None

    @property
    def read_limits(self) -> ReadLimits:
        """The limits that the file reader applies."""
        return ReadLimits(
            unpacked_bytes=int(self.max_unpacked_mb * MEGABYTE),
            rows=self.max_rows,
            columns=self.max_columns,
            cells=self.max_cells,
            json_depth=self.max_json_depth,
        )


def read_settings() -> Settings:
    """From the environment, with a mistake put in words."""
    try:
        return Settings()
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"SHOCKLINE_{str(fault['loc'][0]).upper()}: {fault['msg']}") from None
    except SettingsError as error:
        raise InputError(f"A SHOCKLINE_ setting is not valid JSON: {error}") from None
