import json

import pytest

from shockline.store import keys
from shockline_api.middleware import access
from tests.support.demo import DECOMPOSE, QUICK_IRF, events_csv, sampler


@pytest.fixture(autouse=True)
def keys_take_effect_at_once(monkeypatch):
    monkeypatch.setattr(access, "_KEY_MEMORY_SECONDS", -1)


def bearer(api, scope):
    with api.service.database.write() as session:
        return {"Authorization": f"Bearer {keys.create(session, 'test', scope)[1]}"}


def test_each_scope_allows_its_own_and_those_below(any_api):
    any_api.upload("e", events_csv())
    callers = [{}, {"Authorization": "Bearer wrong"}, *(bearer(any_api, s) for s in keys.SCOPES)]
    for method, path, body, expected in (
        ("GET", "/v1/shocks/demo", None, [401, 401, 200, 200, 200]),
        ("GET", "/metrics", None, [401, 401, 200, 200, 200]),
        ("POST", "/v1/runs", DECOMPOSE, [401, 401, 403, 202, 202]),
        ("DELETE", "/v1/datasets/e", None, [401, 401, 403, 403, 204]),
        ("POST", "/v1/sources/ebp/check", None, [401, 401, 403, 403, 409]),
        ("GET", "/readyz", None, [200] * 5),
    ):
        answers = [any_api.request(method, path, json=body, headers=one) for one in callers]
        assert [answer.status_code for answer in answers] == expected, path


def test_keys_are_stored_hashed_and_revoking_the_last_opens_nothing(api):
    key = bearer(api, "admin")
    secret = key["Authorization"].split("_", 2)[2].encode()
    assert not any(secret in path.read_bytes() for path in api.service.settings.home.iterdir())
    with api.service.database.write() as session:
        keys.revoke(session, keys.every(session)[0].id)
    assert [api.get("/v1/runs", headers=one).status_code for one in (key, {})] == [401, 401]


def test_another_bind_address_is_never_open(make_api):
    assert make_api(loopback=False).get("/v1/shocks").status_code == 401


def test_public_feeds_open_the_feeds_alone(make_api):
    api = make_api(loopback=False, public_feeds=True)
    for path in ("/v1/shocks", "/v1/shocks/demo", "/v1/shocks/demo/status"):
        assert api.get(path).status_code == 200
    for path in ("/v1/runs", "/v1/datasets/demo_events/rows", "/v1/shocks/demo/provenance"):
        assert api.get(path).status_code == 401
    api.headers.update(bearer(api, "write"))
    api.upload("private", events_csv())
    del api.headers["Authorization"]
    for view in ("", "/status", "/vintages", "/diff", "/plot"):
        assert api.get(f"/v1/shocks/private{view}").status_code == 404


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "rebound.example"}, 403),
        ({"Host": "localhost.rebound.example:8000"}, 403),
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "http://localhost:3000"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Origin": "http://localhost", "Sec-Fetch-Site": "same-origin"}, 202),
        ({"Host": "[::1]:8000"}, 202),
        ({"Content-Type": "application/x-www-form-urlencoded"}, 202),
    ],
)
def test_without_keys_only_this_machines_own_requests_pass(api, headers, status):
    assert (
        api.post("/v1/runs", content=json.dumps(DECOMPOSE), headers=headers).status_code == status
    )


def test_the_request_rate_is_limited_for_each_key(make_api):
    api = make_api(max_requests_per_minute=3)
    busy, other = bearer(api, "read"), bearer(api, "read")
    answers = [api.get("/v1/shocks/demo", headers=busy) for _ in range(4)]
    assert [answer.status_code for answer in answers] == [200, 200, 200, 429]
    assert 1 <= int(answers[-1].headers["Retry-After"]) <= 60
    assert api.get("/v1/shocks/demo", headers=other).status_code == 200


def test_queued_runs_and_idempotency_keys_are_counted_for_each_key(make_api):
    api = make_api(max_queued_runs=1)
    busy, other = (bearer(api, "write") | {"Idempotency-Key": "k"} for _ in range(2))
    first = api.post("/v1/runs", json=DECOMPOSE, headers=busy).json()
    another = busy | {"Idempotency-Key": "k2"}
    assert api.post("/v1/runs", json=DECOMPOSE, headers=another).status_code == 429
    assert api.post("/v1/runs", json=DECOMPOSE, headers=busy).json()["id"] == first["id"]
    assert api.post("/v1/runs", json=DECOMPOSE, headers=other).json()["id"] != first["id"]
    api.settle()
    assert api.post("/v1/runs", json=DECOMPOSE, headers=another).status_code == 202


@pytest.mark.parametrize("limit", [{"max_upload_mb": 0.001}, {"max_rows": 50}, {"max_columns": 3}])
@pytest.mark.parametrize("streamed", [False, True])
def test_a_file_past_a_limit_is_a_413(make_api, limit, streamed):
    api, file = make_api(**limit), events_csv().encode()
    answer = api.put("/v1/datasets/big", content=iter([file]) if streamed else file)
    assert (answer.status_code, answer.json()["code"]) == (413, "too_large")
    assert api.get("/v1/datasets/big").status_code == 404


@pytest.mark.parametrize(
    ("body", "status", "code"),
    [
        ("[" * 40 + "]" * 40, 422, "too_deep"),
        ("[" * 100_000, 422, "invalid_json"),
        ('{"kind": "irf", "lags": NaN}', 422, "invalid_json"),
        ('{"kind": "\\ud800"}', 422, "invalid_json"),
        (" " * 2_000_000, 413, "too_large"),
        ("", 422, "invalid_request"),
    ],
    ids=["deep", "bottomless", "nan", "surrogate", "huge", "empty"],
)
def test_a_hostile_spec_is_refused(api, body, status, code):
    answer = api.post("/v1/runs", content=body)
    assert (answer.status_code, answer.json()["code"]) == (status, code)


@pytest.mark.parametrize(
    ("limit", "spec", "unit"),
    [
        ({"max_run_seconds": 1}, sampler(500_000), "seconds"),
        ({"max_run_memory_mb": 0.001}, QUICK_IRF, "MB"),
    ],
)
def test_a_run_that_would_be_too_large_is_refused(make_api, limit, spec, unit):
    problem = make_api(**limit).post("/v1/runs", json=spec).json()
    assert (problem["status"], problem["code"]) == (422, "run_too_large")
    assert unit in problem["detail"]
