"""Reading feeds, and the cache that must never change what is read."""

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import shockline
from shockline_api import answers
from tests.client.proxy import proxied
from tests.support.demo import decompose, events_csv


@pytest.fixture(autouse=True)
def publish(api):
    """Makes a vintage of the feed `own` from the first `count` events."""

    def publish(count):
        api.upload("events", events_csv(slice(count)))
        api.run(decompose("events", publish="own"))

    publish(100)
    return publish


@pytest.mark.parametrize(
    ("frequency", "first"),
    [
        (None, pd.Timestamp("1990-01-18 14:00")),
        ("monthly", pd.Period("1990-01")),
        ("quarterly", pd.Period("1990Q1")),
        ("annual", pd.Period("1990")),
    ],
)
def test_the_index_and_the_types_hold_with_rows_and_without(through_proxy, frequency, first):
    feed = through_proxy.feed("own", frequency=frequency)
    assert feed.index[0] == first
    assert feed["mp"].sum() == pytest.approx(through_proxy.feed("own")["mp"].sum())
    assert_frame_equal(through_proxy.feed("own", frequency=frequency, start="2050"), feed.iloc[:0])


def test_only_a_changed_feed_is_downloaded(proxy, through_proxy, publish):
    first = through_proxy.feed("own")
    spoiled = through_proxy.feed("own")
    spoiled["mp"] = 0.0
    assert_frame_equal(through_proxy.feed("own"), first)
    assert len(through_proxy.feed("own", end="1990")) == 8
    publish(101)
    second = through_proxy.feed("own")
    assert proxy.statuses == [200, 304, 304, 200, 200]
    assert (len(second), second.attrs["vintage"], second.attrs["simulated"]) == (101, 2, False)
    assert_frame_equal(through_proxy.feed("own", as_of=first.attrs["updated_at"]), first)
    changes = through_proxy.feed("own", updated_after=first.attrs["updated_at"])
    assert changes["change"].iloc[-1] == "added"


def test_the_disk_keeps_a_feed_for_one_server_and_one_key(api, proxy, tmp_path):
    def read(url, key=None):
        with shockline.Client(url, key, cache=tmp_path / "cache") as client:
            return client.feed("own")

    assert_frame_equal(read(proxy.url), read(proxy.url), check_exact=True)
    read(proxy.url, "another key")
    assert proxy.statuses == [200, 304, 200]
    with proxied(api) as other:
        read(other.url)
    assert "if-none-match" not in other.seen[0].headers


@pytest.mark.parametrize(
    "damage",
    [
        lambda held: b"",
        lambda held: held[: len(held) // 2],
        lambda held: held.replace(b'"mp":0.0', b'"mp":0.9'),
        lambda held: b"\xff\n\xfe\n" + held,
    ],
    ids=["emptied", "cut short", "other numbers", "not text"],
)
def test_a_damaged_cache_is_mended(proxy, tmp_path, damage):
    def read():
        return shockline.Client(proxy.url, cache=tmp_path / "cache").feed("own")

    expected = read()
    (file,) = (tmp_path / "cache").iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert_frame_equal(read(), expected, check_exact=True)
    read()
    assert proxy.statuses == [200, 200, 304]


def test_a_cache_that_cannot_be_written_only_warns(proxy, tmp_path):
    (tmp_path / "file").touch()
    with pytest.warns(shockline.ShocklineWarning, match="could not be cached"):
        assert len(shockline.Client(proxy.url, cache=tmp_path / "file").feed("own")) == 100


def test_pages_are_joined_and_all_of_one_vintage(proxy, through_proxy, publish, monkeypatch):
    expected = shockline.Client(proxy.url).feed("own")
    monkeypatch.setattr(answers, "_MOST_JSON_ROWS", 30)
    proxy.seen.clear()
    proxy.after = lambda: proxy.seen or publish(120)
    assert_frame_equal(through_proxy.feed("own", start="1990"), expected, check_exact=True)
    assert len(proxy.seen) == 4
    assert len(through_proxy.feed("own", start="1990")) == 120


def test_a_stale_feed_warns_even_from_the_cache(api, through_proxy):
    through_proxy.save_schedule("own", decompose("events", publish="own"), on_new_vintage=True)
    api.settle()
    through_proxy.feed("own")
    api.upload("events", events_csv(stock=1.0))
    api.settle()
    for _ in range(2):
        with pytest.warns(shockline.ShocklineWarning, match="own may be out of date.*constant"):
            assert len(through_proxy.feed("own")) == 100


def test_a_runs_output_is_never_taken_from_a_later_feed_of_that_name(through_proxy, publish):
    first = through_proxy.runs(limit=1)[0]
    publish(100)
    assert len(through_proxy.wait(through_proxy.runs(limit=1)[0]).output()) == 100
    through_proxy.delete_dataset("own")
    publish(50)
    with pytest.raises(shockline.NotFoundError, match="no dated output"):
        through_proxy.wait(first).output()


def test_an_empty_feed_says_why(through_proxy):
    with pytest.raises(shockline.NotFoundError, match="Feed us is empty"):
        through_proxy.feed("us")
