"""The responses come first, and the other tables are not lost with their worker."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from shockline.jobs.computing import compute
from shockline.store import lanes, queue, runs
from shockline_api.routes import results
from shockline_worker import execution
from tests.support.demo import QUICK_IRF


def lose_worker_after_the_responses(api):
    """Returns the run's address and the lost worker's claim."""
    api.submit(QUICK_IRF)
    with api.service.database.write() as session:
        claim = queue.claim(session, lanes.served_by("runs"), "lost", 0)
    outcome = compute(api.service, claim.run_id, lambda _: None, lambda *_: [], defer=True)
    with api.service.database.write() as session:
        assert queue.succeed(session, claim, outcome)
    return f"/v1/runs/{claim.run_id}", claim


def sweep(api, max_attempts=3):
    with api.service.database.write() as session:
        queue.reclaim(session, max_attempts)
        return lanes.waiting(session)["runs"]


def test_another_worker_makes_the_same_tables_while_a_reader_waits(any_api):
    api, whole = any_api, any_api.run(QUICK_IRF | {"publish": "at_once"})
    path, claim = lose_worker_after_the_responses(api)
    before = api.get(path).json()
    assert (before["state"], before["tables"]) == ("succeeded", whole["tables"])
    assert api.get(f"{path}/irf").status_code == 200
    with ThreadPoolExecutor(1) as pool:
        reader = pool.submit(api.get, f"{path}/fevd")
        assert sweep(api) == 1
        assert not reader.done()
        api.settle()
        assert reader.result().status_code == 200
    for name in whole["tables"]:
        served, expected = (
            api.get(f"{p}/{name}?limit=900") for p in (path, f"/v1/runs/{whole['id']}")
        )
        assert served.content == expected.content
    assert api.get(path).json() == before | {"attempts": 2}
    assert sweep(api) == 0
    with api.service.database.write() as session:
        assert not queue.add_tables(session, claim, {})


def test_a_reader_is_told_to_come_back_when_no_worker_comes(api, monkeypatch):
    monkeypatch.setattr(results, "_MOST_WAIT_SECONDS", 0)
    path, _ = lose_worker_after_the_responses(api)
    for view in ("fevd", "plot?figure=shocks"):
        answer = api.get(f"{path}/{view}")
        assert (answer.status_code, answer.json()["code"]) == (503, "table_not_ready")
    assert api.delete(path).status_code == 204
    assert sweep(api) == 0


@pytest.mark.parametrize(("fault", "said"), [("draws", "same draws"), ("attempts", "was lost")])
def test_tables_that_cannot_be_made_again_are_struck_out(api, fault, said):
    path, claim = lose_worker_after_the_responses(api)
    with api.service.database.write() as session:
        runs.get(session, claim.run_id).seed += fault == "draws"
    sweep(api, max_attempts=1 if fault == "attempts" else 3)
    api.settle()
    run = api.get(path).json()
    assert (run["state"], run["warnings"][-1]["code"]) == ("succeeded", "tables_not_made")
    assert said in run["warnings"][-1]["message"]
    assert [api.get(f"{path}/{name}").status_code for name in ("irf", "fevd")] == [200, 404]


def test_one_failing_table_spares_the_others(api, monkeypatch):
    def out_of_memory(progress):
        raise MemoryError

    def failing(*arguments, **options):
        outcome = compute(*arguments, **options)
        return replace(outcome, later={**outcome.later, "history": out_of_memory})

    monkeypatch.setattr(execution, "compute", failing)
    run = api.run(QUICK_IRF)
    assert "history. The run ran out of memory" in run["warnings"][-1]["message"]
    assert "history" not in run["tables"]
    assert api.get(f"/v1/runs/{run['id']}/fevd").status_code == 200
