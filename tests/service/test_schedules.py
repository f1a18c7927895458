from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from threading import Barrier
from unittest import mock

import pytest

from shockline.jobs import scheduling
from shockline.specs.schedule import next_fire
from tests.support.demo import QUICK_IRF, decompose, events_csv
from tests.support.material import data_file

IRF_ON_FEED = QUICK_IRF | {
    "identification": {
        "type": "proxy",
        "shocks": [{"name": "mp", "instrument": {"series": "ours/mp", "aggregate": "sum"}}],
    }
}


def schedule(api, name, spec, **trigger):
    trigger = trigger or {"on_new_vintage": True}
    return api.put(f"/v1/schedules/{name}", json={"spec": spec, **trigger})


def runs_of(api, name):
    return api.get(f"/v1/runs?schedule={name}").json()["items"]


@pytest.fixture
def travel(monkeypatch):
    def forward(days):
        later = scheduling.now() + timedelta(days=days)
        monkeypatch.setattr(scheduling, "now", lambda: later)

    return forward


def test_a_chain_follows_each_new_vintage_and_has_a_stable_address(any_api):
    api = any_api
    api.upload("e", events_csv(slice(200)))
    assert schedule(api, "shocks", decompose("e", publish="ours")).status_code == 201
    assert schedule(api, "irf", IRF_ON_FEED).status_code == 201
    assert api.get("/v1/schedules/irf/latest").status_code == 404
    api.settle()
    first = api.get("/v1/schedules/irf/latest/irf?format=csv").text
    api.upload("e", events_csv())
    api.settle()
    api.settle()
    assert [run["inputs"]["ours"] for run in runs_of(api, "irf")] == [2, 1]
    latest = api.get("/v1/schedules/irf/latest").json()["id"]
    table = api.get("/v1/schedules/irf/latest/irf?format=csv").text
    assert first != table == api.get(f"/v1/runs/{latest}/irf?format=csv").text


def test_a_failure_leaves_the_published_result_and_shows_on_the_feed(api):
    api.upload("e", events_csv())
    schedule(api, "shocks", decompose("e", rates=["rate_1y"], publish="ours"))
    api.settle()
    good = api.get("/v1/shocks/ours")
    refused, failing = {"stock": 0.0}, {"stock": lambda rows: 2 * rows.rate_1y}
    for columns, code in ((refused, "constant_series"), (failing, "collinear_series")):
        api.upload("e", events_csv(**columns))
        api.settle()
        served = api.get("/v1/shocks/ours", headers={"If-None-Match": good.headers["ETag"]}).json()
        assert (served["rows"], served["feed"]["error"]["code"]) == (good.json()["rows"], code)
        assert api.get("/v1/schedules/shocks/latest").json()["id"] == good.json()["run"]
    api.upload("e", events_csv())
    api.settle()
    assert api.get("/v1/shocks/ours/status").json()["error"] is None


def test_cron_fires_once_after_downtime_and_skips_unchanged_inputs(api, travel):
    api.upload("e", events_csv(slice(100)))
    schedule(api, "daily", decompose("e"), cron="0 6 * * *")
    counts = []
    for days, rows in ((0, 100), (30, 100), (0, 100), (2, 100), (0, 101), (2, 101)):
        api.upload("e", events_csv(slice(rows)))
        travel(days)
        api.settle()
        counts.append(len(runs_of(api, "daily")))
    assert counts == [0, 1, 1, 1, 1, 2]


def test_cron_tries_again_after_a_run_that_did_not_succeed(api, travel):
    schedule(api, "daily", QUICK_IRF, cron="0 6 * * *")
    api.post(f"{api.post('/v1/schedules/daily/run').headers['Location']}/cancel")
    travel(2)
    api.settle()
    assert [run["state"] for run in runs_of(api, "daily")] == ["succeeded", "cancelled"]


def test_a_built_in_feed_catches_up_within_the_hour_after_a_run_that_did_not_succeed(api, travel):
    api.upload("fomc_jk", data_file("fomc_surprises_2024-09.csv").read_bytes())
    scheduling.fire_due(api.service)
    api.post(f"/v1/runs/{runs_of(api, 'us')[0]['id']}/cancel")
    for days in (1 / 24, 2):
        travel(days)
        api.settle()
        assert [run["state"] for run in runs_of(api, "us")] == ["succeeded", "cancelled"]
    feed = api.get("/v1/shocks/us/status").json()
    assert (feed["vintage"], feed["error"]) == (1, None)


