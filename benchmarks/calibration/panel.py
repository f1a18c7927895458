"""How often the bands of panel projections hold the true responses.

`python -m benchmarks.calibration.panel [SAMPLES [LINE...]]`
"""

import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks.calibration.coverage import JOINT, SAMPLES, cell_text, covered
from shockline import analyses
from shockline.specs import parse_spec
from shockline.tables.table import Table

HORIZON = 12
SPANS = (slice(0, 1), slice(1, 7), slice(7, HORIZON + 1))
_BURN_IN = 60


@dataclass(frozen=True)
class PanelEconomy:
    """y(i, t) = a(i) + root y(i, t - 1) - (1 + size(i) / 2) z(t) + λ(i) f(t) + noise.

    The shock z is autoregressive by `shock_root`. Another common shock f, twice as large, strikes
    large units harder too, so that neither errors nor interactions are independent across units.
    Unless the panel is `balanced`, units enter and leave, and 2% of their rows are missing.
    """

    units: int = 50
    periods: int = 120
    root: float = 0.9
    shock_root: float = 0.0
    balanced: bool = False

    def frames(self, rng):
        """The long frame of `unit`, `y` and `size`, and the shock's, both indexed by date."""
        total = _BURN_IN + self.periods
        size = rng.standard_normal(self.units)
        shock = lfilter([1], [1, -self.shock_root], rng.standard_normal(total))
        loadings = 2 + size / 2 + rng.standard_normal(self.units) / 2
        pushes = np.outer(rng.standard_normal(total), loadings) - np.outer(shock, 1 + size / 2)
        pushes += rng.standard_normal(self.units) + 3 * rng.standard_normal(pushes.shape)
        y = lfilter([1], [1, -self.root], pushes, axis=0)[_BURN_IN:]
        margins = rng.integers(-self.periods // 4, self.periods // 4, (2, self.units))
        period = np.arange(self.periods)[:, None]
        alive = (period >= margins[0]) & (period < self.periods - margins[1])
        date, unit = np.nonzero((alive & (rng.random(y.shape) > 0.02)) | self.balanced)
        dates = pd.date_range("1985", periods=self.periods, freq="QS", unit="us", name="date")
        names = pd.array([f"{number:05}" for number in range(self.units)], "str")
        columns = {"unit": names[unit], "y": y[date, unit], "size": size[unit]}
        return pd.DataFrame(columns, dates[date]), pd.DataFrame({"z": shock[_BURN_IN:]}, dates)

    def tables(self, rng):
        """The datasets `firms` and `macro`."""
        firms, macro = self.frames(rng)
        panel = Table(firms, "quarterly", metadata={"unit_column": "unit"})
        return {"firms": panel, "macro": Table(macro, "quarterly")}

    def responses(self):
        """To a surprise of 1 in z (2, H + 1): of a unit of size 0, and for each unit of size."""
        path = lfilter([1], [1, -self.root], self.shock_root ** np.arange(HORIZON + 1))
        return -np.outer([1, 0.5], path)


ECONOMIES = {
    "120 quarters": PanelEconomy(),
    "60 quarters": PanelEconomy(periods=60),
    "persistent shock": PanelEconomy(shock_root=0.5),
}
LINES = {
    "default": JOINT,
    "default, time effects": {"time_effects": True},
    "driscoll_kraay": {"bands": "driscoll_kraay"},
}


def coverage(economy, fields, samples):
    """Percent of 90% bands that cover in each span of horizons, for each response (S, spans).

    With `joint_bands`, a last column has the percent of paths that they hold whole.
    """
    spec = {"kind": "panel", "variables": ["firms/y"], "shock": "macro/z", "horizon": HORIZON}
    spec |= {"interactions": [{"series": "firms/size", "center": "none"}]}
    parsed = parse_spec(spec | {"normalize": {"variable": "z"}} | fields)
    truth, holds = economy.responses()[int(parsed.time_effects) :], []
    for number in range(samples):
        planned = analyses.plan(parsed, economy.tables(np.random.default_rng([2, number])))
        irf = analyses.execute(planned, 0).tables["irf"]
        holds.append([covered(irf, truth, 90)[:, span].mean(axis=1) for span in SPANS])
        if parsed.joint_bands:
            holds[-1].append(covered(irf, truth, 90, "joint_").min(axis=1))
    return 100 * np.mean(holds, axis=0).T


def report(samples: int = SAMPLES, lines=LINES) -> str:
    """A row for each kind of band and response."""
    rows = [["bands", "response", *ECONOMIES], ["---"] * (len(ECONOMIES) + 2)]
    for name, fields in lines.items():
        cells = [coverage(economy, fields, samples) for economy in ECONOMIES.values()]
        for at, response in enumerate(["shock", "interaction"][-len(cells[0]) :]):
            shown = [cell_text(cell[at], len(SPANS)) for cell in cells]
            rows.append([name, response, *shown])
    legend = (
        f"Percent of 90% bands that hold the true response, in {samples:,} panels of 50 units: on "
        f"impact / at horizons 1-6 / 7-{HORIZON} (and of joint bands that hold the whole path)."
    )
    return "\n".join([legend, "", *(f"| {' | '.join(row)} |" for row in rows)])


if __name__ == "__main__":
    count, *names = sys.argv[1:] or [SAMPLES]
    print(report(int(count), {name: LINES[name] for name in names or LINES}))
