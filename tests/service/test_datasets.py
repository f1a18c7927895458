import io
import json
from functools import partial

import pandas as pd
import pytest

from tests.support.demo import decompose, events_csv

MONTHS = "date,x,note\n2020-01,1.5,a\n2020-02,,b\n2020-03,3,c\n"
EVENTS = "date,x,y\n2020-01-29 14:00,1,10\n2020-03-03 10:00,2,20\n2020-03-15 17:00,3,30\n"


def rows(api, name, **query):
    return api.get(f"/v1/datasets/{name}/rows", params=query).json()["rows"]


def add(api, name, records, **query):
    return api.post(f"/v1/datasets/{name}/rows", content=json.dumps(records), params=query)


def test_an_upload_says_what_was_understood(any_api):
    answer = any_api.put("/v1/datasets/m", content=MONTHS)
    assert answer.status_code == 201
    understood = answer.json()
    assert [understood[key] for key in ("frequency", "start", "end", "rows", "vintage")] == [
        "monthly",
        "2020-01",
        "2020-03",
        3,
        1,
    ]
    assert understood["columns"] == [
        {"name": "x", "type": "number", "missing": 1},
        {"name": "note", "type": "text", "missing": 0},
    ]
    assert rows(any_api, "m")[1] == {"date": "2020-02", "x": None, "note": "b"}


def test_only_changed_content_makes_a_vintage_and_the_past_stays(any_api):
    first = any_api.upload("m", MONTHS)
    same = any_api.put(
        "/v1/datasets/m", content=MONTHS.replace("\n", "\r\n").replace("1.5", "1.50")
    )
    assert (same.status_code, same.json()["changed"], same.json()["vintage"]) == (200, False, 1)
    assert any_api.upload("m", MONTHS.replace("1.5", "9"))["vintage"] == 2
    assert rows(any_api, "m")[0]["x"] == 9
    assert rows(any_api, "m", vintage=1)[0]["x"] == 1.5
    assert rows(any_api, "m", as_of=first["updated_at"])[0]["x"] == 1.5
    listed = any_api.get("/v1/datasets/m/vintages?limit=1").json()
    assert (listed["items"][0]["vintage"], listed["total"], listed["next_offset"]) == (2, 2, 1)
    early = any_api.get("/v1/datasets/m?as_of=2001-01-01")
    assert (early.status_code, early.json()["code"]) == (404, "unknown_vintage")


@pytest.mark.parametrize(
    ("ask", "read"),
    [
        ({"params": {"format": "csv"}}, pd.read_csv),
        ({"params": {"format": "parquet"}}, pd.read_parquet),
        ({"params": {"format": "xlsx"}}, partial(pd.read_excel, engine="openpyxl")),
        ({"headers": {"Accept": "application/json;q=0.2, text/csv"}}, pd.read_csv),
    ],
)
def test_every_format_holds_the_same_table(api, ask, read):
    api.upload("m", MONTHS)
    served = read(io.BytesIO(api.get("/v1/datasets/m/rows", **ask).content))
    pd.testing.assert_frame_equal(served, pd.read_csv(io.StringIO(MONTHS)), check_dtype=False)


def test_rows_are_filtered_and_paged(api):
    api.upload("m", MONTHS)
    page = api.get("/v1/datasets/m/rows?start=2020-02&limit=1").json()
    assert (page["rows"][0]["date"], page["total"], page["next_offset"]) == ("2020-02", 2, 1)
    assert rows(api, "m", start="2030") == []


@pytest.mark.parametrize("content", [b"", b"\x00\x01\x02\xff" * 50, b"<html><p>Blocked</p></html>"])
def test_an_unreadable_file_stores_nothing(api, content):
    answer = api.put("/v1/datasets/bad", content=content)
    assert (answer.status_code, answer.headers["content-type"]) == (422, "application/problem+json")
    assert api.get("/v1/datasets/bad").status_code == 404


@pytest.mark.parametrize(
    ("query", "field"),
    [
        ("asof=2020-01-01", "asof"),
        ("as_of=yesterday", "as_of"),
        ("start=2020-13", "start"),
        ("start=2021&end=2020", "start"),
        ("vintage=1&as_of=2030-01-01", "as_of"),
    ],
)
def test_a_mistyped_query_is_refused_not_ignored(api, query, field):
    answer = api.get(f"/v1/datasets/demo_macro/rows?{query}")
    assert (answer.status_code, answer.json()["field"]) == (422, field)


