import pytest

from shockline.sources.polling import poll_due
from tests.support.demo import decompose, events_csv
from tests.support.material import data_file
from tests.support.publisher import check
from tests.support.teams import everyone

AUTHORS = "Marek Jarociński and Peter Karadi"


@pytest.fixture
def file(publisher):
    publisher.answers["fomc_jk"] = data_file("fomc_surprises_2024-09.csv").read_bytes()
    return publisher.answers["fomc_jk"]


def codes(answer):
    return [one["code"] for one in answer["warnings"]]


def test_an_uploaded_source_is_shown_as_such_until_an_admin_restores_it(make_api, publisher, file):
    alpha, _, _, writer, admin = everyone(make_api(sources="fomc_jk", **publisher.settings))
    check(admin)
    good = alpha.get("/v1/shocks/us").json()
    assert (codes(good["feed"]), good["feed"]["sources"][0]["credit"]) == ([], AUTHORS)

    short = b"".join(file.splitlines(True)[:90])
    assert alpha.put("/v1/datasets/fomc_jk", content=short).status_code == 403
    assert "would_be_set_aside" in codes(writer.upload("fomc_jk", short))
    assert check(admin)["uploaded"]
    status = alpha.get("/v1/shocks/us/status").json()
    assert codes(status) == ["uploaded_source"]
    assert "set aside" in status["warnings"][0]["message"]
    (root,) = alpha.get("/v1/shocks/us/provenance").json()["inputs"]
    assert (root["vintage"]["origin"], root["vintage"]["made_by"]) == ("upload", "writer")
    assert root["credit"] == status["sources"][0]["credit"]
    assert root["credit"].startswith("Uploaded by writer")
    assert alpha.get("/v1/shocks/us/provenance?vintage=1").json()["inputs"][0]["credit"] == AUTHORS

    assert writer.post("/v1/sources/fomc_jk/restore").status_code == 403
    source = admin.post("/v1/sources/fomc_jk/restore").json()
    assert (source["vintage"], source["uploaded"], source["credit"]) == (3, False, AUTHORS)
    admin.settle()
    again = alpha.get("/v1/shocks/us").json()
    assert (again["vintage"], again["rows"], codes(again["feed"])) == (3, good["rows"], [])
    assert admin.post("/v1/datasets/us/restore?vintage=1").status_code == 409


def test_edits_are_screened_too_and_the_publishers_own_file_is_no_stand_in(
    make_api, publisher, file
):
    api = make_api(sources="fomc_jk", **publisher.settings)
    check(api)
    assert "would_be_set_aside" not in codes(
        api.delete("/v1/datasets/fomc_jk/rows?date=2001-09").json()
    )
    assert "would_be_set_aside" in codes(api.delete("/v1/datasets/fomc_jk/rows?date=2024").json())
    api.upload("fomc_jk", file)
    assert api.get("/v1/sources/fomc_jk").json()["uploaded"] is False


def test_an_upload_cannot_keep_the_first_download_out(make_api, publisher, file):
    api = make_api(sources="fomc_jk", **publisher.settings)
    api.upload("fomc_jk", file.replace(b"2024-09-18", b"2034-09-18"))
    assert check(api)["error"]["code"] == "history_lost"
    assert api.post("/v1/sources/fomc_jk/restore").status_code == 202
    poll_due(api.service)
    source = api.get("/v1/sources/fomc_jk").json()
    assert (source["newest_event"][:4], source["error"]) == ("2024", None)


def test_an_admin_restores_any_earlier_vintage_as_a_new_one(any_api):
    alpha, _, _, writer, admin = everyone(any_api)
    for rows in (60, 40):
        alpha.upload("events", events_csv(slice(rows)))
        alpha.run(decompose("events", publish="ours"))
    for name in ("events", "ours"):
        path = f"/v1/datasets/{name}/restore?vintage=1"
        answers = [one.post(path) for one in (alpha, writer, admin, admin)]
        assert [answer.status_code for answer in answers] == [403, 403, 201, 200]
        shown = ("vintage", "rows", "restored_from", "made_by", "owner")
        assert [answers[2].json()[key] for key in shown] == [3, 60, 1, "admin", "alpha"]
    assert alpha.get("/v1/shocks/ours?real_time=true").json()["total"] <= 60
    assert alpha.run(decompose("events", publish="ours", quantile=0.3))["published_vintage"] == 4
    assert admin.post("/v1/sources/ebp/restore").json()["code"] == "not_polled"
