"""The service as proxies and monitors meet it."""

import re

import pytest

from shockline.store import keys
from shockline_api.middleware import access
from tests.support.demo import QUICK_IRF, events_csv

FORWARDED = [
    {"X-Forwarded-For": "203.0.113.7"},
    {"Forwarded": "for=203.0.113.7"},
    {"X-Real-IP": "203.0.113.7"},
    {"X-Forwarded-Proto": "https"},
    {"X-Forwarded-Host": "shocks.example"},
    {"Via": "1.1 gateway"},
]


@pytest.fixture
def key_for(monkeypatch):
    monkeypatch.setattr(access, "_KEY_MEMORY_SECONDS", -1)

    def make(api, scope):
        with api.service.database.write() as session:
            return {"Authorization": f"Bearer {keys.create(session, scope, scope)[1]}"}

    return make


def test_a_keyless_server_refuses_what_a_proxy_forwards(key_for, api):
    api.upload("e", events_csv())
    for headers in FORWARDED:
        for method in ("DELETE", "GET"):
            answer = api.request(method, "/v1/datasets/e", headers=headers)
            assert (answer.status_code, answer.json()["code"]) == (403, "forwarded_request")
        assert api.get("/readyz", headers=headers).status_code == 200
    assert re.search("keys create.*SHOCKLINE_ALLOW_FORWARDED", answer.json()["detail"])
    assert api.delete("/v1/datasets/e", headers=FORWARDED[0] | key_for(api, "admin")).is_success


def test_opting_in_admits_the_proxys_pages_and_no_others(make_api):
    api = make_api(allow_forwarded=True)
    through = FORWARDED[0] | {"Host": "shocks.example"}
    for headers, status in (
        (through, 200),
        (through | {"Origin": "https://shocks.example"}, 200),
        (FORWARDED[0] | {"Origin": "https://shocks.example", "Sec-Fetch-Site": "same-origin"}, 200),
        (through | {"Origin": "https://other.example"}, 403),
        (through | {"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Host": "shocks.example"}, 403),
    ):
        assert api.get("/v1/runs", headers=headers).status_code == status, headers


@pytest.mark.parametrize("sent", ["", "/econ/shocks"], ids=["stripped", "passed on"])
@pytest.mark.parametrize("told_by", ["setting", "header"])
def test_under_a_path_prefix(key_for, make_api, sent, told_by):
    api = make_api(path_prefix="/econ/shocks/" if told_by == "setting" else "")
    api.headers.update(key_for(api, "write"))
    if told_by == "header":
        api.headers["X-Forwarded-Prefix"] = "/econ/shocks"
    else:
        assert api.get(f"{sent}/openapi.json").json()["servers"] == [{"url": "/econ/shocks"}]
    run = api.post(f"{sent}/v1/runs", json=QUICK_IRF)
    assert run.headers["Location"] == f"/econ/shocks/v1/runs/{run.json()['id']}"
    for path, target in ((f"{sent}/v1/runs/?limit=1", "/v1/runs?limit=1"), ("/econ/shocks", "/")):
        assert api.get(path, follow_redirects=False).headers["Location"] == f"/econ/shocks{target}"
    assert "http://localhost/econ/shocks/v1/" in api.get(f"{sent}/v1/shocks/us/status").text
    # The rules that go by the path still hold.
    assert api.put(f"{sent}/v1/datasets/e", content=events_csv()).status_code == 201
    assert api.delete(f"{sent}/v1/datasets/e").status_code == 403
    assert api.delete("/econ/shocks/econ/shocks/v1/datasets/e").status_code == 404
    assert api.get(f"{sent}/static/main.js", headers={"Authorization": ""}).status_code == 200


def test_head_answers_as_get_on_every_route(api):
    api.put("/v1/schedules/demo_events", json={"spec": QUICK_IRF, "on_new_vintage": True})
    comparison = api.post("/v1/comparisons", json={"base": QUICK_IRF, "variations": {"a": {}}})
    names = {"run_id": api.run(QUICK_IRF)["id"], "comparison_id": comparison.json()["id"]}
    names |= {"feed": "demo", "name": "demo_events", "table": "irf"}
    statuses = []
    for path, methods in api.get("/openapi.json").json()["paths"].items():
        # Figures take long, and the same way.
        if "get" in methods and not path.endswith("/plot"):
            address = re.sub(r"\{(\w+)\}", lambda found: names.get(found[1], "none"), path)
            got, head = api.get(address), api.head(address)
            assert (head.status_code, head.content) == (got.status_code, b""), path
            assert head.headers["Content-Type"] == got.headers["Content-Type"]
            statuses.append(head.status_code)
    assert statuses.count(200) > 25
    assert api.head("/v1/runs/none/cancel").status_code == 404
