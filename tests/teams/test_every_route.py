"""Made from the API's own description, so that a new route is tried, or fails here until it is."""

import re
from types import SimpleNamespace

import pytest
from sqlalchemy import select

from shockline.store.models import Base
from shockline_api.app import routes_only
from tests.support.demo import QUICK_IRF, decompose, events_csv
from tests.support.teams import as_anyone, as_key, everyone, save

ROUTES = [
    (method.upper(), path, operation)
    for path, operations in routes_only().openapi()["paths"].items()
    for method, operation in operations.items()
]
READS = [(path, operation) for method, path, operation in ROUTES if method == "GET"]
WRITES = [(method, path) for method, path, _ in ROUTES if method != "GET"]


def irf_on(feed):
    shocks = {"series": f"{feed}/mp", "aggregate": "sum"}
    return QUICK_IRF | {"variables": [shocks, "demo_macro/output"]}


def fill(team, word, private):
    """One of everything, with `word` in each name."""
    data, feed, schedule = (f"{word}_{what}" for what in ("data", "feed", "schedule"))
    team.upload(data, events_csv(**{f"{word}_column": 1}), private=private, credit=word)
    save(team, f"{word}_publisher", decompose(data, publish=feed)).raise_for_status()
    save(team, schedule, irf_on(feed)).raise_for_status()
    team.settle()
    compared = team.post("/v1/comparisons", json={"base": irf_on(feed), "grid": {"lags": [1, 2]}})
    run = team.run(irf_on(feed))
    return SimpleNamespace(
        data=data, feed=feed, schedule=schedule, run=run["id"], comparison=compared.json()["id"]
    )


def address(path, things):
    values = {
        "/v1/datasets/{name}": things.data,
        "/v1/schedules/{name}": things.schedule,
        "/v1/sources/{name}": "fomc_jk",
        "/v1/templates/{name}": "demo_irf",
        "{feed}": things.feed,
        "{run_id}": things.run,
        "{comparison_id}": things.comparison,
        "{table}": "irf",
    }
    for place, value in values.items():
        path = path.replace(place, place[: place.index("{")] + value)
    assert "{" not in path, f"Say above what of a team's goes in {path}"
    return path


def attempts(method, path, things):
    """The ways in which a write could change `things`."""
    rows = {"content": events_csv(slice(2), stock=9)}
    publishing = decompose("demo_events", publish=things.feed)
    ways = {
        "PUT /v1/datasets/{name}": [rows],
        "PATCH /v1/datasets/{name}": [{"params": {"private": p}} for p in (True, False)],
        "POST /v1/datasets/{name}/rows": [rows],
        "DELETE /v1/datasets/{name}/rows": [{"params": {"date": "1995"}}],
        "POST /v1/datasets/{name}/restore": [{"params": {"vintage": 1}}],
        "POST /v1/runs": [{"json": publishing}, {"json": publishing | {"publish": things.data}}],
        "POST /v1/comparisons": [],
        "PUT /v1/schedules/{name}": [{"json": {"spec": QUICK_IRF, "on_new_vintage": True}}],
    }
    if f"{method} {path}" not in ways:
        assert "{" in path, f"Say above how {method} {path} could change a team's things"
    return ways.get(f"{method} {path}", [{}])


def stored(api):
    with api.service.database.read() as session:
        return {name: session.execute(select(t)).all() for name, t in Base.metadata.tables.items()}


@pytest.fixture(params=["sqlite", "postgres"])
def server(request, make_api):
    api = make_api(request.param, public_feeds=True)
    alpha, beta, reader, writer, admin = everyone(api)
    # Only the scope `team` makes a key one of the team's.
    outsiders = [beta, as_key(api, "alpha", "write")]
    # These are asked the same SQL as the last, so one database will do.
    outsiders += [reader, writer, as_anyone(api)] * (request.param == "sqlite")
    return SimpleNamespace(alpha=alpha, beta=beta, admin=admin, outsiders=outsiders)


def test_what_is_private_does_not_exist_for_anyone_else(server):
    secret = fill(server.alpha, "secret", private=True)
    nothing = SimpleNamespace(**{what: f"no_{what}" for what in vars(secret)})
    marks = re.compile(f"secret|{secret.run}|{secret.comparison}")
    for path, operation in READS:
        url, absent = address(path, secret), address(path, nothing)
        needed = [p["name"] for p in operation.get("parameters", []) if p.get("required")]
        assert all(f"{{{name}}}" in path for name in needed), f"Give {path} its parameters"
        if url != absent and not path.endswith("plot"):
            # Asking as the team first also fills any cache.
            assert [one.get(url).status_code for one in (server.admin, server.alpha)] == [200] * 2
        for outsider in server.outsiders:
            answer = outsider.get(url)
            if url == absent:
                assert not marks.search(answer.text), path
                page = answer.json() if '"next_offset"' in answer.text[-40:] else None
                assert page is None or page["total"] == len(page["items"]), path
                continue
            said = answer.text
            for what, name in vars(secret).items():
                said = said.replace(name, f"no_{what}")
            assert not answer.is_success, path
            assert said == outsider.get(absent).text, path

    before = stored(server.alpha)
    reading = [
        ("POST", "/v1/runs", decompose(secret.data)),
        ("POST", "/v1/comparisons", {"base": irf_on(secret.feed), "grid": {"lags": [1]}}),
        ("PUT", "/v1/schedules/mine", {"spec": irf_on(secret.feed), "on_new_vintage": True}),
    ]
    for outsider in server.outsiders:
        for method, url, body in reading:
            problem = outsider.request(method, url, json=body).json()
            assert problem["code"] in ("unknown_dataset", "unauthorized", "insufficient_scope")
        for method, path in WRITES:
            for how in attempts(method, path, secret):
                answer = outsider.request(method, address(path, secret), **how)
                assert answer.status_code in (401, 403, 404), (method, path)
    assert stored(server.alpha) == before


def test_a_team_reads_what_is_shared_and_changes_none_of_it(server):
    theirs = fill(server.alpha, "open", private=False)
    built_in = SimpleNamespace(
        **vars(theirs) | {"data": "fomc_jk", "feed": "us", "schedule": "us_responses"}
    )
    built_in.run = server.beta.get("/v1/schedules/demo/latest").json()["id"]
    for path, _ in READS:
        if not path.endswith(("plot", "set-aside")):
            assert server.beta.get(address(path, theirs)).status_code == 200, path
    before = stored(server.alpha)
    for things in (theirs, built_in):
        for method, path in WRITES:
            for how in attempts(method, path, things):
                answer = server.beta.request(method, address(path, things), **how)
                assert answer.status_code == 403, (method, path, answer.text)
        assert (
            save(server.beta, "mine", decompose("demo_events", publish=things.feed)).status_code
            == 403
        )
    assert stored(server.alpha) == before
