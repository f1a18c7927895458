"""A DataFrame gives the same table in this process, by the short way or not, and as an upload."""

import numpy as np
import pandas as pd
import pytest

from shockline.errors import InputError
from shockline.library.frames import as_file
from shockline.tables.read import read_table
from shockline.tables.reading.regular_frame import regular_table
from tests.support.files import assert_same

MONTHS = pd.date_range("1969-10", periods=8, freq="MS")
USUAL = pd.DataFrame(
    {"ff4": [9, -8, 7, -9, 8, np.nan, -7, 9], "S&P 500": [*range(7), -999], "up": [True] * 8},
    MONTHS,
)
SHORT = {
    **{
        code: USUAL.set_axis(pd.date_range("1968-10", periods=8, freq=code, unit="ns"))
        for code in ("MS", "ME", "QS", "QE", "QS-FEB", "YS", "YE-JUN")
    },
    **{
        f"periods {code}": USUAL.set_axis(pd.period_range("1968-10", periods=8, freq=code))
        for code in "MQY"
    },
    "date column": USUAL.reset_index(names="date"),
}
LONG = {
    "gap": USUAL.drop(index=MONTHS[3]),
    "newest first": USUAL[::-1],
    "no date": USUAL.set_axis(MONTHS.insert(0, pd.NaT)[:-1]),
    "no period": USUAL.set_axis(MONTHS.insert(0, pd.NaT)[:-1].to_period("M")),
    "zone": USUAL.tz_localize("Europe/Berlin"),
    "days": USUAL.set_axis(pd.bdate_range("2024-01-02", periods=8)),
    "times": USUAL.set_axis(MONTHS + pd.Timedelta(hours=14)),
    "hours in a column": USUAL.assign(hour=14, minute=30),
    "text": USUAL.assign(who="Ann", mixed=[1.5, "2", *[None] * 6]),
    "nullable": USUAL.astype({"ff4": "Float64"}),
    "infinity": USUAL.assign(x=np.inf),
    "stray spaces": USUAL.add_suffix(" "),
    "repeated name": USUAL.set_axis(["a", "a", "b"], axis=1),
}


@pytest.mark.parametrize("name", SHORT | LONG)
def test_same_as_the_upload(name):
    frame = (SHORT | LONG)[name]
    assert (regular_table(frame) is not None) == (name in SHORT)
    file = as_file(frame, {})
    try:
        uploaded = read_table(file.content, file.options)
    except InputError as error:
        refused = error.code
    else:
        table = file.table()
        assert_same(table, uploaded)
        assert (table.warnings, table.timezone) == (uploaded.warnings, uploaded.timezone)
        return
    with pytest.raises(InputError) as caught:
        file.table()
    assert caught.value.code == refused


def test_the_table_does_not_share_the_frames_numbers():
    frame = USUAL.astype(float)
    table = as_file(frame, {}).table()
    assert not np.shares_memory(table.frame.to_numpy(), frame.to_numpy())
