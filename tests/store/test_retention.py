from datetime import timedelta

import pytest

from shockline.store import retention
from shockline_worker.beat import prune
from tests.support.demo import QUICK_IRF


@pytest.fixture
def age(monkeypatch):
    today = retention.now
    return lambda days: monkeypatch.setattr(retention, "now", lambda: today() + timedelta(days))


def test_draws_go_first_and_what_is_published_stays(any_api, age):
    api = any_api
    plain, published = api.run(QUICK_IRF), api.run(QUICK_IRF | {"publish": "ours"})
    api.run(QUICK_IRF | {"publish": "ours", "seed": 2})
    api.put("/v1/schedules/s", json={"spec": QUICK_IRF, "cron": "0 0 1 1 *"})
    older, latest = (api.post("/v1/schedules/s/run").json() for _ in range(2))
    api.post("/v1/comparisons", json={"base": QUICK_IRF, "variations": {"a": {}}})
    api.settle()
    waiting = api.submit(QUICK_IRF)

    def status(run, view=""):
        return api.get(f"/v1/runs/{run['id']}{view}").status_code

    age(29)
    assert prune(api.service) == {"runs": 0, "comparisons": 0, "draws": 0}
    age(31)
    assert prune(api.service) == {"runs": 0, "comparisons": 0, "draws": 5}
    assert (status(plain, "/draws"), status(plain, "/irf")) == (404, 200)
    assert api.get(f"/v1/runs/{plain['id']}").json()["warnings"][-1]["code"] == "draws_removed"
    age(366)
    assert prune(api.service) == {"runs": 2, "comparisons": 1, "draws": 0}
    assert [status(run) for run in (plain, older, waiting)] == [404, 404, 200]
    assert [status(run, "/draws") for run in (published, latest)] == [404, 200]
    assert {status(published, f"/{name}") for name in set(published["tables"]) - {"draws"}} == {200}
    behind = api.get("/v1/shocks/ours/provenance?vintage=1").json()
    assert (behind["run"]["id"], behind["inputs"][0]["vintage"]["name"]) == (
        published["id"],
        "demo_macro",
    )


def test_zero_days_means_for_ever(make_api, age):
    api = make_api(keep_runs_days=0, keep_draws_days=0)
    api.run(QUICK_IRF)
    age(10_000)
    assert not any(prune(api.service).values())
