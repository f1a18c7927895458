"""Files in the layouts of statistical offices, each against the table that it should give."""

import numpy as np
import pandas as pd
import pytest

from tests.support.files import codes, read, refusal
from tests.support.material import material

# Each file, and the warning that must say what was done to it.
WARNINGS = {
    "placeholder.xlsx": "placeholder_values",
    "bls_year_by_month.xlsx": "transposed",
    "destatis_months.csv": "skipped_rows",
    "destatis_year_once.csv": "filled_years",
    "fractional_years.xlsx": "numeric_dates",
    "bundesbank.csv": "skipped_rows",
    "insee.csv": "skipped_rows",
    "rba.xls": "skipped_rows",
    "shiller.xls": "skipped_rows",
    "world_bank.csv": "transposed",
    "imf_weo.xls": "transposed",
    "eurostat.tsv": "flagged_values",
    "statistics_canada.csv": "transposed",
    "bea_nipa.csv": "transposed",
    "second_table.csv": "second_table",
    "ons.csv": "several_frequencies",
    "oecd_frequencies.csv": "several_frequencies",
    "oecd_two_keys.csv": "long_format",
    "numeric_key.csv": "long_format",
    "mddyy.xls": "numeric_dates",
    "short_years.csv": "two_digit_years",
    "matlab_vectors.mat": None,
    "r_frame.rda": None,
    "r_series.rds": None,
    "not_basis_points.csv": "numeric_dates",
}


def published(name):
    return material(f"layouts/{name}").read_bytes()


def numbers(rows):
    """The dates and the sorted columns, without text, blank rows and a year with a fraction."""
    values = rows.set_index("date").select_dtypes("number").dropna(how="all", axis=1)
    years = values.index.str[:4].astype(int).to_numpy()
    values = values.loc[:, [not (abs(column - years) < 1).all() for _, column in values.items()]]
    values = values.dropna(how="all")
    return list(values.index), sorted(values.fillna(np.inf).to_numpy().T.tolist())


@pytest.mark.parametrize("name", WARNINGS)
def test_the_expected_table(name):
    options = {"frequency": "quarterly"} if name == "oecd_frequencies.csv" else {}
    table = read(published(name), **options)
    expected = material(f"layouts/{name.partition('.')[0]}.expected.csv")
    rows = pd.read_csv(expected, dtype={"date": str})
    assert numbers(table.tidy()) == numbers(rows)
    assert WARNINGS[name] in [*codes(table), None]
    assert "likely_basis_points" not in codes(table)


def test_frequencies_that_differ_by_country_are_asked_about():
    error = refusal(published("oecd_frequencies.csv"))
    assert error.field == "frequency"
    assert "monthly, quarterly and annual" in error.message
    assert "AUS" in error.message
