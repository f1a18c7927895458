"""Whose run goes next, and when a lane counts as served."""

from datetime import timedelta

import pytest

from shockline.jobs.scheduling import fire_due
from shockline.jobs.submission import Caller, submit
from shockline.specs import parse_spec
from shockline.store import lanes, queue, runs, viewers
from shockline.store.models import RunRow
from tests.faults.watching import fomc_csv
from tests.support.demo import DECOMPOSE, QUICK_IRF


def queue_up(api, team, spec, count=1):
    with viewers.acting_as(viewers.Viewer(team, "team")):
        for _ in range(count):
            submit(api.service, parse_spec(spec), Caller(f"key of {team}"))


def take(api, lane, end=True):
    """The team or schedule whose run a slot of `lane` gets."""
    with api.service.database.write() as session:
        claim = queue.claim(session, lanes.served_by(lane), "slot", 1000)
        run = claim and runs.get(session, claim.run_id)
        if run and end:
            runs.cancel_where(session, RunRow.id == run.id)
        return run and (run.schedule or run.made_by)


@pytest.mark.parametrize("lane", lanes.LANES)
def test_a_built_in_feed_goes_before_a_backlog(api, lane):
    queue_up(api, "a", DECOMPOSE | {"publish": "theirs"}, 3)
    api.upload("fomc_jk", fomc_csv())
    fire_due(api.service)
    assert take(api, lane) == "us"


def test_the_daily_feeds_slot_takes_nothing_else(api):
    api.upload("fomc_jk", fomc_csv())
    queue_up(api, "a", DECOMPOSE | {"publish": "theirs"})
    assert api.post("/v1/schedules/us/run").status_code == 202
    assert take(api, lanes.EXPRESS_LANE) is None
    assert take(api, lanes.FEED_LANE) == "a"


def test_a_slow_built_in_feed_waits_neither_with_the_daily_ones_nor_with_long_runs():
    for kind, forecast in (("factors", "feeds"), ("factors", "runs"), ("decompose", "runs")):
        assert lanes.of_built_in(RunRow(kind=kind, lane=forecast, spec={"publish": "x"})) == "feeds"
    assert lanes.of_built_in(RunRow(kind="irf", lane="runs", spec={"publish": None})) == "runs"


def test_keys_take_turns(any_api):
    for team, count in (("a", 4), ("b", 2), ("c", 1)):
        queue_up(any_api, team, QUICK_IRF, count)
    assert "".join(take(any_api, "runs") for _ in range(7)) == "abcabaa"


def test_a_free_slot_goes_to_the_key_that_holds_fewest(api):
    for team in "ab":
        queue_up(api, team, QUICK_IRF, 3)
    assert take(api, "runs", end=False) == "a"
    assert "".join(take(api, "runs") for _ in range(4)) == "bbba"


def test_a_lane_is_served_while_workers_report_and_runs_move(any_api, monkeypatch):
    api, clock = any_api, lanes.now

    def unserved(later, reporting):
        monkeypatch.setattr(lanes, "now", lambda: clock() + timedelta(seconds=later))
        with api.service.database.write() as session:
            lanes.report(session, reporting)
        health = api.get("/readyz").json()
        names = [lane["name"] for lane in health["lanes"] if not lane["served"]]
        assert health["status"] == ("degraded" if names else "ok")
        return names

    assert unserved(100, []) == ["express", "feeds", "runs"]
    assert unserved(200, ["express", "feeds"]) == ["runs"]
    assert unserved(300, ["runs"]) == []
    queue_up(api, "a", QUICK_IRF, 2)
    assert unserved(400, lanes.LANES) == ["runs"]
    metrics = api.get("/metrics").text
    assert 'shockline_lane_served{lane="runs"} 0.0' in metrics
    assert 'shockline_lane_served{lane="feeds"} 1.0' in metrics
    take(api, "runs", end=False)
    assert unserved(500, lanes.LANES) == []
