"""What /v1/shocks says of each feed, held against what the feed serves."""

import io

import pandas as pd
import pytest
from sqlalchemy import delete

from shockline.settings import Settings
from shockline.sources.built_ins import built_ins
from shockline.store.models import ScheduleRow
from tests.support.demo import decompose
from tests.support.material import material

FEEDS = [name for name, one in built_ins(Settings()).items() if one.is_feed]
AUTHORS_FILES = {
    "us": ["acceptance/expected/fed_events.csv"],
    "us_usmpd": ["acceptance/expected/fed_events.csv"],
    "us_news": ["acceptance/expected/us_news_published.csv"],
    "us_factors": ["acceptance/expected/us_factors_published.csv"],
    "us_brw": ["acceptance/expected/us_brw.csv"],
    "us_unconventional": ["acceptance/expected/us_unconventional.csv"],
    "us_purged": ["data/mar_mpi.csv"],
    "ea": ["acceptance/expected/ecb_events.csv"],
    "ea_factors": [f"acceptance/expected/ea_{part}_published.csv" for part in ("factors", "qe")],
}


def rows_of(api, feed):
    text = api.get(f"/v1/shocks/{feed}?format=csv").text
    return pd.read_csv(io.StringIO(text), index_col="date")


@pytest.fixture(scope="module")
def catalogue(every_feed):
    return {one["name"]: one for one in every_feed.get("/v1/shocks").json()["items"]}


@pytest.mark.parametrize("feed", FEEDS)
def test_every_column_is_described_with_its_own_span(every_feed, catalogue, feed):
    entry, rows = catalogue[feed], rows_of(every_feed, feed)
    assert entry["title"]
    assert feed == "demo" or (entry["bank"] and entry["paper"])
    assert (entry["first_event"], entry["newest_event"]) == (rows.index[0], rows.index[-1])
    assert [column["name"] for column in entry["columns"]] == list(rows.columns)
    for column in entry["columns"]:
        values = rows[column["name"]].dropna()
        assert (column["start"], column["end"]) == (values.index[0], values.index[-1])
        assert column["latest"] == pytest.approx(values.iloc[-1], rel=1e-12)
        assert column["meaning"]
        assert column["name"] == "missing_surprise" or (column["unit"] and column["sign"])


@pytest.mark.parametrize("feed", FEEDS)
def test_each_stated_match_is_what_the_authors_file_gives(every_feed, catalogue, feed):
    shocks = {one["name"]: one["match"] for one in catalogue[feed]["columns"] if one["shock"]}
    if feed not in AUTHORS_FILES:
        assert not any(shocks.values())
        return
    files = [pd.read_csv(material(path), index_col="date") for path in AUTHORS_FILES[feed]]
    theirs, ours = pd.concat(files, axis=1), rows_of(every_feed, feed)
    # USMPD times some meetings a few minutes from the authors' own surprises.
    width = len("2024-09-18" if feed == "us_usmpd" else theirs.index[0])
    theirs, ours = (one.groupby(one.index.str[:width]).first() for one in (theirs, ours))
    for name, stated in shocks.items():
        both = pd.concat([ours[name], theirs[name]], axis=1, keys=["ours", "theirs"]).dropna()
        digits = 3 if stated["correlation"] < 0.9995 else 6
        assert stated["observations"] == len(both)
        assert stated["correlation"] == round(both.ours.corr(both.theirs), digits), name
        # Gaps are stated to two digits.
        gap = (both.ours - both.theirs).abs().max()
        assert stated["largest_gap"] == pytest.approx(gap, rel=0.05), name


def test_an_empty_feed_is_described_and_says_what_it_waits_for(make_api, publisher):
    api = make_api(**publisher.settings)
    entry = api.get("/v1/shocks/uk_factors/status").json()
    assert [one["name"] for one in entry["columns"] if one["shock"]] == ["target", "path", "qe"]
    assert {one["end"] for one in entry["columns"]} == {None}
    assert "SHOCKLINE_EXTRA_SOURCES" in entry["error"]["message"]
    metrics = api.get("/metrics").text
    assert 'shockline_feed_error{feed="uk_factors"} 0.0' in metrics
    assert 'shockline_feed_error{feed="us_brw"} 1.0' in metrics


def test_a_users_feed_under_a_built_in_name_is_not_described_as_the_authors(api, make_api):
    with api.service.database.write() as session:
        session.execute(delete(ScheduleRow).where(ScheduleRow.name == "us_news"))
    api.run(decompose("demo_events", publish="us_news"))
    api = make_api(offline=True)
    entry = api.get("/v1/shocks/us_news/status").json()
    assert (entry["vintage"], entry["warnings"][0]["code"]) == (1, "name_taken")
    assert (entry["paper"], entry["bank"], entry["real_time"]) == (None, None, True)
    assert {(one["meaning"], one["match"]) for one in entry["columns"]} == {(None, None)}
    assert api.get("/v1/joined-shocks?bank=Federal Reserve").json()["vintages"] == {}
    assert api.get("/v1/joined-shocks?feeds=us_news").json()["vintages"] == {"us_news": 1}
