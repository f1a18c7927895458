"""The standard shock series get all that `us` has."""

import io

import pandas as pd
import pytest

import shockline
from shockline.jobs.scheduling import fire_due
from shockline.settings import Settings
from shockline.sources import screening
from shockline.sources.catalog import publishers
from shockline.store import lanes, queue
from shockline.store.models import RunRow
from shockline.tables.read import read_table
from shockline_worker.execution import execute_next
from tests.support.lookalikes import UKMPD
from tests.support.material import acceptance_checker, acceptance_document, data_file, real_table
from tests.support.publisher import check, gsw_as_published, real_files

SOURCES = {
    "us_news": ["gsw", "usmpd"],
    "us_factors": ["usmpd"],
    "us_brw": ["fred_DGS2", "gsw", "usmpd"],
    "us_unconventional": ["fomc_jk"],
    "us_purged": ["fomc_jk", "greenbook"],
    "ea_factors": ["ea_mpd_conference", "ea_mpd_release"],
    "uk_factors": ["ukmpd"],
}


def served(api, path, **query):
    answer = api.get(f"/v1/shocks/{path}", params=query | {"format": "csv"}).raise_for_status()
    return pd.read_csv(io.StringIO(answer.text), index_col="date")


@pytest.mark.parametrize("feed", SOURCES)
def test_sums_provenance_and_a_figure_are_served_and_real_time_is_refused(every_feed, feed):
    api, rows = every_feed, served(every_feed, feed)
    shocks = rows.drop(columns="missing_surprise", errors="ignore").loc["2015":"2019"]
    years = served(api, feed, frequency="annual", start="2015", end="2018")[shocks.columns]
    assert years.to_numpy() == pytest.approx(shocks.groupby(shocks.index.str[:4]).sum().to_numpy())
    made_from = api.get(f"/v1/shocks/{feed}/provenance").json()["inputs"]
    assert [one["vintage"]["name"] for one in made_from if one["credit"]] == SOURCES[feed]
    assert api.get(f"/v1/shocks/{feed}/plot?format=svg").is_success
    refusal = api.get(f"/v1/shocks/{feed}?real_time=true")
    assert (refusal.status_code, refusal.json()["field"]) == (422, "real_time")
    assert "whole sample" in refusal.json()["detail"]
    assert not api.get(f"/v1/shocks/{feed}/status").json()["real_time"]


def test_a_series_that_starts_later_does_not_flag_the_months_before(every_feed):
    months = served(every_feed, "ea_factors", frequency="monthly")
    assert months.qe.first_valid_index() == "2014-01"
    without_conference = ["2002-08", "2003-07", "2004-08", "2005-08", "2007-08"]
    assert [*months.query("missing_surprise == 1").index] == [
        *without_conference,
        "2008-10",
        "2008-11",
    ]


def test_a_meeting_waits_for_the_yields_and_then_revises_the_past(api):
    case, checker = acceptance_document("us_brw"), acceptance_checker()
    for name, one in case["datasets"].items():
        api.upload(name, data_file(one["file"]).read_bytes())
    api.settle()
    for rule in case["expect"]:
        checker.compare_table(checker.rows_of(served(api, "us_brw").to_csv()), rule)
    assert served(api, "us_brw", frequency="monthly").index[-1] == "2020-12"
    joined = api.get("/v1/joined-shocks?feeds=us_news,us_brw/brw&frequency=monthly&start=2021")
    assert {row["us_brw/brw"] for row in joined.json()["rows"]} == {None}

    api.upload("fred_DGS2", data_file("fred_DGS2.csv").read_bytes())
    api.settle()
    assert served(api, "us_brw").index[-1].startswith("2025-07-30")
    cells = served(api, "us_brw/diff").query("column == 'brw'")
    assert cells.old.notna().sum() == len(served(api, "us_brw", vintage=1)) == 215


def test_the_uk_file_is_downloaded_only_on_request_and_can_be_uploaded(make_api, publisher):
    api = make_api(**publisher.settings)
    assert api.post("/v1/sources/ukmpd/check").json()["code"] == "not_polled"
    assert api.upload("ukmpd", data_file(UKMPD).read_bytes())["timezone"] == "UTC"
    api.settle()
    assert [*served(api, "uk_factors")] == ["target", "path", "qe", "missing_surprise"]
    assert publisher.requests == []


def test_the_yield_curve_is_read_in_its_published_layout_and_screened():
    source, real = publishers(Settings())["gsw"], real_table("gsw_yields.csv").frame
    file = gsw_as_published("1993-06")
    table = read_table(file, source.options)
    screening.check_table(source, table, None)
    pd.testing.assert_frame_equal(table.frame.loc[real.index, real.columns], real, atol=1e-4)
    swapped = file.replace(b"SVENY09,SVENY10", b"SVENY10,SVENY09")
    with pytest.raises(shockline.InputError, match="SVENY10 holds the values that SVENY09 had"):
        screening.check_table(source, read_table(swapped, source.options), table)


def test_the_two_year_yield_is_kept_whatever_else_the_operator_lists(make_api, publisher):
    publisher.answers = real_files()
    api = make_api(fred_series="DGS10", sources="fred_DGS2", **publisher.settings)
    source = check(api, "fred_DGS2")
    assert (source["vintage"], source["max_age_days"]) == (1, 7)


def test_us_has_a_lane_that_no_slower_feed_takes(api):
    api.upload("fomc_jk", data_file("fomc_surprises_2024-01.csv").read_bytes())
    fire_due(api.service)
    with api.service.database.write() as session:
        assert queue.claim(session, RunRow.schedule == "us_unconventional", "stuck", 600)
    api.upload("fomc_jk", data_file("fomc_surprises_2024-09.csv").read_bytes())
    fire_due(api.service)
    while execute_next(api.service, lanes.served_by(lanes.EXPRESS_LANE)):
        pass
    assert served(api, "us").index[-1].startswith("2024-09-18")
    assert api.get("/v1/shocks/us_unconventional/status").json()["vintage"] is None
