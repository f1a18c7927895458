"""Simultaneous requests to a real server, on each database."""

import json
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from tests.faults.watching import assert_ended_once_and_whole
from tests.support.demo import DECOMPOSE
from tests.support.processes import distributed, embedded

CALLERS = 8


@pytest.fixture(scope="module", params=[embedded, distributed])
def server(request, tmp_path_factory):
    with request.param(tmp_path_factory.mktemp("races")) as deployment:
        yield deployment


def at_once(call):
    ready = Barrier(CALLERS)

    def caller(number):
        ready.wait(60)
        answer = call(number)
        assert answer.is_success, answer.text
        return answer.json()

    with ThreadPoolExecutor(CALLERS) as pool:
        return list(pool.map(caller, range(CALLERS)))


def test_identical_submissions_under_one_key_make_one_run(server):
    spec, key = DECOMPOSE | {"publish": "keyed"}, {"Idempotency-Key": "same"}
    (run_id,) = {
        r["id"] for r in at_once(lambda _: server.http.post("/v1/runs", json=spec, headers=key))
    }
    assert_ended_once_and_whole(server, run_id, spec)


def test_identical_submissions_without_a_key_publish_one_vintage(server):
    runs = at_once(
        lambda _: server.http.post("/v1/runs?wait=150", json=DECOMPOSE | {"publish": "bare"})
    )
    assert [run["state"] for run in runs] == ["succeeded"] * CALLERS
    assert server.http.get("/v1/shocks/bare/vintages").json()["total"] == 1


def file_of(number):
    return f"date,x\n2020-01,{number}\n2020-02,{number}\n"


def test_different_uploads_each_get_a_whole_vintage(server):
    uploads = at_once(lambda n: server.http.put("/v1/datasets/different", content=file_of(n)))
    assert sorted(upload["vintage"] for upload in uploads) == list(range(1, CALLERS + 1))
    for number, upload in enumerate(uploads):
        rows = server.http.get(f"/v1/datasets/different/rows?vintage={upload['vintage']}").json()
        assert [row["x"] for row in rows["rows"]] == [number, number]


def test_equal_uploads_make_one_vintage(server):
    uploads = at_once(lambda _: server.http.put("/v1/datasets/equal", content=file_of(1)))
    assert sorted((one["vintage"], one["changed"]) for one in uploads) == [(1, False)] * 7 + [
        (1, True)
    ]


def test_no_appended_row_is_lost(server):
    server.http.put("/v1/datasets/appended", content=file_of(-1))

    def append(number):
        row = {"date": f"2020-{number + 3:02}", "x": number}
        return server.http.post("/v1/datasets/appended/rows", content=json.dumps([row]))

    at_once(append)
    rows = server.http.get("/v1/datasets/appended/rows").json()["rows"]
    assert [row["x"] for row in rows] == [-1, -1, *range(CALLERS)]
