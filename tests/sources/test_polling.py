import io
import json
import time
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import httpx
import pandas as pd
import pytest

from shockline.jobs.scheduling import fire_due
from shockline.sources.polling import poll_due
from shockline.store.models import RunRow
from shockline_worker.execution import execute_next
from tests.support.material import data_file
from tests.support.publisher import check, real_files

JANUARY, SEPTEMBER = "fomc_surprises_2024-01.csv", "fomc_surprises_2024-09.csv"


@pytest.fixture
def fomc(make_api, publisher):
    """A service that polls the FOMC file alone, and has published its September vintage."""
    publisher.answers["fomc_jk"] = data_file(SEPTEMBER).read_bytes()
    limits = {"source_timeout_seconds": 2, "max_download_mb": 1}
    api = make_api(sources="fomc_jk", **limits, **publisher.settings)
    api.executes = RunRow.kind == "decompose"  # The other feeds take seconds.
    assert check(api)["vintage"] == 1
    return api


def wait_of(source):
    last, following = (datetime.fromisoformat(source[k]) for k in ("last_check", "next_check"))
    return (following - last).total_seconds()


def edited(change):
    return lambda file: change(pd.read_csv(io.BytesIO(file))).to_csv(index=False).encode()


def test_every_source_is_downloaded_and_the_feeds_follow(make_api, publisher):
    publisher.answers = real_files()
    api = make_api(**publisher.settings)
    for _ in range(2):
        poll_due(api.service)
    fire_due(api.service)
    while execute_next(api.service, RunRow.kind == "decompose"):
        pass
    assert len(publisher.requests) == 11
    assert "/ecb/HICP/M.U2.N.000000.4D0.INX?key=hush" in [path for path, _ in publisher.requests]
    agents = {path.split("/")[1]: sent["User-Agent"] for path, sent in publisher.requests}
    assert agents["fred"] == agents["fred_md"] == httpx.Client().headers["User-Agent"]
    assert agents["ebp"].startswith("shockline/")
    sources = {one["name"]: one for one in api.get("/v1/sources").json()["items"]}
    assert sources.pop("ukmpd")["error"]["code"] == "not_polled"
    assert [one["error"] for one in sources.values()] == [None] * 14
    assert (sources["fred_md"]["newest_event"], sources["ecb_hicp"]["newest_event"]) == (
        "2025-12",
        "2020-03",
    )
    assert wait_of(sources["ebp"]) == pytest.approx(86400, abs=5)
    feeds = {
        one["name"]: str(one["newest_event"])[:10] for one in api.get("/v1/shocks").json()["items"]
    }
    assert (feeds["us"], feeds["ea"], feeds["us_usmpd"]) == (
        "2024-09-18",
        "2023-10-26",
        "2025-12-10",
    )
    us, usmpd = (
        pd.DataFrame(api.get(f"/v1/shocks/{f}?frequency=monthly").json()["rows"])
        for f in ("us", "us_usmpd")
    )
    both = us.merge(usmpd, on="date")
    assert both.set_index("date").missing_surprise_y[["2008-01", "2020-03"]].tolist() == [1, 1]
    assert both.mp_x.corr(both.mp_y) > 0.95


def test_offline_nothing_is_requested(make_api, publisher):
    api = make_api(**publisher.settings | {"offline": True})
    poll_due(api.service)
    assert api.post("/v1/sources/fomc_jk/check").status_code == 409
    assert publisher.requests == []


def test_a_real_revision_becomes_the_next_vintage(make_api, publisher):
    api = make_api(sources="fomc_jk", **publisher.settings)
    for vintage, file in enumerate((JANUARY, SEPTEMBER), start=1):
        publisher.answers["fomc_jk"] = data_file(file).read_bytes()
        assert check(api)["error"] is None
        assert api.get("/v1/shocks/us").json()["vintage"] == vintage


def test_an_unchanged_file_moves_only_the_last_check(fomc, publisher):
    before = fomc.get("/v1/shocks/us")
    source = check(fomc)
    assert "If-None-Match" in publisher.requests[-1][1]
    assert source["last_check"] > before.json()["feed"]["sources"][0]["last_check"]
    assert (
        fomc.get("/v1/shocks/us", headers={"If-None-Match": before.headers["ETag"]}).status_code
        == 304
    )


