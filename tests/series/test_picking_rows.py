"""Picking rows by a text value, in series and in runs that take a whole dataset."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from shockline.analyses.series import Inputs
from shockline.errors import InputError
from shockline.specs import parse_spec
from shockline.specs.common import SeriesOptions
from tests.events.helpers import refusal
from tests.support.running import event_table, run_spec

WHOLE = {"series": "e/type", "equals": "whole"}
DECOMPOSE = {"kind": "decompose", "dataset": "e", "rates": ["a", "b"], "stock": "c"}


@pytest.fixture
def events():
    """Three rows for each meeting, all at one time."""
    rng = np.random.default_rng(0)
    dates = pd.date_range("2000-01-05 13:45", periods=60, freq="42D").repeat(3)
    columns = {name: rng.normal(0, 0.05, 180) for name in "abc"}
    note = rng.choice(["Decision (Scheduled)", "Decision (Unscheduled)"], 180)
    return event_table(dates, columns | {"type": ["whole", "release", None] * 60, "note": note})


def loaded(table, **options):
    return Inputs({"e": table}).load(SeriesOptions(**options)).values.to_numpy()


@pytest.mark.parametrize(
    ("test", "wanted"),
    [
        ({"equals": "whole"}, [1, 0, 0]),
        ({"equals": ["whole", " release"]}, [1, 1, 0]),
        ({"contains": "lea"}, [0, 1, 0]),
        ({"contains": "lea", "negate": True}, [1, 0, 1]),
    ],
)
def test_a_test_of_text_is_a_flag(events, test, wanted):
    assert loaded(events, series="e/type", **test).tolist() == wanted * 60
    kept = loaded(events, series="e/a", where={"series": "e/type", **test})
    assert np.array_equal(kept, events.frame["a"][np.array(wanted * 60, bool)])


def test_a_code_may_be_a_number_or_text():
    table = event_table(["2000", "2001", "2002"], {"n": [0, 3, np.nan], "t": ["0", "3", "x"]})
    for value in (3, "3"):
        np.testing.assert_equal(loaded(table, series="e/n", equals=value), [0, 1, np.nan])
        np.testing.assert_equal(loaded(table, series="e/t", equals=value), [0, 1, 0])
    np.testing.assert_equal(loaded(table, series="e/n", negate=True), [1, 0, np.nan])


@pytest.mark.parametrize(
    ("spec", "table"),
    [
        (DECOMPOSE, "monthly"),
        ({"kind": "factors", "dataset": "e"}, "factors"),
    ],
)
def test_picking_rows_equals_uploading_only_those(events, spec, table):
    only = replace(events, frame=events.frame[events.frame["type"] == "whole"])
    picked = run_spec(spec | {"where": WHOLE}, e=events).tables[table]
    pd.testing.assert_frame_equal(picked, run_spec(spec, e=only).tables[table])


def test_a_misspelt_value_is_refused_with_the_likely_one(events):
    error = refusal(DECOMPOSE | {"unless": WHOLE | {"equals": "Whole"}}, e=events)
    assert (error.code, error.field) == ("no_match", "unless")
    assert "'whole'" in error.message
    with pytest.raises(InputError, match="holds no text"):
        loaded(events, series="e/a", contains="1")


def test_the_datasets_of_flags_are_inputs_of_the_run():
    spec = parse_spec(DECOMPOSE | {"where": "f/x", "unless": {"series": "g/y", "contains": "z"}})
    assert spec.datasets() == {"e", "f", "g"}
    assert parse_spec(spec.model_dump(mode="json")) == spec
