"""A spec with its data, and the test that two of them have the same answer."""

import json
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from shockline.tables.table import Table
from tests.projections.support import simulated
from tests.support.running import periodic_table, run_spec

_TABLES = ("irf", "fevd", "shocks", "history")
# These follow the data, and which shocks are reported.
_TOTALS = ["actual", "baseline", "remainder"]
_KEYS = ["date", "shock", "variable", "horizon"]
# Relative to a path's largest value. Searches for a prior's tightness stop near this precision.
_ROUNDING = 2e-5
# As a share of the 90% band: over five Monte Carlo errors of the gap between two runs of 400 draws.
_SAMPLING = 0.2


@dataclass(frozen=True)
class Question:
    """`frame` is the dataset `d`. Each of `undo` takes a result table back through one change.

    `aside` gives the reason why a table or a warning, by its name, may differ after the changes.
    """

    spec: dict
    frame: pd.DataFrame
    frequency: str = "monthly"
    others: dict[str, Table] = field(default_factory=dict)
    undo: tuple = ()
    aside: dict[str, str] = field(default_factory=dict)

    @classmethod
    def simulated(cls, spec):
        columns = simulated()
        noise = np.random.default_rng(1).standard_normal(240)
        columns |= {"surprise": 0.4 * columns["shock"] + noise, "trend": np.arange(240)}
        return cls(spec, periodic_table(columns).frame)

    def patched(self, **patch):
        """Objects are merged one level deep, and anything else is replaced."""
        for key, value in patch.items():
            if isinstance(value, dict) and isinstance(self.spec.get(key), dict):
                patch[key] = self.spec[key] | value
        return replace(self, spec=self.spec | patch)

    def reworded(self, rewrite):
        """With `rewrite` applied to the text of the spec."""
        return replace(self, spec=json.loads(rewrite(json.dumps(self.spec))))

    def with_columns(self, **columns):
        return replace(self, frame=self.frame.assign(**columns))

    def undone_by(self, step):
        return replace(self, undo=(step, *self.undo))

    @cached_property
    def result(self):
        return run_spec(self.spec, d=Table(self.frame, self.frequency), **self.others)

    @cached_property
    def tables(self):
        """The numbers of the result tables as the unchanged question would give them."""
        restored = {}
        for name in self.result.tables.keys() & _TABLES:
            rows = self.result.tables[name].drop(columns=_TOTALS, errors="ignore")
            for step in self.undo:
                rows = step(name, rows)
            keys = [key for key in _KEYS if key in rows]
            restored[name] = rows.set_index(keys).select_dtypes("float")
        return restored


def assert_same_answer(before, after, redrawn=False):
    """Every table, first stage and warning agrees. `after` may have more rows and columns.

    When the change has `redrawn` the random numbers, least squares estimates still agree exactly,
    and posterior quantiles within their sampling error.
    """
    one, other = before.result, after.result
    sampled = redrawn and "draws" in before.spec["estimator"]
    names = _TABLES[:2] if sampled else _TABLES
    for name in (name for name in names if name in one.tables.keys() - after.aside):
        expected, found = before.tables[name].dropna(subset="estimate"), after.tables[name]
        found = found.reindex(expected.index)
        paths = [key for key in ("shock", "variable") if key in expected.index.names]
        allowed = _ROUNDING * expected["estimate"].abs().groupby(paths).transform("max") + 1e-12
        columns = list(expected)
        if sampled and "upper_90" in expected:
            allowed += _SAMPLING * (expected["upper_90"] - expected["lower_90"])
            columns = ["estimate", "lower_68", "upper_68"] if name == "irf" else ["estimate"]
        elif redrawn and "replications" in before.spec["estimator"]:
            columns = ["estimate"]
        old, new = expected[columns].to_numpy(), found[columns].to_numpy()
        close = np.isclose(new, old, _ROUNDING, allowed.to_numpy()[:, None], equal_nan=True)
        for row, column in np.argwhere(~close)[-1:]:
            where = f"{name}.{columns[column]} at {expected.index[row]}"
            raise AssertionError(f"{where} moved from {old[row, column]} to {new[row, column]}")
    stages = _first_stages(other, after)
    for key, expected in _first_stages(one, before).items():
        found = stages[key]
        assert found["observations"] == expected["observations"], "the first stage moved"
        np.testing.assert_allclose(found["f"], expected["f"], rtol=0.05 if sampled else _ROUNDING)
    chance = {"high_r_hat", "biased_bands"}  # Both are judged on a few draws of all responses.
    differing = {w.code for w in one.warnings} ^ {w.code for w in other.warnings}
    assert differing <= {*chance, *after.aside}, f"only one side warns {differing}"


def _first_stages(result, question):
    stages = pd.DataFrame(result.diagnostics.get("first_stage", []))
    for step in question.undo:
        stages = step("first_stage", stages)
    return {(one["shock"], one.get("outcome")): one for one in stages.to_dict("records")}
