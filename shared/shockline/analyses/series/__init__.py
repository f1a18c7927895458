"""The one place that resolves, filters, aggregates and joins series."""

from shockline.analyses.series.inputs import Inputs, blame
from shockline.analyses.series.joining import outer_join, side_by_side
from shockline.analyses.series.loaded import Loaded, trading_days
from shockline.analyses.series.matching import common_keys, latest_known
from shockline.analyses.series.names import every_column, position_of, require_distinct
from shockline.analyses.series.news import news_on, release_rows, unit_of
from shockline.analyses.series.one_sided import one_sided_warnings
from shockline.analyses.series.rows import Rows, flag_on, rows_of, values_on
from shockline.analyses.series.samples import excluded, exclusion_record, selected

__all__ = [
    "Inputs",
    "Loaded",
    "Rows",
    "blame",
    "common_keys",
    "every_column",
    "excluded",
    "exclusion_record",
    "flag_on",
    "latest_known",
    "news_on",
    "one_sided_warnings",
    "outer_join",
    "position_of",
    "release_rows",
    "require_distinct",
    "rows_of",
    "selected",
    "side_by_side",
    "trading_days",
    "unit_of",
    "values_on",
]
