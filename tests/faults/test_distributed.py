"""Faults on real processes: an API, a beat, and a Celery worker with two slots."""

import json
import time

import psycopg
import pytest
import redis

from shockline.settings import Settings
from shockline_worker.broker import TASK, celery_app
from tests.faults.infrastructure import own_cluster
from tests.faults.watching import (
    BRIEF,
    ENDLESS,
    assert_a_poison_run_fails_with_a_reason,
    assert_cancelling_stops_a_sampler,
    assert_ended_once_and_whole,
    executing,
    logged,
    look,
    submit,
)
from tests.support.demo import DECOMPOSE, QUICK_IRF
from tests.support.processes import eventually


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with own_cluster(tmp_path_factory.mktemp("cluster")) as deployment:
        yield deployment


def occupy_both_slots(cluster):
    blockers = [submit(cluster, ENDLESS) for _ in range(2)]
    for run_id in blockers:
        executing(cluster, run_id)
    return lambda: [cluster.http.post(f"/v1/runs/{run_id}/cancel") for run_id in blockers]


def test_the_processes_show_that_they_are_alive(cluster):
    assert eventually(lambda: len(list(cluster.folder.glob("*.alive"))) == 2)
    assert cluster.http.get("/readyz").json()["checks"] == {"database": True, "redis": True}


def test_a_worker_killed_mid_run(cluster):
    spec = BRIEF | {"publish": "killed"}
    run_id = submit(cluster, spec)
    executing(cluster, run_id)
    cluster.worker.kill()
    cluster.worker = cluster.start("worker")
    assert assert_ended_once_and_whole(cluster, run_id, spec)["attempts"] == 2


def test_a_worker_frozen_past_its_lease_and_resumed(cluster):
    spec = BRIEF | {"publish": "frozen"}
    run_id = submit(cluster, spec)
    frozen = executing(cluster, run_id)
    frozen.suspend()
    try:
        ended = assert_ended_once_and_whole(cluster, run_id, spec)
    finally:
        frozen.resume()
    assert eventually(lambda: logged(cluster, run_id, "run_abandoned")) == [frozen.pid]
    assert assert_ended_once_and_whole(cluster, run_id, spec) == ended


def test_a_run_that_kills_its_process_every_time(cluster):
    assert_a_poison_run_fails_with_a_reason(cluster)
    assert_ended_once_and_whole(cluster, submit(cluster, QUICK_IRF), QUICK_IRF)


def test_cancellation_inside_a_sampler(cluster):
    assert_cancelling_stops_a_sampler(cluster)


def test_long_runs_do_not_hold_up_a_feed(cluster):
    release = occupy_both_slots(cluster)
    spec = DECOMPOSE | {"publish": "prompt"}
    assert_ended_once_and_whole(cluster, submit(cluster, spec), spec)
    assert cluster.http.get("/v1/runs?state=running").json()["total"] == 2
    release()


def test_duplicate_delivery(cluster):
    run_id = submit(cluster, BRIEF)
    settings = Settings(database_url=cluster.proxy.url, redis_url=cluster.redis.url)
    with celery_app(settings) as app:
        for _ in range(20):
            app.send_task(TASK, args=["runs"], queue="runs")
    assert assert_ended_once_and_whole(cluster, run_id, BRIEF)["attempts"] == 1


def test_a_comparison_is_the_same_on_two_workers_as_on_one(cluster, api):
    spec = {"base": QUICK_IRF, "grid": {"lags": [1, 2, 3, 4]}}
    shared = cluster.http.post("/v1/comparisons?wait=150", json=spec)
    alone = api.post("/v1/comparisons", json=spec)
    api.settle()
    assert {member["state"] for member in shared.json()["members"]} == {"succeeded"}
    for table in ("irf", "agreement", "correlations"):
        one = api.get(f"{alone.headers['Location']}/{table}").json()
        assert cluster.http.get(f"{shared.headers['Location']}/{table}").json() == one


@pytest.mark.parametrize("moment", [b"PAR1", b"COMMIT"], ids=["mid-write", "reply-to-commit"])
def test_postgres_cut_off(cluster, moment):
    spec = QUICK_IRF | {"publish": f"cut-{moment.decode().lower()}"}
    # An earlier run's late tables would set off the cut.
    with psycopg.connect(cluster.proxy.url.replace("+psycopg", ""), autocommit=True) as database:
        leased = "select 1 from runs where lease_until is not null"
        eventually(lambda: not database.execute(leased).fetchall())
    cluster.proxy.cut_at = moment
    try:
        run_id = submit(cluster, spec)
        assert cluster.proxy.down.wait(150)
        answer = cluster.http.get(f"/v1/runs/{run_id}")
        assert (answer.status_code, answer.json()["code"]) == (503, "database_unavailable")
        assert [cluster.http.get(p).status_code for p in ("/healthz", "/readyz")] == [200, 503]
    finally:
        cluster.proxy.down.clear()
    eventually(lambda: cluster.http.get("/v1/runs").status_code == 200)
    assert_ended_once_and_whole(cluster, run_id, spec)


def test_redis_restarted_empty(cluster):
    release = occupy_both_slots(cluster)
    run_id = submit(cluster, QUICK_IRF)
    with redis.Redis.from_url(cluster.redis.url) as client:
        (message,) = eventually(lambda: client.lrange("shockline:runs", 0, 0))
    assert json.loads(message)["content-type"] == "application/json"
    cluster.redis.kill()
    cluster.redis.start()
    release()
    assert_ended_once_and_whole(cluster, run_id, QUICK_IRF)


def test_redis_down_at_submission(cluster):
    cluster.redis.kill()
    try:
        run_id = submit(cluster, QUICK_IRF)
        assert cluster.http.get("/readyz").json()["status"] == "degraded"
        assert look(cluster, run_id, wait=1)["state"] == "queued"
    finally:
        cluster.redis.start()
    assert_ended_once_and_whole(cluster, run_id, QUICK_IRF)


def test_runs_that_end_while_redis_is_down_free_their_slots(cluster):
    release = occupy_both_slots(cluster)
    waiting = [submit(cluster, QUICK_IRF) for _ in range(20)]
    with cluster.redis.stopped():
        release()
        time.sleep(2)
    assert all(look(cluster, run_id, wait=25)["state"] == "succeeded" for run_id in waiting)
    occupy_both_slots(cluster)()
    assert "Couldn't ack" not in cluster.worker.output
    assert "lane_stalled" not in cluster.worker.output
