import io
import json
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from shockline.store import datasets, queue
from shockline.store.models import RunRow
from shockline_worker.execution import execute_next
from tests.support.demo import DECOMPOSE, QUICK_IRF, decompose, events_csv
from tests.support.material import data_file


def frame(api, path):
    return pd.read_csv(io.StringIO(api.get(path, headers={"Accept": "text/csv"}).text))


def publish(api, rows, **fields):
    api.upload("e", events_csv(rows))
    return api.run(decompose("e", publish="ours", **fields))


def test_offline_the_real_feeds_are_empty_and_say_what_to_do(api):
    for feed, dataset in (("us", "fomc_jk"), ("ea", "ea_mpd")):
        answer = api.get(f"/v1/shocks/{feed}")
        assert (answer.status_code, answer.json()["code"]) == (404, "feed_empty")
        assert "SHOCKLINE_OFFLINE" in answer.json()["detail"]
        assert f"curl -T FILE http://localhost/v1/datasets/{dataset}" in answer.json()["detail"]
    listed = {feed["name"]: feed for feed in api.get("/v1/shocks").json()["items"]}
    assert (listed["us"]["vintage"], listed["us"]["sources"][0]["licence"]) == (None, "CC BY 4.0")


def test_the_demo_feed_is_labelled_in_every_format(api):
    assert api.get("/v1/shocks/demo").json()["simulated"] is True
    headers = api.get("/v1/shocks/demo?format=csv").headers
    assert headers["Shockline-Simulated"] == "true"
    assert "demo-simulated.csv" in headers["Content-Disposition"]


@pytest.mark.parametrize("name", ["us", "ea", "fomc_jk", "ea_mpd", "ours", "e"])
def test_simulated_numbers_cannot_reach_a_real_feed(api, name):
    publish(api, slice(None))
    assert api.post("/v1/runs", json=DECOMPOSE | {"publish": name}).status_code == 409


@pytest.mark.parametrize(
    ("feed", "dataset", "file", "published", "frequency"),
    [
        ("us", "fomc_jk", "fomc_surprises_2024-09.csv", "shocks_fed_jk_t.csv", "event"),
        ("us", "fomc_jk", "fomc_surprises_2024-09.csv", "shocks_fed_jk_m.csv", "monthly"),
        ("ea", "ea_mpd", "EA-MPD_2023-10.xlsx", "shocks_ecb_mpd_me_d.csv", "event"),
    ],
)
def test_uploading_the_source_file_fills_the_feed(api, feed, dataset, file, published, frequency):
    api.upload(dataset, data_file(file).read_bytes())
    api.settle()
    text = api.get(f"/v1/shocks/{feed}?layout=jk&frequency={frequency}").text
    ours, theirs = (pd.read_csv(one) for one in (io.StringIO(text), data_file(published)))
    pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, atol=2e-8, rtol=0)
    assert text.count("NaN") == data_file(published).read_text().count("NaN")


def test_two_real_vintages(any_api):
    api = any_api
    served = []
    for file in ("fomc_surprises_2024-01.csv", "fomc_surprises_2024-09.csv"):
        api.upload("fomc_jk", data_file(file).read_bytes())
        api.settle()
        served.append(api.get("/v1/shocks/us").json())
    old, new = served
    assert (old["rows"][-1]["date"][:10], new["rows"][-1]["date"][:10]) == (
        "2024-01-31",
        "2024-09-18",
    )
    assert (
        api.get("/v1/shocks/us", params={"as_of": old["updated_at"]}).json()["rows"] == old["rows"]
    )

    for frequency in ("event", "monthly"):
        look = lambda frequency=frequency, **query: {  # noqa: E731
            row["date"]: row
            for row in api.get("/v1/shocks/us", params=query | {"frequency": frequency}).json()[
                "rows"
            ]
        }
        copy, changes = look(vintage=1), look(updated_after=old["updated_at"])
        assert {"added", "revised"} <= {row["change"] for row in changes.values()}
        for date, row in changes.items():
            copy[date] = row
            if row.pop("change") == "deleted":
                del copy[date]
        assert copy == look()

    cells = frame(api, "/v1/shocks/us/diff").query("column == 'mp'").set_index("date")
    first = old["rows"][0]
    assert cells.loc[first["date"], ["old", "new"]].tolist() == pytest.approx(
        [first["mp"], new["rows"][0]["mp"]]
    )
    for vintage, answer in enumerate(served, start=1):
        behind = api.get(f"/v1/shocks/us/provenance?vintage={vintage}").json()
        assert (behind["run"]["id"], behind["run"]["inputs"]) == (
            answer["run"],
            {"fomc_jk": vintage},
        )
        assert behind["inputs"][0]["vintage"]["end"] == answer["rows"][-1]["date"]


