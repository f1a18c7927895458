"""A run that reads another run, in the service and in a user's own process."""

import io
from datetime import timedelta

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import shockline
from shockline.store import retention
from shockline_worker.beat import prune
from tests.structural.support import MODEL, VAR, codes, refusal
from tests.support.demo import DECOMPOSE

pytestmark = pytest.mark.filterwarnings("ignore::shockline.ShocklineWarning")

NORMALISED = VAR | {
    "identification": {"type": "cholesky", "shocks": ["rate"]},
    "normalize": {"variable": "rate", "size": 0.25},
}
OURS = VAR | {"variables": ["macro/rate", "macro/output"]}


def scenario(run):
    return {"kind": "scenario", "run": run, "variable": "rate", "path": [0.1], "shocks": ["rate"]}


def match(run):
    names = {"shocks": {"mp": "rate"}, "variables": {"output": "output"}}
    return MODEL | {
        "match": {"run": run, "horizon": 3, "estimate": ["mp_size"], "starts": 1} | names
    }


def upload(api, months):
    api.upload("macro", shockline.demo_data("demo_macro").iloc[:months].to_csv())


def refused(api, spec):
    answer = api.post("/v1/runs", json=spec)
    assert answer.status_code == 422, answer.text
    return answer.json()["code"], answer.json()["field"]


def test_a_local_run_records_the_result_that_it_read_and_inherits_its_warnings():
    var = shockline.run(VAR | {"estimator": {"type": "var", "bands": "wild_bootstrap"}})
    result = shockline.run(scenario("var"), {"var": var})
    assert result.record.earlier_run == result.record.spec["run"] == var.record.id
    assert result.diagnostics["earlier_run"]["spec"] == var.record.spec
    assert result.simulated
    assert codes(result) == ["simulated_data", "wild_bootstrap"]
    again = shockline.run(result.record.spec, {"var": var})
    assert_frame_equal(again.table("irf"), result.table("irf"))
    assert refusal(scenario("last"), {"last": result}).code == "not_an_irf_run"


def test_the_service_gives_the_numbers_of_a_local_run(any_api):
    var = any_api.run(NORMALISED)
    for spec, figures in ((scenario, ["implied_shocks"]), (match, ["irf", "fit"])):
        run = any_api.run(spec(var["id"]))
        assert (run["earlier_run"], run["simulated"]) == (var["id"], True), run["error"]
        assert run["diagnostics"]["earlier_run"]["inputs"] == {"demo_macro": 1}
        local = shockline.run(run["spec"], {var["id"]: shockline.run(NORMALISED)})
        for name in local.table_names:
            served = any_api.get(f"/v1/runs/{run['id']}/{name}?format=parquet").content
            assert_frame_equal(pd.read_parquet(io.BytesIO(served)), local.table(name))
        for query in ["", *(f"?figure={name}" for name in figures)]:
            assert any_api.get(f"/v1/runs/{run['id']}/plot{query}").status_code == 200, query


def test_a_servers_result_is_read_in_process_as_it_is_there(live, tmp_path):
    with shockline.Client(live.url) as client:
        var = client.run(NORMALISED)
        there = client.run(scenario(var.record.id))
        here = shockline.run(scenario("var"), {"var": var})
        assert_frame_equal(here.table("modesty"), there.table("modesty"), check_exact=True)
        solved = client.run(MODEL)
        assert solved.record.sample is None
        assert {path.name for path in solved.save(tmp_path)} >= {"irf.csv", "irf.png", "run.json"}


def test_only_a_finished_irf_run_can_be_read(api):
    other, queued = api.run(DECOMPOSE), api.submit(VAR)
    assert refused(api, scenario("absent")) == ("unknown_run", "run")
    assert refused(api, match(other["id"])) == ("not_an_irf_run", "match.run")
    assert refused(api, scenario(queued["id"])) == ("no_results", "run")


def test_expired_draws_are_a_clear_error_before_and_after_submission(api, monkeypatch):
    var = api.run(VAR)
    waiting, later = api.submit(scenario(var["id"])), retention.now() + timedelta(31)
    monkeypatch.setattr(retention, "now", lambda: later)
    assert prune(api.service)["draws"] == 1
    assert refused(api, match(var["id"])) == ("draws_expired", "match.run")
    api.settle()
    assert api.get(f"/v1/runs/{waiting['id']}").json()["error"]["code"] == "draws_expired"
    again = api.run(var["spec"] | {"vintages": var["inputs"]})
    assert api.run(scenario(again["id"]))["state"] == "succeeded"


def test_the_record_outlives_the_run_that_it_read(api):
    var = api.run(VAR)
    done, waiting = api.run(scenario(var["id"])), api.submit(scenario(var["id"]))
    assert api.delete(f"/v1/runs/{var['id']}").is_success
    api.settle()
    assert api.get(f"/v1/runs/{done['id']}").json() == done
    assert api.get(f"/v1/runs/{waiting['id']}").json()["error"]["code"] == "unknown_run"


def test_schedules_repeat_a_match_on_each_new_vintage(api):
    def save(name, spec):
        return api.put(f"/v1/schedules/{name}", json={"spec": spec, "on_new_vintage": True})

    def runs_of(name):
        return api.get(f"/v1/runs?schedule={name}").json()["items"]

    upload(api, 300)
    assert save("follower", match("var")).json()["code"] == "unknown_run"
    for name, spec in {"var": OURS, "follower": match("var"), "whole": match(OURS)}.items():
        assert save(name, spec).status_code == 201
    assert save("third", scenario("follower")).json()["code"] == "not_an_irf_run"
    api.settle()
    upload(api, 360)
    api.settle()
    api.settle()
    followers, wholes = runs_of("follower"), runs_of("whole")
    assert [run["earlier_run"] for run in followers] == [run["id"] for run in runs_of("var")]
    assert [run["sample"]["end"] for run in followers] == ["2019-12", "2014-12"]
    assert [run["inputs"] for run in wholes] == [{"macro": 2}, {"macro": 1}]
    for follower, whole in zip(followers, wholes, strict=True):
        assert follower["diagnostics"]["objective"] == whole["diagnostics"]["objective"]
        assert not follower["simulated"]