def test_last_modified_is_sent_back_and_a_repeated_file_keeps_added_rows(fomc, publisher):
    file, stamp = publisher.answers["fomc_jk"], "Wed, 18 Sep 2024 20:00:00 GMT"
    publisher.answers["fomc_jk"] = lambda ask: ask.reply(200, file, {"Last-Modified": stamp})
    event = {"date": "2024-11-07T14:00:00", "ED4": 0.01, "SP500": 0.1}
    fomc.post("/v1/datasets/fomc_jk/rows", content=json.dumps([event]))
    assert [check(fomc)["newest_event"] for _ in range(2)] == [event["date"]] * 2
    assert publisher.requests[-1][1]["If-Modified-Since"] == stamp


BROKEN = {
    "html": (lambda file: b"<!DOCTYPE html><html><body>Are you a robot?</body></html>", "html"),
    "cut in the last number": (lambda file: file.rstrip()[:-3], "truncated"),
    "cut at a line": (lambda file: b"".join(file.splitlines(True)[:-2]), "history_lost"),
    "old years gone": (edited(lambda rows: rows[100:]), "history_lost"),
    "column emptied": (edited(lambda rows: rows.assign(ED4=rows.ED4[200:])), "history_lost"),
    "column renamed": (edited(lambda rows: rows.rename(columns={"ED4": "SR4"})), "layout_changed"),
    "basis points": (edited(lambda rows: rows.assign(FF4=100 * rows.FF4)), "layout_changed"),
}


@pytest.mark.parametrize(("spoil", "code"), BROKEN.values(), ids=BROKEN)
def test_a_broken_download_is_set_aside(fomc, publisher, spoil, code):
    good, rows = publisher.answers["fomc_jk"], fomc.get("/v1/shocks/us").json()["rows"]
    publisher.answers["fomc_jk"] = spoil(good)
    assert check(fomc)["error"]["code"] == code
    served = fomc.get("/v1/shocks/us").json()
    assert (served["vintage"], served["rows"], served["feed"]["error"]["code"]) == (1, rows, code)
    assert fomc.get("/v1/sources/fomc_jk/set-aside").content == spoil(good)
    publisher.answers["fomc_jk"] = good
    assert check(fomc)["error"] is None


def test_uploading_a_file_that_was_set_aside_vouches_for_it(fomc, publisher):
    publisher.answers["fomc_jk"] = edited(lambda rows: rows[100:])(publisher.answers["fomc_jk"])
    assert check(fomc)["error"]["code"] == "history_lost"
    fomc.upload("fomc_jk", fomc.get("/v1/sources/fomc_jk/set-aside").content)
    assert check(fomc)["error"] is None


def trickle(ask):
    ask.reply(200, headers={"Content-Length": 1000})
    for _ in range(1000):
        ask.wfile.write(b"x")
        time.sleep(0.1)


@pytest.mark.parametrize(
    ("answer", "code"),
    [
        (lambda ask: ask.reply(200, b"start,x\n", {"Content-Length": 999}), "truncated"),
        (lambda ask: ask.reply(200, b"1" * 2**21), "too_large"),
        (lambda ask: time.sleep(5), "timeout"),
        (trickle, "timeout"),
        (None, "http_error"),
    ],
)
def test_a_failed_download_keeps_the_last_vintage(fomc, publisher, answer, code):
    publisher.answers["fomc_jk"] = answer
    source = check(fomc)
    assert (source["error"]["code"], source["vintage"]) == (code, 1)
    assert "hush" not in json.dumps(source)


def test_failures_back_off_and_honour_retry_after(fomc, publisher):
    waits = []
    tomorrow = format_datetime(datetime.now(UTC) + timedelta(days=2), usegmt=True)
    for headers in ({}, {}, {}, {"Retry-After": "9000"}, {"Retry-After": tomorrow}):
        publisher.answers["fomc_jk"] = lambda ask, headers=headers: ask.reply(503, headers=headers)
        waits.append(wait_of(check(fomc)))
    assert waits == pytest.approx([60, 120, 240, 9000, 2 * 86400], rel=0.01)
    asked = len(publisher.requests)
    poll_due(fomc.service)
    assert len(publisher.requests) == asked
