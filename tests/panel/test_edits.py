"""A panel's rows are told apart by unit and date when vintages are compared or edited."""

import pandas as pd
import pytest

from shockline.errors import InputError
from shockline.tables.changes import changed_cells, changed_rows, merge_rows
from tests.panel.support import frames, panel_table

FIRMS = frames(4)[0][["y", "debt"]].dropna()
TABLE = panel_table(FIRMS)
GONE, REVISED = ("u00", pd.Period("1999Q1")), ("u02", pd.Period("1999Q1"))


def test_a_unit_that_leaves_a_date_does_not_shift_the_others():
    later = FIRMS.drop(GONE)
    later.loc[REVISED, "y"] = 7.0
    cells = changed_cells(TABLE, panel_table(later))
    assert cells[["unit", "change", "column"]].to_numpy().tolist() == [
        *(["u00", "deleted", column] for column in ("unit", "y", "debt")),
        ["u02", "revised", "y"],
    ]
    rows = changed_rows(TABLE, panel_table(later)).frame
    assert rows[["unit", "change"]].to_numpy().tolist() == [["u00", "deleted"], ["u02", "revised"]]


@pytest.mark.parametrize("mode", ["correct", "replace"])
def test_edits_touch_only_their_own_unit(mode):
    given = FIRMS.loc[[GONE, REVISED], ["y"]].assign(y=7.0)
    merged = merge_rows(panel_table(FIRMS.drop(GONE)), panel_table(given), mode, "firms")
    expected = FIRMS.copy()
    expected.loc[[GONE, REVISED], "y"] = 7.0
    expected.loc[[GONE] if mode == "correct" else [GONE, REVISED], "debt"] = float("nan")
    pd.testing.assert_frame_equal(merged.frame, panel_table(expected).frame)


def test_appending_refuses_only_a_unit_and_date_that_exist():
    rest, one = panel_table(FIRMS.drop(GONE)), panel_table(FIRMS.loc[[GONE]])
    pd.testing.assert_frame_equal(merge_rows(rest, one, "append", "firms").frame, TABLE.frame)
    with pytest.raises(InputError, match="already has u00"):
        merge_rows(TABLE, one, "append", "firms")
