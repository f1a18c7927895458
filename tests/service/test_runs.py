import io

import numpy as np
import pandas as pd
import pytest

from shockline.demo import demo_tables
from shockline.store import queue
from shockline_worker import execution
from tests.support.demo import DECOMPOSE, QUICK_IRF, decompose, events_csv, sampler

MACRO = demo_tables()["demo_macro"].tidy()


def test_a_run_records_what_is_needed_to_repeat_it(any_api):
    answer = any_api.post("/v1/runs", json=QUICK_IRF | {"seed": None})
    assert (answer.status_code, answer.json()["state"]) == (202, "queued")
    address = answer.headers["Location"]
    assert any_api.get(f"{address}/irf").json()["code"] == "no_results"
    any_api.settle()
    run = any_api.get(address).json()
    assert (run["state"], run["progress"], run["inputs"]) == ("succeeded", 1, {"demo_macro": 1})
    assert run["spec"]["levels"] == [0.68, 0.9]
    assert run["sample"] == {
        "start": "1990-01",
        "end": "2019-12",
        "frequency": "monthly",
        "observations": 358,
    }
    assert run["warnings"][0]["code"] == "simulated_data"
    again, other = any_api.run(run["spec"]), any_api.run(run["spec"] | {"seed": run["seed"] + 1})
    tables = [
        any_api.get(f"/v1/runs/{one['id']}/irf?format=csv").text for one in (run, again, other)
    ]
    assert tables[0] == tables[1] != tables[2]


def test_a_run_reads_the_vintage_of_its_submission(api):
    api.upload("e", events_csv(slice(100)))
    queued = api.submit(decompose("e"))
    api.upload("e", events_csv())
    pinned = api.run(decompose("e", vintages={"e": 1}))
    for run in (queued, pinned):
        assert api.get(f"/v1/runs/{run['id']}/shocks").json()["total"] == 100


def test_draws_are_those_behind_the_bands(api):
    address = f"/v1/runs/{api.run(QUICK_IRF)['id']}"
    archive = np.load(io.BytesIO(api.get(f"{address}/draws?format=npz").content))
    irf = api.get(f"{address}/irf?shock=rate&variable=output").json()["rows"]
    assert list(archive["variables"]) == ["rate", "output"]
    median = np.median(archive["draws"][:, 0, 1], axis=0)
    np.testing.assert_allclose([row["estimate"] for row in irf], median, atol=1e-12)
    tidy = pd.read_parquet(io.BytesIO(api.get(f"{address}/draws?format=parquet").content))
    by_horizon = tidy.query("shock == 'rate' and variable == 'output'").groupby("horizon").value
    np.testing.assert_allclose(by_horizon.median(), median)
    assert "It has rate, output" in api.get(f"{address}/irf?variable=gdp").json()["detail"]
    assert "It has irf" in api.get(f"{address}/nothing").json()["detail"]


def test_figures_are_served_in_each_format(api):
    irf, shocks = (f"/v1/runs/{api.run(spec)['id']}/plot" for spec in (QUICK_IRF, DECOMPOSE))
    assert api.get(irf).content.startswith(b"\x89PNG")
    assert api.get(f"{shocks}?figure=scatter&format=pdf").content.startswith(b"%PDF")
    assert api.get(f"{irf}?figure=shocks&format=svg").headers["content-type"] == "image/svg+xml"
    assert api.get(f"{irf}?figure=scatter").status_code == 422


