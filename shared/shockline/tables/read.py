"""From a user's file or DataFrame to a table."""

import pandas as pd

from shockline.tables.options import ReadLimits, ReadOptions
from shockline.tables.table import Table


def read_table(
    content: bytes, options: ReadOptions | None = None, limits: ReadLimits | None = None
) -> Table:
    raise NotImplementedError


def table_from_frame(frame: pd.DataFrame, options: ReadOptions | None = None) -> Table:
    raise NotImplementedError
