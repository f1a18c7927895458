"""Recognises the columns of sources and feeds in users' DataFrames, so that they keep their labels.

A frame's `attrs` would not do: a join drops them, and they outlive a logarithm, which changes the
unit. So a column is recognised while it holds only values that were handed out under its name.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from shockline.glossary.columns import USERS_OWN, column_label
from shockline.glossary.feeds import feed_entries
from shockline.methods.common import Floats
from shockline.tables.table import Table

# Fewer could agree by chance.
_FEWEST_VALUES = 10
# By column and dataset, for the few columns that have a label.
_handed_out: dict[str, dict[str, Floats]] = {}


def remembered(dataset: str, frame: pd.DataFrame) -> pd.DataFrame:
    """`frame`, whose columns `recognised` then knows as those of this source or feed."""
    for name, column in frame.items():
        if column.dtype == np.float64 and column_label(dataset, str(name)):
            seen = _handed_out.setdefault(str(name), {})
            seen[dataset] = np.union1d(seen.get(dataset, []), column.dropna())
    return frame


def recognised(dataset: str, table: Table, *, is_file: bool) -> Table:
    """Data that a user gives as `dataset`. Only a file is taken for the source of that name."""
    if is_file and dataset not in feed_entries():
        return table
    labels, units = (dict(table.metadata.get(key, {})) for key in ("labels", "units"))
    for name in _handed_out.keys() & set(table.frame.select_dtypes("float").columns):
        values = table.frame[name].dropna().unique()
        for source, seen in list(_handed_out[name].items()):
            known = column_label(source, name)
            if known and len(values) >= _FEWEST_VALUES and np.isin(values, seen).all():
                labels[name], units[name] = known
    described = {"labels": labels, "units": units, USERS_OWN: True}
    return replace(table, metadata=table.metadata | described)
