"""Surprises in data releases."""

import numpy as np

from shockline.analyses.series.inputs import Inputs
from shockline.analyses.series.rows import Rows, rows_of, values_on
from shockline.errors import InputError
from shockline.methods.common import Floats, Mask
from shockline.specs.common import SeriesOptions
from shockline.specs.news import Release


def news_on(inputs: Inputs, news: SeriesOptions | Release, rows: Rows) -> tuple[Floats, Mask]:
    """The news on `rows` in its own unit, and where there was a release, expected or not."""
    if isinstance(news, SeriesOptions):
        values = values_on(inputs, news, rows)
        return values, ~np.isnan(values)
    actual = values_on(inputs, news.released, rows)
    return actual - values_on(inputs, news.expected, rows), ~np.isnan(actual)


def release_rows(inputs: Inputs, news: SeriesOptions | Release) -> Rows:
    """The rows of its own dataset on which there was a release."""
    return rows_of(inputs, news if isinstance(news, SeriesOptions) else news.released, valued=True)


def unit_of(news: SeriesOptions | Release, values: Floats) -> float:
    """What to divide the news by: for a release, the standard deviation of its known `values`."""
    known = values[~np.isnan(values)]
    if isinstance(news, SeriesOptions) or not news.standardize:
        return 1.0
    if len(known) < 2 or np.ptp(known) == 0:
        raise InputError(
            f"{news.released.series} less {news.expected.series} has {len(known)} values and no "
            "variation, so it cannot be standardised. Check that the two share their dates.",
            code="constant_series",
        )
    return float(np.std(known, ddof=1))
