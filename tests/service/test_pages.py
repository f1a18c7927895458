"""A page equals its part of the whole, and costs about a page."""

import io
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shockline.analyses.result import Draws
from shockline.store import blob_files, blobs, datasets, vintage_pages
from shockline.store.models import ResultRow, VintageRow
from shockline.store.paging import StoredDraws, StoredFrame
from shockline.tables.table import Table
from shockline_api import answers
from tests.support.demo import QUICK_IRF

READERS = {
    "json": lambda answer: pd.DataFrame(answer.json()["rows"]),
    "csv": lambda answer: pd.read_csv(io.BytesIO(answer.content)),
    "parquet": lambda answer: pd.read_parquet(io.BytesIO(answer.content)),
    "xlsx": lambda answer: pd.read_excel(io.BytesIO(answer.content), engine="calamine"),
}


@pytest.fixture(scope="class")
def tiny_blocks():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(blobs, "_FEWEST_BLOCK_ROWS", 3)
        patch.setattr(blobs, "_MOST_BLOCK_ROWS", 3)
        patch.setattr(blob_files, "_READ_WHOLE_BYTES", 0)
        patch.setattr(answers, "_PART_BYTES", 100)
        patch.setattr(answers, "_JSON_CELLS_AT_ONCE", 10)
        yield
    vintage_pages._known_counts.cache_clear()


def as_released(frame):
    """How release 0.1.0 stored a table."""
    return frame.to_parquet(index=False, compression="zstd")


def stored_events(events, write):
    dates = pd.to_datetime([day for day, _ in events], unit="D").as_unit("us").rename("date")
    table = Table(pd.DataFrame({"x": [x for _, x in events]}, dates, dtype=float), "event")
    packed = datasets.pack(table)
    row = VintageRow(digest=packed.digest, summary=packed.summary)
    return vintage_pages.StoredVintage(row, io.BytesIO(write(table.frame.reset_index())))


EVENTS = st.lists(
    st.tuples(st.integers(0, 5), st.sampled_from([1, 2, None])), min_size=1, max_size=14
).map(lambda events: sorted(events, key=lambda event: event[0]))


def by_hand(old, new):
    """Day, change, old and new value of each event that differs."""
    for day in range(6):
        before, after = ([x for on, x in events if on == day] for events in (old, new))
        for place in range(max(len(before), len(after))):
            was, now = ([*side, *[None] * 14][place] for side in (before, after))
            change = "added" if place >= len(before) else "revised"
            change = "deleted" if place >= len(after) else change
            if change != "revised" or was != now:
                yield f"1970-01-0{day + 1}", change, was, now


def listed(pages, start, stop, columns):
    rows = pd.concat(pages.take(start, stop))[columns].astype(object)
    return list(rows.where(rows.notna(), None).itertuples(index=False, name=None))


@pytest.mark.usefixtures("tiny_blocks")
class TestAcrossBlocks:
    @settings(max_examples=25, deadline=None, derandomize=True)
    @given(EVENTS, EVENTS, st.integers(0, 6), st.sampled_from([as_released, blobs.pack_frame]))
    def test_changes_of_events_that_share_dates(self, old, new, start, write):
        pair, expected = [stored_events(one, write) for one in (old, new)], list(by_hand(old, new))
        cells, different = vintage_pages.cells_changed(*pair), [e for e in expected if e[2] != e[3]]
        columns = ["date", "change", "old", "new"]
        assert listed(cells, start, start + 5, columns) == different[start : start + 5]
        assert cells.total() == len(different)
        rows = vintage_pages.rows_changed(*pair, "1970-01-02", None)
        later = [(day, change, now) for day, change, _, now in expected if day >= "1970-01-02"]
        assert listed(rows, start, 99, ["date", "change", "x"]) == later[start:]
        assert rows.total() == len(later)

    @pytest.mark.parametrize("write", [as_released, blobs.pack_frame])
    def test_rows_in_any_order_of_reading(self, write):
        frame = pd.DataFrame(np.arange(1200.0).reshape(20, 60)).rename(columns=str).assign(t="a")
        stored = StoredFrame(io.BytesIO(write(frame)))
        for start, stop in ((7, 12), (12, 13), (19, 20), (0, 20), (2, 4), (5, 5)):
            expected = frame[start:stop].reset_index(drop=True)
            pd.testing.assert_frame_equal(stored.read(start, stop), expected)

    def test_every_format(self, any_api):
        # Only the last event has a time of day, and every page shows one.
        dates = [f"2020-01-{day:02}" for day in range(1, 12)] + ["2020-01-12 14:00"]
        for step in (0, 0.5):
            values = np.arange(12) + step
            any_api.upload("e", pd.DataFrame({"date": dates, "x": values}).to_csv(index=False))
        for format, read in READERS.items():
            for view, column in (("rows?start=2020-01-02", "x"), ("diff?old=1", "new")):
                first = 2 if column == "x" else 1
                answer = any_api.get(f"/v1/datasets/e/{view}&offset=1&limit=7&format={format}")
                assert int(answer.headers["Content-Length"]) == len(answer.content)
                assert read(answer)[column].tolist() == values[first : first + 7].tolist()
                assert read(answer).date[0] == f"{dates[first]}T00:00:00"
            assert read(any_api.get(f"/v1/datasets/e/diff?offset=99&format={format}")).empty


@pytest.mark.parametrize("order", "CF")
def test_draws_in_either_memory_order(order):
    values = np.asarray(np.random.default_rng(0).normal(size=(500, 2, 3, 100)), order=order)
    stored = StoredDraws(io.BytesIO(blobs.pack_draws(Draws(values, ("é", "b"), tuple("xyz")))))
    rows = pd.concat(stored.take(1000, 10**9))
    assert np.array_equal(rows.value, values.ravel()[1000:])
    assert rows.iloc[0].tolist() == [1, "b", "y", 0, values[1, 1, 1, 0]]
    assert next(stored.take(10**6, 10**7)).empty


def peak_bytes(api, path):
    api.get(path)
    vintage_pages._known_counts.cache_clear()
    tracemalloc.start()
    try:
        assert len(api.get(path).json()["rows"]) == 10
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_page_of_draws_does_not_load_them_all(any_api):
    run, values = any_api.run(QUICK_IRF), np.random.default_rng(0).normal(size=(2000, 2, 2, 250))
    with any_api.service.database.write() as session:
        draws = Draws(values, ("a", "b"), ("x", "y"))
        session.get(ResultRow, (run["id"], "draws")).content = blobs.pack_draws(draws)
    path = f"/v1/runs/{run['id']}/draws?"
    assert peak_bytes(any_api, f"{path}limit=10&offset=1500000") < values.nbytes / 10
    assert np.array_equal(
        np.load(io.BytesIO(any_api.get(f"{path}format=npz").content))["draws"], values
    )


def test_a_page_of_a_dataset_does_not_load_it_all(api, monkeypatch):
    monkeypatch.setattr(blobs, "_BLOCK_CELLS", 40_000)
    dates = pd.date_range("1900", periods=50_000, unit="us", name="date")
    values = np.random.default_rng(0).normal(size=(len(dates), 40))
    for step in (0, 1):
        packed = datasets.pack(
            Table(pd.DataFrame(values + step, dates).rename(columns=str), "daily")
        )
        with api.service.database.write() as session:
            datasets.add_vintage(session, datasets.locked(session, "e", is_feed=False), packed)
    for view in ("rows?offset=30000", "diff?offset=900000", "rows?updated_after=2000-01-01"):
        assert peak_bytes(api, f"/v1/datasets/e/{view}&limit=10") < values.nbytes / 3, view
