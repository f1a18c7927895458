"""Workers that live and take nothing."""

import pytest

from tests.faults.infrastructure import frozen, own_cluster
from tests.faults.watching import ENDLESS, executing, log_entries, look, submit
from tests.support.demo import QUICK_IRF
from tests.support.processes import embedded, eventually


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with own_cluster(tmp_path_factory.mktemp("stalls"), stall_seconds=3) as deployment:
        yield deployment


def stalls(deployment):
    return [entry["pid"] for entry in log_entries(deployment) if entry["event"] == "lane_stalled"]


def unserved(deployment):
    health = deployment.http.get("/readyz").json()
    names = {lane["name"] for lane in health["lanes"] if not lane["served"]}
    assert not names or health["status"] == "degraded"
    return names


def test_a_stuck_lane_is_replaced_and_its_long_run_goes_on(cluster):
    long_run = submit(cluster, ENDLESS)
    slot = executing(cluster, long_run)
    lane = slot.parent()
    with frozen(lane):
        assert look(cluster, submit(cluster, QUICK_IRF), wait=80)["state"] == "succeeded"
        assert lane.pid in stalls(cluster)
        run = look(cluster, long_run)
        assert (run["state"], run["attempts"]) == ("running", 1)
        cluster.http.post(f"/v1/runs/{long_run}/cancel")
        eventually(lambda: not lane.is_running())


def test_a_worker_finds_runs_whose_wake_ups_are_lost_while_the_beat_is_down(cluster):
    cluster.beat.kill()
    with cluster.redis.stopped():
        run_id = submit(cluster, QUICK_IRF)
        eventually(lambda: "runs" in unserved(cluster))
        alive = cluster.folder / "worker.alive"
        alive.unlink()
        assert look(cluster, run_id, wait=1)["state"] == "queued"
        assert not alive.exists()
    assert look(cluster, run_id, wait=80)["state"] == "succeeded"
    eventually(lambda: alive.exists() and not unserved(cluster))


def test_a_stopped_worker_shows_even_with_nothing_to_do(cluster):
    cluster.worker.handle.terminate()
    assert cluster.worker.handle.wait(80) == 0
    eventually(lambda: unserved(cluster) == {"express", "feeds", "runs"})
    assert 'shockline_lane_served{lane="runs"} 0.0' in cluster.http.get("/metrics").text


def test_a_stuck_child_of_the_embedded_server_is_replaced(tmp_path):
    with embedded(tmp_path, stall_seconds=3) as server:
        assert not unserved(server)
        first = submit(server, ENDLESS)
        child = executing(server, first)
        server.http.post(f"/v1/runs/{first}/cancel")
        eventually(lambda: any(one["event"] == "run_abandoned" for one in log_entries(server)))
        with frozen(child):
            assert look(server, submit(server, QUICK_IRF), wait=80)["state"] == "succeeded"
        assert child.pid in stalls(server)
