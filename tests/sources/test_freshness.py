from datetime import UTC, datetime

import pandas as pd
import pytest

import shockline
from shockline.sources import freshness
from tests.support.demo import decompose, events_csv
from tests.support.material import data_file
from tests.support.publisher import check


@pytest.fixture
def today(monkeypatch):
    def set_to(day):
        monkeypatch.setattr(freshness, "now", lambda: pd.Timestamp(day, tz=UTC).to_pydatetime())

    return set_to


def status(api, feed):
    return api.get(f"/v1/shocks/{feed}/status").json()


def test_a_source_that_stands_still_makes_everything_on_it_stale(make_api, publisher, today):
    publisher.answers["fomc_jk"] = data_file("fomc_surprises_2024-09.csv").read_bytes()
    api = make_api(sources="fomc_jk", **publisher.settings)
    today("2025-03-01")
    assert check(api)["stale"] is False
    second = {"kind": "decompose", "dataset": "us", "rates": ["rate"], "stock": "stock"}
    assert "stale_data" not in str(api.run(second | {"publish": "ours"})["warnings"])
    fresh = api.get("/v1/shocks/us")
    assert "Shockline-Stale" not in fresh.headers

    today("2025-04-01")
    source = check(api)
    assert (source["stale"], source["error"]) == (True, None)
    stale = api.get("/v1/shocks/us", headers={"If-None-Match": fresh.headers["ETag"]})
    assert "2024-09-18" in stale.json()["feed"]["stale_reason"]
    for path in ("shocks/us?format=csv", "shocks/ours", "datasets/fomc_jk/rows"):
        assert api.get(f"/v1/{path}").headers["Shockline-Stale"] == "true"
    assert [status(api, feed)["stale"] for feed in ("us", "ours", "demo")] == [True, True, False]
    assert api.get("/v1/schedules/us").json()["stale"]
    metrics = api.get("/metrics").text
    assert 'shockline_feed_stale{feed="us"} 1.0' in metrics
    assert 'shockline_source_stale{source="fomc_jk"} 1.0' in metrics
    assert "stale_data" in [
        one["code"] for one in api.run(second | {"dataset": "ours"})["warnings"]
    ]

    assert status(api, "us")["fresher_feed"] is None
    api.upload("usmpd", data_file("USMPD.xlsx").read_bytes())
    api.settle()
    assert status(api, "us")["fresher_feed"] == "us_usmpd"
    assert status(api, "us_usmpd")["stale"] is False
    client = shockline.Client("http://localhost")
    client._server._http = api
    for read in (client.feed, client.dataset):
        with pytest.warns(shockline.ShocklineWarning, match="us is stale.*us_usmpd"):
            read("us")
    with pytest.warns(shockline.ShocklineWarning) as said:
        client.feed("us_usmpd")
    assert [one.message.code for one in said] == ["uploaded_source"]


def test_a_feed_that_has_not_caught_up_with_its_source_is_stale(api, today):
    today("2024-10-01")
    api.upload("fomc_jk", data_file("fomc_surprises_2024-01.csv").read_bytes())
    api.settle()
    api.upload("fomc_jk", data_file("fomc_surprises_2024-09.csv").read_bytes())
    assert status(api, "us")["stale"]
    api.settle()
    assert not status(api, "us")["stale"]


def test_speeches_do_not_hide_that_the_meetings_have_stopped(api, today):
    today("2024-06-01")
    api.upload("ea_empd_events", data_file("simulated/EA-EMPD_lookalike.xlsx").read_bytes())
    speech = [{"date": "2024-05-30T10:00:00", "Event_type": "P", "OIS_1Y": 0.1}]
    api.post("/v1/datasets/ea_empd_events/rows", json=speech).raise_for_status()
    api.settle()
    feed = status(api, "ea_empd")
    assert (feed["stale"], feed["sources"][0]["stale"]) == (True, False)


@pytest.mark.parametrize(
    ("step", "last", "stale"),
    [
        ("D", "2024-05-28", False),
        ("D", "2024-05-20", True),
        ("MS", "2024-03", False),
        ("MS", "2024-01", True),
    ],
)
def test_an_added_series_ages_by_its_frequency_and_its_last_value(api, today, step, last, stale):
    today("2024-06-01")
    dates = pd.date_range(end="2024-06-01", periods=40, freq=step, name="date")
    api.upload("fred_DGS1", pd.Series(1.0, dates, name="DGS1").where(dates <= last).to_csv())
    assert api.get("/v1/sources/fred_DGS1").json()["stale"] is stale


def test_a_users_own_old_data_is_not_stale(api):
    api.upload("events", events_csv())
    api.run(decompose("events", publish="ours"))
    assert status(api, "ours")["newest_event"] < f"{datetime.now(UTC).year - 1}"
    assert status(api, "ours")["stale"] is False
