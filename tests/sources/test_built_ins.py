from unittest import mock

import pytest
from sqlalchemy import delete

import shockline
from shockline.jobs import submission
from shockline.settings import Settings
from shockline.sources.catalog import publishers
from shockline.sources.polling import poll_due
from shockline.store.models import DatasetRow, ScheduleRow, SourceRow
from shockline.templates import templates
from tests.support.demo import decompose, events_csv
from tests.support.material import data_file
from tests.support.publisher import real_files

NEW_NAMES = ["ea_empd", "ea_empd_events", "usmpd_events", "us_responses"]


def codes(answer):
    return [one["code"] for one in answer["warnings"]]


@pytest.fixture
def older(api):
    """A server on which the newer built-in names are still free."""
    with api.service.database.write() as session:
        for model in (ScheduleRow, SourceRow, DatasetRow):
            session.execute(delete(model).where(model.name.in_(NEW_NAMES)))
    api.upload("events", events_csv())
    return api


def test_names_that_users_had_first_stay_theirs(older, make_api, publisher):
    older.upload("usmpd_events", events_csv())
    older.run(decompose("events", publish="ea_empd"))
    theirs = {"spec": decompose("events"), "cron": "0 0 1 1 *"}
    older.put("/v1/schedules/us_responses", json=theirs).raise_for_status()
    publisher.answers = real_files()
    api = make_api(sources="usmpd usmpd_events ea_empd_events", **publisher.settings)
    poll_due(api.service)
    api.settle()

    source = api.get("/v1/sources/usmpd_events").json()
    assert (source["error"]["code"], source["polled"], source["vintage"]) == (
        "name_taken",
        False,
        1,
    )
    assert api.post("/v1/sources/usmpd_events/check").json()["code"] == "name_taken"
    assert api.upload("usmpd_events", events_csv(slice(50)))["timezone"] is None
    feed = api.get("/v1/shocks/ea_empd/status").json()
    assert (feed["vintage"], feed["error"], codes(feed)) == (1, None, ["name_taken"])
    assert api.run(decompose("usmpd_events", publish="ea_empd"))["published_vintage"] == 2
    schedule = api.get("/v1/schedules/us_responses").json()
    assert (schedule["cron"], codes(schedule)) == (theirs["cron"], ["name_taken"])
    assert api.get("/v1/shocks/us_usmpd").is_success


def test_nothing_built_in_runs_on_a_users_dataset(older, make_api):
    for name in ("ea_empd_events", "usmpd_events"):
        older.upload(name, events_csv())
    api = make_api(offline=True)
    error = api.get("/v1/shocks/ea_empd/status").json()["error"]
    assert error["code"] == "name_taken"
    assert "ea_empd_events" in error["message"]
    assert api.get("/v1/schedules/us_responses").json()["code"] == "name_taken"
    assert api.delete("/v1/datasets/ea_empd_events").is_success
    assert make_api(offline=True).get("/v1/schedules/ea_empd").json()["built_in"]


def test_a_deleted_source_keeps_its_name(api):
    api.upload("fred_DGS1", "date,DGS1\n2024-01-02,4.8\n2024-01-03,4.9\n")
    assert api.delete("/v1/datasets/fred_DGS1").is_success
    assert (
        api.post("/v1/runs", json=decompose("demo_events", publish="fred_DGS1")).status_code == 409
    )


@pytest.mark.parametrize("later_reads", ["events", "others"])
def test_a_run_whose_check_was_overtaken_does_not_set_the_feed_back(any_api, later_reads):
    api, check, later = any_api, submission.checked_run, []
    api.upload("events", events_csv(slice(60)))

    def overtaken(*given):
        with mock.patch.object(submission, "checked_run", check):
            api.upload(later_reads, events_csv(slice(61)))
            later.append(api.run(decompose(later_reads, publish="ours")))
        return check(*given)

    with mock.patch.object(submission, "checked_run", overtaken):
        earlier = api.run(decompose("events", publish="ours"))
    assert (later[0]["published_vintage"], earlier["published_vintage"]) == (1, None)
    assert "superseded" in codes(earlier)
    assert api.get("/v1/shocks/ours").json()["total"] == 61


def test_a_run_pinned_to_an_older_vintage_does_not_set_the_feed_back(api):
    for rows in (60, 61):
        api.upload("events", events_csv(slice(rows)))
    spec = decompose("events", publish="ours")
    published = [
        api.run(spec | {"vintages": {"events": n}})["published_vintage"] for n in (1, 2, 1)
    ]
    assert published == [1, 2, None]
    assert api.run(spec | {"quantile": 0.4})["published_vintage"] == 3


def test_each_template_says_where_its_data_comes_from():
    sources = publishers(Settings())
    for template in templates().values():
        for name, need in template.datasets.items():
            assert need.source == (name if name in sources else None), template.name
            assert need.source or need.url or need.template or not need.file, template.name
            if need.source:
                assert need.options.get("sheet") == sources[name].options.sheet


@pytest.mark.filterwarnings("ignore::shockline.ShocklineWarning")
def test_a_template_reads_its_source_unless_its_former_name_is_supplied(api):
    spec, (old, new) = templates()["fed_shocks"].spec, sorted(data_file("").glob("fomc_surp*"))
    api.upload("fomc_jk", new.read_bytes())
    assert api.run(spec)["inputs"] == {"fomc_jk": 1}
    api.upload("fomc", old.read_bytes())
    run = api.run(spec | {"vintages": {"fomc": 1}})
    assert (run["inputs"], run["spec"]["dataset"]) == ({"fomc": 1}, "fomc")
    assert "former_name" in codes(run)
    saved = api.put("/v1/schedules/ours", json={"spec": spec, "on_new_vintage": True})
    assert saved.json()["spec"]["dataset"] == "fomc"
    assert api.run(spec | {"former_names": {}})["inputs"] == {"fomc_jk": 1}
    assert api.get("/v1/schedules/us/latest").json()["inputs"] == {"fomc_jk": 1}
    assert shockline.run(spec, {"fomc": old}).record.sample.end == run["sample"]["end"]
    assert shockline.template("ecb_shocks").datasets["eampd"].options["sheet"]


def test_the_statements_sheet_never_stands_in_for_whole_events(api):
    spec, book = templates()["jarocinski_karadi_current"].spec, data_file("USMPD.xlsx").read_bytes()
    api.upload("fred_md", data_file("fred-md_2026-01.csv").read_bytes())
    api.upload("ebp", data_file("ebp_csv.csv").read_bytes())
    api.upload("usmpd", book)
    assert "usmpd_events" in api.post("/v1/runs", json=spec).json()["detail"]
    api.upload("usmpd", book, sheet="Monetary Events")
    assert api.submit(spec)["inputs"]["usmpd"] == 2