def test_a_schedule_on_new_vintages_tries_again_within_the_hour_after_a_failure(api, travel):
    api.put("/v1/schedules/ours", json={"spec": QUICK_IRF, "on_new_vintage": True})
    with mock.patch("shockline.analyses.execute", side_effect=MemoryError):
        api.settle()
    api.settle()
    assert api.get("/v1/schedules/ours").json()["error"]["code"] == "out_of_memory"
    for _ in range(2):
        travel(1 / 24)
        api.settle()
    runs = api.get("/v1/runs?schedule=ours").json()["items"]
    assert [run["state"] for run in runs] == ["succeeded", "failed"]


def test_racing_schedulers_fire_once(any_api, monkeypatch):
    schedule(any_api, "raced", QUICK_IRF)
    all_have_looked, check = Barrier(4), scheduling.checked_run

    def in_step(*arguments):
        all_have_looked.wait(60)
        return check(*arguments)

    monkeypatch.setattr(scheduling, "checked_run", in_step)
    with ThreadPoolExecutor(4) as pool:
        fired = list(pool.map(scheduling.fire_due, [any_api.service] * 4))
    assert sorted(map(len, fired)) == [0, 0, 0, 1]
    assert len(runs_of(any_api, "raced")) == 1


def test_cycles_and_rival_publishers_are_refused(api):
    api.upload("e", events_csv())
    schedule(api, "first", decompose("e", publish="a"))
    schedule(api, "second", decompose("a", publish="b"))
    for name, spec in (
        ("first", decompose("b", publish="a")),
        ("own", decompose("c", publish="c")),
    ):
        assert schedule(api, name, spec).json()["code"] == "schedule_cycle"
    assert api.get("/v1/schedules/first").json()["spec"]["dataset"] == "e"
    for name, feed in (("rival", "a"), ("rival", "us"), ("us", "other")):
        assert schedule(api, name, decompose("e", publish=feed)).status_code == 409
    assert api.delete("/v1/schedules/us").status_code == 409


@pytest.mark.parametrize(
    ("spec", "trigger", "cause"),
    [
        (QUICK_IRF, {"cron": "61 * * * *"}, "not a cron line"),
        (QUICK_IRF, {"cron": "0 0 30 2 *"}, "not a cron line that fires"),
        (QUICK_IRF, {"cron": "* * * * * *"}, "five fields"),
        (QUICK_IRF, {"cron": "0 6 * * *", "timezone": "Mars"}, "IANA"),
        (QUICK_IRF, {"enabled": True}, "cron line"),
        (decompose("nowhere"), {}, "no dataset 'nowhere'"),
        (decompose("demo_events", stock="shares"), {}, "no column 'shares'"),
    ],
)
def test_a_schedule_that_cannot_work_is_refused(api, spec, trigger, cause):
    assert cause in schedule(api, "bad", spec, **trigger).json()["detail"]
    assert api.get("/v1/schedules/bad").status_code == 404


def test_a_disabled_schedule_rests_and_a_reused_name_starts_afresh(api):
    schedule(api, "s", QUICK_IRF)
    api.settle()
    assert api.delete("/v1/schedules/s").status_code == 204
    schedule(api, "s", QUICK_IRF, on_new_vintage=True, enabled=False)
    api.settle()
    assert api.get("/v1/schedules/s/latest").status_code == 404


@pytest.mark.parametrize(
    ("cron", "after", "expected"),
    [
        ("0 6 * * *", "2025-03-08T12:00", ["2025-03-09T10:00", "2025-03-10T10:00"]),
        ("0 6 * * *", "2025-11-01T12:00", ["2025-11-02T11:00", "2025-11-03T11:00"]),
        ("30 2 * * *", "2025-03-08T12:00", ["2025-03-09T07:00", "2025-03-10T06:30"]),
    ],
)
def test_cron_follows_the_wall_clock_through_daylight_saving(cron, after, expected):
    when, fired = datetime.fromisoformat(after).replace(tzinfo=UTC), []
    for _ in expected:
        when = next_fire(cron, "America/New_York", when)
        fired.append(f"{when:%Y-%m-%dT%H:%M}")
    assert fired == expected
