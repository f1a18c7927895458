"""Following a run through a deployment, and judging how it ended."""

import json
from functools import cache

import psutil

from shockline.demo import demo_tables
from tests.support.demo import sampler
from tests.support.processes import eventually
from tests.support.running import run_spec

# Long enough to be caught in the act, and one that ends only when it is stopped.
BRIEF, ENDLESS = sampler(60_000), sampler(1_000_000)


def submit(deployment, spec):
    answer = deployment.http.post("/v1/runs", json=spec)
    assert answer.status_code == 202, answer.text
    return answer.json()["id"]


def look(deployment, run_id, wait=0):
    return deployment.http.get(f"/v1/runs/{run_id}", params={"wait": wait}).json()


def log_entries(deployment):
    lines = [line for one in deployment.processes for line in one.output.splitlines(True)]
    return [json.loads(line) for line in lines if line.startswith("{") and line.endswith("}\n")]


def logged(deployment, run_id, event):
    """The process behind each time that `event` was logged for the run."""
    entries = [entry for entry in log_entries(deployment) if entry.get("run_id") == run_id]
    found = sorted((e for e in entries if e["event"] == event), key=lambda e: e["timestamp"])
    return [entry.get("pid") for entry in found]


def executing(deployment, run_id, attempt=1):
    """The process, one of the deployment's own, that is well into this attempt."""
    eventually(lambda: len(logged(deployment, run_id, "run_started")) >= attempt)
    eventually(lambda: look(deployment, run_id)["progress"] > 0)
    return psutil.Process(logged(deployment, run_id, "run_started")[attempt - 1])


@cache
def _undisturbed(spec):
    return run_spec(json.loads(spec), **demo_tables()).tables


def assert_ended_once_and_whole(deployment, run_id, spec):
    run = look(deployment, run_id, wait=150)
    assert_whole(deployment, run, spec)
    assert len(logged(deployment, run_id, "run_succeeded")) <= 1
    return run


def assert_whole(deployment, run, spec):
    """It succeeded, with the numbers of an undisturbed run, and published a single vintage."""
    run_id = run["id"]
    assert run["state"] == "succeeded", run
    expected = _undisturbed(json.dumps(spec | {"publish": None}))
    assert set(run["tables"]) - {"draws"} == set(expected)
    for name, table in expected.items():
        served = deployment.http.get(f"/v1/runs/{run_id}/{name}").json()
        assert served["total"] == len(table)
        if "estimate" in table:
            assert [row["estimate"] for row in served["rows"]] == table.estimate.tolist()
    if feed := spec.get("publish"):
        vintages = deployment.http.get(f"/v1/shocks/{feed}/vintages").json()["items"]
        assert [vintage["run"] for vintage in vintages] == [run_id]


def assert_a_poison_run_fails_with_a_reason(deployment):
    run_id = submit(deployment, ENDLESS)
    for attempt in (1, 2, 3):
        executing(deployment, run_id, attempt).kill()
    run = look(deployment, run_id, wait=150)
    assert (run["state"], run["error"]["code"], run["attempts"]) == ("failed", "worker_lost", 3)
    assert run["tables"] == []


def assert_cancelling_stops_a_sampler(deployment):
    run_id = submit(deployment, ENDLESS | {"publish": "never"})
    process = executing(deployment, run_id)
    assert deployment.http.post(f"/v1/runs/{run_id}/cancel").json()["state"] == "cancelled"
    eventually(lambda: logged(deployment, run_id, "run_abandoned"))
    assert process.is_running()
    assert look(deployment, run_id)["tables"] == []
    assert deployment.http.get("/v1/shocks/never").status_code == 404


def fomc_csv(revision=0):
    """The simulated events under the names that `us` reads. Each `revision` moves every stock."""
    events = demo_tables()["demo_events"].tidy()
    names = {"MP1": "1m", "FF4": "3m", "ED2": "6m", "ED4": "1y"}
    columns = {name: events[f"rate_{tenor}"] for name, tenor in names.items()}
    columns["ED3"] = (events.rate_6m + events.rate_1y) / 2 + events.stock / 1000
    return (
        events[["date"]].assign(**columns, SP500=events.stock + revision / 1000).to_csv(index=False)
    )
