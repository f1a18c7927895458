"""Faults in the embedded server and its child processes."""

import psutil
import pytest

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
from tests.support.demo import QUICK_IRF
from tests.support.processes import embedded, eventually


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with embedded(tmp_path_factory.mktemp("embedded")) as deployment:
        yield deployment


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(("stop", "attempts"), [("kill", 2), ("terminate", 1)])
def test_the_server_stopped_and_restarted(server, stop, attempts):
    spec = BRIEF | {"publish": stop}
    running, queued = submit(server, spec), submit(server, QUICK_IRF)
    child, parent = executing(server, running), server.processes[-1].handle
    getattr(parent, stop)()
    parent.wait()
    eventually(lambda: has_ended(child))
    server.serve()
    assert assert_ended_once_and_whole(server, running, spec)["attempts"] == attempts
    assert_ended_once_and_whole(server, queued, QUICK_IRF)


def test_a_run_that_kills_its_process_every_time(server):
    assert_a_poison_run_fails_with_a_reason(server)
    assert_ended_once_and_whole(server, submit(server, QUICK_IRF), QUICK_IRF)


def test_cancellation_inside_a_sampler(server):
    assert_cancelling_stops_a_sampler(server)


def test_a_second_server_on_one_home_is_refused(server):
    assert "Another server" in server.run("serve", "--port", "0", check=False).stderr


def test_a_deadline_inside_a_sampler(tmp_path):
    with embedded(tmp_path, run_deadline_seconds=2) as server:
        run_id = submit(server, ENDLESS)
        run = look(server, run_id, wait=150)
        assert (run["state"], run["error"]["code"]) == ("failed", "deadline_exceeded")
        (pid,) = eventually(lambda: logged(server, run_id, "run_abandoned"))
        assert not has_ended(psutil.Process(pid))