def test_rows_are_appended_and_corrected(any_api):
    any_api.upload("e", EVENTS, timezone="America/New_York")
    given = [{"date": "2020-03-03T10:00:00", "y": 21}, {"date": "2020-04-29T14:00:00", "X": 4}]
    refused = add(any_api, "e", [*given, {"date": "2020-06-10T14:00:00", "z": 1}])
    assert refused.status_code == 422
    answer = add(any_api, "e", [given[0], {"date": "2020-04-29T14:00:00", "x": 4}]).json()
    assert (answer["vintage"], answer["timezone"]) == (2, "America/New_York")
    assert [(r["x"], r["y"]) for r in rows(any_api, "e")] == [(1, 10), (2, 21), (3, 30), (4, None)]
    assert add(any_api, "e", given[:1]).json()["changed"] is False
    add(any_api, "e", given[:1], mode="replace")
    assert rows(any_api, "e")[1]["x"] is None


def test_a_time_with_an_offset_lands_on_the_datasets_clock(api):
    api.upload("e", EVENTS, timezone="America/New_York")
    add(api, "e", [{"date": "2020-01-29T19:00:00Z", "x": 7}])
    assert [r["x"] for r in rows(api, "e")] == [7, 2, 3]


def test_a_bare_day_does_not_silently_double_an_event(api):
    api.upload("e", EVENTS)
    assert add(api, "e", [{"date": "2020-03-03", "x": 5}]).json()["code"] == "ambiguous_event"
    assert add(api, "e", [{"date": "2020-03-03", "x": 5}], mode="append").json()["rows"] == 4


def test_new_rows_keep_each_columns_type(api):
    api.upload("m", MONTHS)
    assert add(api, "m", [{"date": "2020-04", "x": "high"}]).status_code == 422
    assert add(api, "m", [{"date": "2020-03", "x": 1}], mode="append").status_code == 422
    assert add(api, "m", [{"date": "2020-04", "x": 4}]).status_code == 201
    api.post("/v1/datasets/m/rows", content="date,note\n2020-04,007\n")
    assert rows(api, "m")[-1] == {"date": "2020-04", "x": 4, "note": "007"}


def test_changes_include_revisions_and_deletions(api):
    since = api.upload("e", EVENTS)["updated_at"]
    add(api, "e", [{"date": "2020-01-29T14:00", "x": 1.5}, {"date": "2020-04-29T14:00", "x": 4}])
    latest = api.delete("/v1/datasets/e/rows?date=2020-03-15").json()
    assert rows(api, "e", updated_after=since) == [
        {"date": "2020-01-29T14:00:00", "x": 1.5, "y": 10, "change": "revised"},
        {"date": "2020-03-15T17:00:00", "x": None, "y": None, "change": "deleted"},
        {"date": "2020-04-29T14:00:00", "x": 4, "y": None, "change": "added"},
    ]
    assert rows(api, "e", updated_after=latest["updated_at"]) == []
    assert {r["change"] for r in rows(api, "e", updated_after="2001-01-01")} == {"added"}
    cells = api.get("/v1/datasets/e/diff?old=1&new=3").json()["rows"]
    assert [(c["change"], c["column"], c["old"], c["new"]) for c in cells] == [
        ("revised", "x", 1, 1.5),
        ("deleted", "x", 3, None),
        ("deleted", "y", 30, None),
        ("added", "x", None, 4),
    ]
    assert api.get("/v1/datasets/e/diff?old=3&new=3").json()["rows"] == []


def test_a_dataset_cannot_be_deleted_from_under_a_run(any_api):
    any_api.upload("e", events_csv())
    run = any_api.run(decompose("e"))
    assert any_api.delete("/v1/datasets/e").status_code == 409
    assert any_api.delete(f"/v1/runs/{run['id']}").status_code == 204
    assert any_api.delete("/v1/datasets/e").status_code == 204
    assert any_api.get("/v1/datasets/e").status_code == 404


@pytest.mark.parametrize("name", ["us", "demo", "demo_events"])
def test_feeds_and_demo_data_take_no_uploads(api, name):
    assert api.put(f"/v1/datasets/{name}", content=MONTHS).status_code == 409
