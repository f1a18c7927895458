"""Feeds side by side, by meeting and by period."""

import warnings

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import shockline
from shockline.analyses.series.meetings import join_on_meetings
from shockline_api.cli import app
from tests.support.demo import decompose, events_csv
from tests.support.publisher import real_files
from tests.support.running import event_table
from tests.support.teams import as_anyone, everyone

pytestmark = pytest.mark.filterwarnings("ignore::shockline.ShocklineWarning")


@pytest.fixture
def client(every_feed):
    client = shockline.Client("http://localhost")
    client._server._http = every_feed
    return client


def test_by_meeting_no_value_is_lost_or_moved_to_another_day(client):
    joined = client.join_feeds(bank="federal reserve")
    assert len(joined.attrs["vintages"]) == 6
    assert joined.attrs["timezone"] == "America/New_York"
    for path, column in joined.items():
        feed, _, name = path.partition("/")
        own, found = client.feed(feed)[name].dropna(), column.dropna()
        assert found.tolist() == own.tolist()
        assert found.index.normalize().equals(own.index.normalize())
    pair = joined[["us/mp", "us_news/news"]].notna()
    # The sources time the first three minutes apart, and only one has the second statement of 2005.
    assert pair.loc["1997-11-12"].to_numpy().tolist() == [[True, True]]
    assert pair.loc["2005-05-03"].to_numpy().tolist() == [[True, True], [True, False]]
    assert pair.loc["2025-12-10"].to_numpy().tolist() == [[False, True]]


def test_by_month_each_feed_is_its_own_sum_and_null_beyond_its_span(client):
    joined = client.join_feeds(["us_purged/mp", "us/mp", "ea_factors/qe", "us/cbi"])
    assert [*joined] == ["us_purged/mp", "us/mp", "us/cbi", "ea_factors/qe"]
    for path, column in joined.items():
        feed, _, name = path.partition("/")
        own = client.feed(feed, frequency="monthly")[name].reindex(joined.index)
        pd.testing.assert_series_equal(column, own, check_names=False)
    year = client.join_feeds("us,us_news", frequency="monthly", start=2025, end="2025-02")
    assert year["us/mp"].isna().all()
    assert year["us_news/news"].ne(0).tolist() == [True, False]


def test_two_banks_that_meet_on_one_day_hold_two_meetings(client):
    day = client.join_feeds(["us/mp", "ea/mp"], start="1999-11-04", end="2023-10")
    assert not day.notna().all(axis=1).any()
    assert day.dropna(how="all").index.normalize().has_duplicates


def test_what_is_left_out_or_stale_is_said(every_feed):
    answer = every_feed.get("/v1/joined-shocks?bank=Federal Reserve&limit=1")
    said = {one["code"]: one["message"] for one in answer.json()["warnings"]}
    assert "us_purged is monthly" in said["feed_left_out"]
    assert ("stale_data" in said, answer.headers["Shockline-Stale"]) == (True, "true")


@pytest.mark.parametrize(
    ("query", "status", "words"),
    [
        ("feeds=us,nothing", 404, "no feed 'nothing'"),
        ("feeds=us/np", 422, "no column 'np'"),
        ("feeds=us,", 422, "us/mp,us_news"),
        ("feeds=us&feeds=us_purged&frequency=event", 422, "frequency=monthly"),
        ("feeds=us&bank=Federal Reserve", 422, "not both"),
        ("bank=Fed", 422, "Federal Reserve"),
        ("feeds=us&as_of=2001", 404, "no vintage"),
        ("start=2020&end=2019", 422, "after"),
    ],
)
def test_mistakes_are_named(every_feed, query, status, words):
    answer = every_feed.get(f"/v1/joined-shocks?{query}")
    assert (answer.status_code, words in answer.json()["detail"]) == (status, True)


def test_a_private_feed_is_joined_only_for_its_team(make_api):
    api = make_api(public_feeds=True)
    alpha, beta, *_ = everyone(api)
    alpha.upload("secret", events_csv(), private=True)
    alpha.run(decompose("secret", publish="ours"))
    url = "/v1/joined-shocks?feeds=demo/mp,{}/mp"
    assert alpha.get(url.format("ours")).json()["vintages"] == {"demo": 1, "ours": 1}
    for outsider in (beta, as_anyone(api)):
        hidden, absent = (outsider.get(url.format(name)) for name in ("ours", "none"))
        assert (hidden.status_code, hidden.text.replace("ours", "none")) == (404, absent.text)
        assert outsider.get(url.format("demo")).json()["simulated"]


def test_without_a_server_the_join_is_the_same_and_asks_for_each_file_once(here, client):
    here.answers = real_files()
    wanted = ["us_usmpd/mp", "us_factors", "us/mp"]
    pd.testing.assert_frame_equal(shockline.join_feeds(wanted), client.join_feeds(wanted))
    assert sorted(path.split("/")[1] for path, _ in here.requests) == ["fomc_jk", "usmpd"]
    done = CliRunner().invoke(
        app, ["join-feeds", *wanted, "--frequency", "annual", "--end", "1990"]
    )
    assert done.stdout.splitlines()[1].startswith("1990,,,,")


def test_without_a_server_only_a_named_feed_must_be_there(here):
    here.answers = {"ea_mpd": real_files()["ea_mpd"]}
    with warnings.catch_warnings(record=True, action="always") as said:
        assert [*shockline.join_feeds(bank="European Central Bank").attrs["vintages"]] == [
            "ea",
            "ea_factors",
        ]
    assert any("ea_empd is left out" in str(one.message) for one in said)
    for arguments in ({"feeds": ["ea", "ea_empd"]}, {"bank": "Bank of England"}):
        with pytest.raises(shockline.UnavailableError, match="no cached copy"):
            shockline.join_feeds(**arguments)


def meetings(**series):
    tables = [
        event_table(
            pd.to_datetime(dates, format="ISO8601"), {name: 1 + np.arange(len(dates))}, zone
        )
        for name, (zone, *dates) in series.items()
    ]
    joined = join_on_meetings(tables)
    return joined.frame.fillna(0).to_numpy().tolist(), [one.code for one in joined.warnings]


def test_meetings_are_matched_across_clocks_and_never_by_guess():
    two = ("America/New_York", "2020-03-03 10:00", "2020-03-03 20:00")
    assert meetings(a=two, b=("UTC", "2020-03-04 01:05")) == ([[1, 0], [2, 1]], [])
    assert meetings(a=two, b=(None, "2020-03-03 15:00")) == ([[1, 0], [0, 1], [2, 0]], [])
    assert meetings(a=two, b=(None, "2020-03-03", "2020-03-03")) == ([[1, 1], [2, 2]], [])
    unclear = [[0, 1], [1, 0], [2, 0]], ["ambiguous_meeting"]
    assert meetings(a=two, b=(None, "2020-03-03")) == unclear
    assert meetings(a=(None, "2020-03-03"), b=two[:2]) == ([[1, 1]], [])
