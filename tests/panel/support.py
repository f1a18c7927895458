"""An unbalanced panel with gaps, and the same regressions built by joins on dates."""

import numpy as np
import pandas as pd

from shockline.tables.table import Table
from tests.support.running import run_spec

QUARTERS = pd.period_range("1990Q1", periods=70, freq="Q")
BASE = {
    "kind": "panel",
    "variables": ["firms/y"],
    "shock": "macro/z",
    "lags": 2,
    "horizon": 5,
    "bands": "clustered",
    "normalize": {"variable": "z"},
}


def frames(units=12, seed=0):
    """`firms` by unit and quarter, and `macro` by quarter, which starts earlier."""
    rng = np.random.default_rng(seed)
    macro = pd.DataFrame(
        rng.standard_normal((78, 3)), pd.period_range("1988Q1", "2007Q2", freq="Q")
    )
    macro.columns = ["z", "rate", "oil"]
    macro["rate"] += macro["z"]
    parts = {}
    for unit in range(units):
        part = pd.DataFrame(rng.standard_normal((70, 4)), QUARTERS, ["y", "debt", "cash", "own"])
        part["debt"] += 3 + rng.standard_normal()
        pushes = part["y"] + macro["oil"] - macro["z"] * part["debt"].shift().fillna(3) / 3
        part["y"] = 20 * rng.standard_normal() + pushes[QUARTERS].ewm(alpha=0.2).sum()
        part = part.assign(size=rng.standard_normal()).iloc[
            rng.integers(15) : 70 - rng.integers(15)
        ]
        part = part[rng.random(len(part)) > 0.04]
        parts[f"u{unit:02}"] = part.mask(rng.random(part.shape) < [0.02, 0.02, 0.02, 0, 0])
    return pd.concat(parts, names=["unit", "date"]), macro


def panel_table(firms, frequency="quarterly"):
    frame = firms.swaplevel().sort_index().reset_index("unit").astype({"unit": "str"})
    return Table(_dated(frame), frequency, metadata={"unit_column": "unit"})


def _dated(frame):
    return frame.set_axis(frame.index.to_timestamp().as_unit("us").rename("date"))


def tables(firms, macro):
    return {"firms": panel_table(firms), "macro": Table(_dated(macro), "quarterly")}


def run(firms, macro, **fields):
    return run_spec(BASE | fields, **tables(firms, macro))


class Grid:
    """Every unit in every quarter from its first outcome on, read by looking dates up."""

    def __init__(self, firms, macro):
        self.firms, self.macro = firms, macro
        born = firms["y"].dropna().reset_index().groupby("unit")["date"].min()
        pairs = [(unit, date) for unit, first in born.items() for date in QUARTERS if date >= first]
        self.units, dates = map(list, zip(*pairs, strict=True))
        self.dates = pd.PeriodIndex(dates)

    def __call__(self, name, lag=0):
        if name in self.macro:
            return self.macro[name].reindex(self.dates - lag).to_numpy()
        wanted = pd.MultiIndex.from_arrays([self.units, self.dates - lag])
        return self.firms[name].reindex(wanted).to_numpy()

    def lags(self, *names):
        return {f"{name}{lag}": self(name, lag) for name in names for lag in (1, 2)}

    def frame(self, columns):
        index = pd.MultiIndex.from_arrays([self.units, self.dates.asi8], names=["unit", "date"])
        return pd.DataFrame(columns, index).dropna()