def test_etag_changes_with_the_numbers_and_the_view(api):
    publish(api, slice(100))
    tag = {"If-None-Match": api.get("/v1/shocks/ours").headers["ETag"]}
    unchanged = api.get("/v1/shocks/ours", headers=tag)
    assert (unchanged.status_code, unchanged.content) == (304, b"")
    assert unchanged.headers["ETag"] == tag["If-None-Match"]
    for view in ("?format=csv", "?frequency=monthly", "?start=2000", "?real_time=true"):
        assert api.get(f"/v1/shocks/ours{view}", headers=tag).status_code == 200
    assert publish(api, slice(100))["published_vintage"] == 1
    assert api.get("/v1/shocks/ours", headers=tag).status_code == 304
    assert publish(api, slice(101))["published_vintage"] == 2
    assert api.get("/v1/shocks/ours", headers=tag).json()["total"] == 101


def test_last_modified_never_hides_a_vintage_of_the_same_second(api, monkeypatch):
    clock = [datasets.now().replace(microsecond=0)]
    monkeypatch.setattr(datasets, "now", lambda: clock[0])
    publish(api, slice(100))
    since = {"If-Modified-Since": api.head("/v1/shocks/ours").headers["Last-Modified"]}
    assert api.get("/v1/shocks/ours", headers=since).status_code == 304
    for rows, later in ((101, 0), (102, 2)):
        clock[0] += timedelta(seconds=later)
        publish(api, slice(rows))
        assert api.get("/v1/shocks/ours", headers=since).json()["total"] == rows


def test_real_time_shocks_are_not_revised_by_later_events(api):
    publish(api, slice(100))
    before = frame(api, "/v1/shocks/ours?real_time=true")
    revised = frame(api, "/v1/shocks/ours")
    publish(api, slice(None))
    pd.testing.assert_frame_equal(
        frame(api, "/v1/shocks/ours?real_time=true")[: len(before)], before
    )
    assert not np.allclose(frame(api, "/v1/shocks/ours").mp[:100], revised.mp)


def test_a_slow_older_run_does_not_replace_a_newer_one(any_api):
    any_api.upload("e", events_csv(slice(100)))
    older = any_api.submit(decompose("e", publish="ours"))
    any_api.upload("e", events_csv())
    newer = any_api.submit(decompose("e", publish="ours"))
    assert execute_next(any_api.service, RunRow.id == newer["id"])
    any_api.settle()
    assert any_api.get("/v1/shocks/ours").json()["run"] == newer["id"]
    older = any_api.get(f"/v1/runs/{older['id']}").json()
    assert (older["published_vintage"], older["warnings"][-1]["code"]) == (None, "superseded")
    assert any_api.delete(f"/v1/runs/{newer['id']}").status_code == 409


def test_a_feed_update_does_not_queue_behind_other_runs(api):
    waiting = api.submit(QUICK_IRF)
    api.upload("e", events_csv())
    api.submit(decompose("e", publish="ours"))
    assert execute_next(api.service, queue.served_by(queue.FEED_LANE))
    assert api.get(f"/v1/runs/{waiting['id']}").json()["state"] == "queued"
    assert api.get("/v1/shocks/ours").json()["vintage"] == 1


def test_an_appended_event_reaches_the_feed_with_its_credit(api):
    api.upload("e", events_csv(), credit="Our desk", licence="Internal")
    api.put(
        "/v1/schedules/s", json={"spec": decompose("e", publish="ours"), "on_new_vintage": True}
    )
    event = {"date": "2020-01-29T14:00:00", "stock": -1.0}
    event |= dict.fromkeys(DECOMPOSE["rates"], 0.1)
    api.post("/v1/datasets/e/rows", content=json.dumps([event]))
    api.settle()
    answer = api.get("/v1/shocks/ours?start=2020").json()
    (row,) = answer["rows"]
    assert row["mp"] > 0.09
    assert answer["feed"]["newest_event"] == event["date"]
    assert [(s["credit"], s["licence"]) for s in answer["feed"]["sources"]] == [
        ("Our desk", "Internal")
    ]


def test_views_that_a_feed_cannot_give_are_refused(api):
    api.run(QUICK_IRF | {"publish": "monthly"})
    assert api.get("/v1/shocks/monthly?frequency=quarterly").json()["total"] == 120
    for query in ("layout=jk", "real_time=true", "frequency=event"):
        assert api.get(f"/v1/shocks/monthly?{query}").status_code == 422
    assert api.get("/v1/shocks/demo_macro").json()["code"] == "unknown_feed"


def test_an_answer_too_large_to_keep_is_whole_and_conditional(api, monkeypatch):
    kept = api.get("/v1/shocks/demo?format=csv")
    monkeypatch.setattr("shockline_api.middleware.feed_cache._MOST_BYTES", 100)
    api.settle()
    assert api.get(kept.url).content == kept.content
    assert api.get(kept.url, headers={"If-None-Match": kept.headers["ETag"]}).status_code == 304
