import re
import shutil
import ssl
import subprocess
from datetime import UTC, datetime

import pandas as pd
import pytest

from tests.support.material import data_file, require
from tests.support.publisher import (
    HICP,
    WEB_PAGE,
    check,
    local_publisher,
    month_file,
    shifted_fred_md,
)


def fred_md(months):
    dates = pd.period_range("2020-01", periods=months, freq="M").strftime("%m/1/%Y")
    lines = [
        f"{day},{100 + n},{n % 3},{250 + n},{4 + n % 2},{1 + n % 5}" for n, day in enumerate(dates)
    ]
    return "\n".join(["sasdate,INDPRO,S&P div yield,CPIAUCSL,UNRATE,GS1", *lines, ""]).encode()


@pytest.fixture
def monthly(make_api, publisher):
    publisher.answers["fred_md"] = {month_file(2): fred_md(30)}
    address = {"fred_md_url": f"{publisher.address}/fred_md/{{month}}-md.csv"}
    return make_api(sources="fred_md", **publisher.settings | address)


def state(api):
    source = check(api, "fred_md")
    return source["newest_event"], source["error"] and source["error"]["code"]


def test_the_newest_month_is_found_and_its_correction_wins(monthly, publisher):
    files = publisher.answers["fred_md"]
    files[month_file(3)] = fred_md(29)
    files[month_file(0)] = lambda ask: ask.reply(404)
    assert state(monthly) == ("2022-06", None)
    publisher.requests.clear()
    assert state(monthly) == ("2022-06", None)
    conditional = [path for path, sent in publisher.requests if "If-None-Match" in sent]
    assert conditional == [publisher.requests[-1][0]] == [f"/fred_md/{month_file(2)}"]
    files[month_file(1)] = fred_md(31)
    assert state(monthly) == ("2022-07", None)
    files[month_file(1, corrected=True)] = fred_md(32)
    assert state(monthly) == ("2022-08", None)
    # With the correction behind the bot protection, the file that it replaced is no answer.
    files[month_file(1, corrected=True)] = WEB_PAGE
    assert state(monthly) == ("2022-08", "html")


def test_a_failure_is_not_taken_for_a_month_to_come(monthly, publisher):
    good = publisher.answers["fred_md"]
    publisher.answers["fred_md"] = {}
    assert state(monthly) == (None, "html")
    publisher.answers["fred_md"] = good | {month_file(1): lambda ask: ask.reply(503)}
    assert state(monthly) == (None, "http_error")


def test_a_new_server_takes_the_month_before_a_shifted_one_and_says_so(monthly, publisher):
    files = publisher.answers["fred_md"]
    header, rows = fred_md(31).split(b"\n", 1)
    files[month_file(1)] = shifted_fred_md(header + b",VIX\n" + rows.replace(b"\n", b",9\n"))
    assert [state(monthly) for _ in range(2)] == [("2022-06", "layout_changed")] * 2
    assert monthly.get("/v1/sources/fred_md/set-aside").content == files[month_file(1)]
    files[month_file(1, corrected=True)] = fred_md(31)
    assert state(monthly) == ("2022-07", None)


def test_a_workbook_is_downloaded_once_past_the_cache_and_again_for_a_new_sheet(
    make_api, publisher
):
    publisher.answers["usmpd"] = data_file("USMPD.xlsx").read_bytes()
    settings = publisher.settings | {"usmpd_url": f"{publisher.address}/usmpd"}
    check(make_api(sources="usmpd", **settings), "usmpd")
    api = make_api(sources="usmpd", extra_sources="usmpd_events", **settings)
    assert [check(api, name)["vintage"] for name in ("usmpd_events", "usmpd")] == [1, 1]
    assert ["If-None-Match" in sent for _, sent in publisher.requests] == [False, False, True]
    assert publisher.requests[0][0] == f"/usmpd?{datetime.now(UTC):%Y-%m-%d}"
    statement, event = (
        api.get(f"/v1/datasets/{name}/rows?start=2025-12").json()["rows"][0]["SP500"]
        for name in ("usmpd", "usmpd_events")
    )
    sheets = pd.read_excel(
        data_file("USMPD.xlsx"), ["Statements", "Monetary Events"], engine="calamine"
    )
    assert [statement, event] == [sheet.SP500.iloc[-1] for sheet in sheets.values()]


def test_a_new_address_gets_no_old_validators_and_hicp_keeps_its_old_column(make_api, publisher):
    old_key = "ICP/M.U2.N.000000.4.INX"
    old = HICP.replace(b"HICP", b"ICP").replace(b"4D0", b"4").replace(b",8", b",10")
    publisher.answers["ecb"] = old
    settings = publisher.settings | {"sources": "ecb_hicp"}
    check(make_api(ecb_series={"hicp": old_key}, **settings), "ecb_hicp")
    publisher.answers["ecb"] = HICP
    api = make_api(**settings)
    assert check(api, "ecb_hicp")["vintage"] == 2
    assert "If-None-Match" not in publisher.requests[-1][1]
    row = api.get("/v1/datasets/ecb_hicp/rows").json()["rows"][0]
    assert row[old_key.replace("/", ".")] == row["HICP.M.U2.N.000000.4D0.INX"] == 80.5


@pytest.fixture
def no_proxy(monkeypatch):
    for name in ("http_proxy", "https_proxy", "all_proxy", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)


def test_the_proxy_variables_are_followed(make_api, publisher, monkeypatch, no_proxy):
    api = make_api(sources="ecb_hicp", **publisher.settings)
    with local_publisher() as proxy:
        # A proxy is asked for the whole address, whose first part after a slash is empty.
        proxy.answers[""] = HICP
        monkeypatch.setenv("HTTP_PROXY", proxy.address)
        assert check(api, "ecb_hicp")["vintage"] == 1
    assert publisher.requests == []
    monkeypatch.setenv("HTTP_PROXY", "gopher://127.0.0.1")
    assert check(api, "ecb_hicp")["error"]["code"] == "proxy"


def test_a_tls_failure_is_explained_and_a_trusted_root_cures_it(
    make_api, tmp_path, monkeypatch, no_proxy
):
    require(shutil.which("openssl"), "needs openssl on PATH")
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([*request.split(), *names], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    with local_publisher(context) as publisher:
        publisher.answers["ecb"] = HICP
        api = make_api(sources="ecb_hicp", **publisher.settings)
        error = check(api, "ecb_hicp")["error"]
        assert error["code"] == "tls"
        assert re.search("not trusted.*SSL_CERT_FILE", error["message"])
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "absent"))
        assert "does not name a readable" in check(api, "ecb_hicp")["error"]["message"]
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        assert check(api, "ecb_hicp")["error"] is None