@pytest.mark.parametrize(
    ("columns", "patch", "cause"),
    [
        ({}, {"variables": ["m/rate", "m/outptu"]}, "Did you mean output"),
        ({}, {"variables": ["m/rate", "nowhere/x"]}, "no dataset 'nowhere'"),
        ({}, {"variables": ["rate"]}, "dataset/column"),
        ({}, {"sample": {"end": "1990-04"}}, "sample"),
        ({"output": 1.0}, {}, "constant"),
        ({"output": MACRO.rate}, {}, "output"),
        ({"output": MACRO.output.mask(MACRO.date == "2001-05")}, {}, "2001-05"),
        ({}, {"lag": 3}, "lag: unknown field"),
        ({}, {"vintages": {"m": 9}}, "no vintage 9"),
        (
            {},
            {"estimator": {"type": "var"}, "identification": sampler(0)["identification"]},
            "pairs",
        ),
    ],
)
def test_bad_input_is_named_at_once_and_stores_nothing(api, columns, patch, cause):
    api.upload("m", MACRO.assign(**columns).to_csv(index=False))
    before = api.get("/v1/runs").json()["total"]
    spec = sampler(100) | {"variables": ["m/rate", "m/output"]} | patch
    answer = api.post("/v1/runs", json=spec)
    assert answer.status_code == 422
    assert cause in answer.json()["detail"]
    assert api.get("/v1/runs").json()["total"] == before


def test_an_idempotency_key_returns_the_first_run(any_api):
    key = {"Idempotency-Key": "nightly-1"}
    first, second = (any_api.post("/v1/runs", json=DECOMPOSE, headers=key).json() for _ in range(2))
    assert first["id"] == second["id"]
    other = any_api.post("/v1/runs", json=QUICK_IRF, headers=key)
    assert (other.status_code, other.json()["code"]) == (422, "idempotency_key_reused")


def test_a_cancelled_run_never_executes(any_api):
    address = f"/v1/runs/{any_api.submit(DECOMPOSE)['id']}"
    for _ in range(2):
        assert any_api.post(f"{address}/cancel").json()["state"] == "cancelled"
    any_api.settle()
    assert any_api.get(f"{address}?wait=5").json()["attempts"] == 0
    assert any_api.get("/v1/runs?state=cancelled").json()["total"] == 1
    assert any_api.post(f"/v1/runs/{any_api.run(DECOMPOSE)['id']}/cancel").status_code == 409


def test_waiting_ends_when_the_time_is_up(api):
    assert api.post("/v1/runs?wait=0.1", json=DECOMPOSE).json()["state"] == "queued"


def test_a_crash_fails_the_run_without_showing_internals(api, monkeypatch):
    def crash(*_, **__):
        raise RuntimeError("private detail")

    monkeypatch.setattr(execution, "compute", crash)
    run = api.run(DECOMPOSE)
    assert (run["state"], run["error"]["code"], run["tables"]) == ("failed", "internal_error", [])
    assert "private" not in run["error"]["message"]
    assert 'shockline_run_failures{code="internal_error"} 1.0' in api.get("/metrics").text


def test_only_the_current_claim_may_write(any_api):
    run, database = any_api.submit(DECOMPOSE), any_api.service.database
    every_lane = queue.served_by(queue.RUN_LANE)
    with database.write() as session:
        stale = queue.claim(session, every_lane, "slow", lease_seconds=-1)
        assert queue.claim(session, every_lane, "other", 60) is None
    with database.write() as session:
        assert queue.reclaim(session, max_attempts=3) == [run["id"]]
    with database.write() as session:
        current = queue.claim(session, every_lane, "other", 60)
    with database.write() as session:
        assert not queue.renew(session, stale, 0.5, 60)
        assert not queue.succeed(session, stale, queue.Outcome({}, {}, [], {"irf": b""}, None))
        assert queue.renew(session, current, 0.25, 60)
    seen = any_api.get(f"/v1/runs/{run['id']}").json()
    assert (seen["state"], seen["progress"], seen["attempts"]) == ("running", 0.25, 2)


def test_metrics_show_the_queue_run_times_and_feed_age(api):
    api.submit(QUICK_IRF)
    text = api.get("/metrics").text
    assert 'shockline_queue_depth{lane="runs"} 1.0' in text
    assert 'shockline_run_seconds{kind="decompose",quantile="0.5"}' in text
    assert 'shockline_feed_age_seconds{feed="demo"}' in text
    assert 'shockline_feed_error{feed="us"} 1.0' in text
