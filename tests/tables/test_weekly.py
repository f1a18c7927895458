"""Weekly data, from the upload to a model's responses."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.api import VAR

import shockline as sl
from shockline.errors import InputError
from shockline.tables.resample import aggregate
from tests.support.files import codes, iso_dates, read, refusal

WEEKS = 150
VALUES = np.random.default_rng(0).standard_normal((WEEKS, 2)).cumsum(axis=0)
# A balance sheet on Wednesdays, and claims in the week that ends on the Saturday after.
WEDNESDAYS = pd.DataFrame(
    {"assets": VALUES[:, 0]}, pd.date_range("2020-12-30", freq="7D", periods=WEEKS)
)
SATURDAYS = pd.DataFrame({"claims": VALUES[:, 1]}, WEDNESDAYS.index + pd.Timedelta(days=3))
SPEC = {
    "kind": "irf",
    "variables": ["a/assets", "b/claims"],
    "lags": 2,
    "horizon": 4,
    "estimator": {"type": "var", "bands": "none"},
    "identification": {"type": "cholesky", "shocks": ["assets"]},
}


def file(frame):
    return frame.to_csv(index_label="date").encode()


def test_days_a_week_apart_are_events_unless_told():
    assert read(file(WEDNESDAYS)).frequency == "event"
    table = read(file(WEDNESDAYS), frequency="weekly")
    assert (table.frequency, iso_dates(table)[:2]) == ("weekly", ["2020-12-28", "2021-01-04"])
    assert codes(table) == ["weekly_dates"]


def test_numbered_weeks_follow_iso_8601():
    for content in ("date,x\n2020-W53,1\n2021-W01,2\n", "year,week,x\n2020,53,1\n2021,1,2\n"):
        assert iso_dates(read(content)) == ["2020-12-28", "2021-01-04"]
    assert refusal("date,x\n2021-W52,1\n2021-W53,2\n").code == "invalid_date"


def test_two_rows_in_one_week_are_refused():
    content = "date,x\n2024-01-01,1\n2024-01-05,2\n2024-01-12,3\n"
    assert "Rows 2 and 3" in refusal(content, frequency="weekly").message


def test_a_month_has_the_weeks_whose_thursday_it_holds():
    table = read(file(WEDNESDAYS), frequency="weekly")
    months = aggregate(table, VALUES[:, 0], "monthly", "mean")
    thursdays = WEDNESDAYS.index + pd.Timedelta(days=1)
    expected = WEDNESDAYS["assets"].groupby(thursdays.to_period("M")).mean()
    np.testing.assert_allclose(months.values[1:-1], expected.iloc[1:-1])
    assert np.isnan(months.values[[0, -1]]).all()


def test_a_weekly_var_joins_weekdays_and_matches_statsmodels():
    data = {"a": file(WEDNESDAYS), "b": file(SATURDAYS)}
    weekly = {name: {"frequency": "weekly"} for name in data}
    responses = sl.run(SPEC, data, options=weekly).table("irf")
    expected = VAR(VALUES).fit(2).irf(4).orth_irfs[:, 1, 0]
    np.testing.assert_allclose(responses.query("variable == 'claims'")["estimate"], expected)


@pytest.mark.parametrize("frequency", [None, "weekly"])
def test_a_model_on_weekly_events_names_the_option(frequency):
    with pytest.raises(InputError, match="`frequency=weekly`"):
        sl.run(SPEC | {"frequency": frequency}, {"a": WEDNESDAYS, "b": SATURDAYS})
