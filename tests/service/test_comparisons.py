import pytest

from tests.support.demo import QUICK_IRF

SPEC = {
    "base": QUICK_IRF | {"seed": None},
    "variations": {
        "bvar": {},
        "typo": {"variables": ["demo_macro/rate", "demo_macro/outptu"]},
        "var": {"estimator": {"type": "var", "replications": 200}},
    },
    "normalize": {"variable": "rate", "size": 1},
}
SPEC["base"]["identification"] = {"type": "cholesky", "shocks": ["rate"]}


def test_one_failed_member_does_not_lose_the_others(any_api):
    answer = any_api.post("/v1/comparisons", json=SPEC)
    address = answer.headers["Location"]
    assert (answer.status_code, answer.json()["state"]) == (202, "queued")
    assert any_api.get(f"{address}/irf").status_code == 409
    any_api.settle()
    comparison = any_api.get(address).json()
    bvar, typo, var = comparison["members"]
    assert (comparison["state"], typo["error"]["code"]) == ("succeeded", "unknown_column")
    assert "missing_members" in [warning["code"] for warning in comparison["warnings"]]
    rows = any_api.get(f"{address}/irf?variable=output").json()["rows"]
    for member in (bvar, var):
        run = any_api.get(f"/v1/runs/{member['run']}").json()
        assert run["seed"] == comparison["spec"]["base"]["seed"]
        own = any_api.get(f"/v1/runs/{run['id']}/irf?variable=output").json()["rows"]
        assert [r["estimate"] for r in rows if r["member"] == member["name"]] == [
            r["estimate"] for r in own
        ]
    assert any_api.get(f"{address}/correlations").json()["rows"][0]["correlation"] > 0.9
    assert any_api.get(f"{address}/plot").content.startswith(b"\x89PNG")
    assert any_api.delete(f"/v1/runs/{var['run']}").status_code == 409
    assert any_api.delete(address).status_code == 204
    assert any_api.get(f"/v1/runs/{var['run']}").status_code == 404


def test_cancelling_and_repeating(api):
    key = {"Idempotency-Key": "k"}
    first, second = (api.post("/v1/comparisons", json=SPEC, headers=key).json() for _ in range(2))
    assert first["id"] == second["id"]
    assert api.post(f"/v1/comparisons/{first['id']}/cancel").json()["state"] == "cancelled"
    assert api.get(f"/v1/comparisons/{first['id']}/irf").json()["code"] == "no_results"
    assert [one["state"] for one in api.get("/v1/comparisons").json()["items"]] == ["cancelled"]


@pytest.mark.parametrize(
    ("settings", "spec", "status"),
    [
        ({}, SPEC | {"variations": {"typo": SPEC["variations"]["typo"]}}, 422),
        ({"max_queued_runs": 1}, SPEC, 429),
    ],
)
def test_a_refused_comparison_queues_nothing(make_api, settings, spec, status):
    api = make_api(**settings)
    assert api.post("/v1/comparisons", json=spec).status_code == status
    assert api.get("/v1/runs?state=queued").json()["total"] == 0
