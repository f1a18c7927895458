"""A simulated economy for trying the service. None of these numbers is real."""

from dataclasses import replace

import numpy as np
import pandas as pd

from shockline.methods.common import Floats
from shockline.tables.periods import Frequency, calendar, period_starts
from shockline.tables.table import Table

_SEED = 20
_ZONE = "America/New_York"
_MEETING_MONTHS = (1, 3, 4, 6, 7, 9, 10, 12)
_MONTHS = calendar(pd.Timestamp("1990-01"), pd.Timestamp("2019-12"), "monthly")

# Columns: rate, stocks, output, prices, spread.
_PERSISTENCE = np.array(
    [
        [0.93, 0.002, 0.02, 0.01, -0.05],
        [-0.3, 0.96, 0.0, 0.0, -0.5],
        [-0.12, 0.004, 0.95, 0.0, -0.3],
        [-0.06, 0.0, 0.02, 0.97, -0.03],
        [0.03, 0.0, 0.0, 0.0, 0.85],
    ]
)
_MP_IMPACT = np.array([1.5, -16.0, -0.5, -0.3, 0.8])
_CBI_IMPACT = np.array([2.0, 18.0, 1.5, 0.5, -0.7])
_OTHER_SHOCKS = np.array([0.1, 2.0, 0.2, 0.1, 0.1])
_LEVELS = np.array([4.0, 700.0, 460.0, 460.0, 1.0])


def demo_tables() -> dict[str, Table]:
    """Announcements, the monthly economy that they move, minute prices, daily yields, firms."""
    rng = np.random.default_rng(_SEED)
    meetings = _MONTHS[_MONTHS.month.isin(_MEETING_MONTHS)] + pd.Timedelta(days=17, hours=14)
    meetings = pd.DatetimeIndex([pd.offsets.BDay().rollforward(when) for when in meetings])
    mp, cbi = 0.05 * rng.standard_normal(len(meetings)), 0.035 * rng.standard_normal(len(meetings))
    events = _events(rng, meetings, mp, cbi)
    return {
        "demo_events": events,
        "demo_macro": _macro(rng, meetings, mp, cbi),
        "demo_prices": _minute_prices(rng, events.frame.tail(16)),
        "demo_days": _release_days(rng),
        "demo_firms": _firms(rng, events.frame["rate_3m"]),
    }


def _events(rng: np.random.Generator, meetings: pd.DatetimeIndex, mp: Floats, cbi: Floats) -> Table:
    noise = rng.standard_normal((6, len(meetings)))
    loadings = {"rate_1m": 0.7, "rate_3m": 0.9, "rate_6m": 1.0, "rate_1y": 1.0}
    columns = {
        name: loading * (mp + cbi) + 0.01 * own
        for (name, loading), own in zip(loadings.items(), noise[:4], strict=True)
    }
    columns["stock"] = -9 * mp + 8 * cbi
    # The bank's own forecasts reveal most of the information shock.
    columns["growth_forecast"] = 2.5 + 25 * cbi + 0.3 * noise[4]
    columns["inflation_forecast"] = 2 + 10 * cbi + 0.3 * noise[5]
    return _table(pd.DataFrame(columns, meetings), "event", _ZONE)


def _macro(rng: np.random.Generator, meetings: pd.DatetimeIndex, mp: Floats, cbi: Floats) -> Table:
    path = _OTHER_SHOCKS * rng.standard_normal((len(_MONTHS), len(_LEVELS)))
    announced = _MONTHS.isin(period_starts(meetings, "monthly"))
    path[announced] += np.outer(mp, _MP_IMPACT) + np.outer(cbi, _CBI_IMPACT)
    for month in range(1, len(path)):
        path[month] += _PERSISTENCE @ path[month - 1]
    names = ["rate", "stocks", "output", "prices", "spread"]
    return _table(pd.DataFrame(_LEVELS + path, _MONTHS, names), "monthly")


def _minute_prices(rng: np.random.Generator, events: pd.DataFrame) -> Table:
    minutes = np.arange(-60, 61)
    days = []
    for when, rate, stock in zip(events.index, events["rate_3m"], events["stock"], strict=True):
        drift = rng.standard_normal((2, len(minutes))).cumsum(axis=1)
        columns = {
            "rate_future": 97 - rate * (minutes > 0) + 0.0003 * drift[0],
            "stock_index": 3000 * np.exp((stock * (minutes > 0) + 0.005 * drift[1]) / 100),
        }
        days.append(pd.DataFrame(columns, when + pd.to_timedelta(minutes, unit="min")))
    return _table(pd.concat(days), "event", _ZONE)


def _release_days(rng: np.random.Generator) -> Table:
    days = pd.bdate_range("2010-01-01", "2019-12-31")
    release = (days.day_of_week == 4) & (days.day <= 7)
    headline, latent, expected = rng.standard_normal((3, len(days))) * release
    columns = {
        "release": release.astype(float),
        "expected": np.where(release, 150 + 50 * expected, np.nan),
        "released": np.where(release, 150 + 50 * expected + 80 * headline, np.nan),
        "surprise": headline,
    }
    for name, loading in {"yield_2y": 1.0, "yield_5y": 1.1, "yield_10y": 0.8}.items():
        noise = 0.015 * rng.standard_normal(len(days))
        columns[name] = loading * (0.04 * headline + 0.05 * latent) + noise
    return _table(pd.DataFrame(columns, days), "daily")


def _firms(rng: np.random.Generator, surprises: "pd.Series[float]") -> Table:
    """Forty firms that enter and leave, and whose sales fall more with rates if they owe more."""
    shock = surprises.resample("QS").sum()
    shape = len(shock), 40
    leverage = rng.uniform(0.1, 0.6, shape[1]) + 0.03 * rng.standard_normal(shape)
    sales = 0.3 * rng.standard_normal((len(shock), 1)) + rng.standard_normal(shape)
    for quarter in range(1, len(shock)):
        exposure = 4 + 20 * (leverage[quarter - 1] - 0.35)
        sales[quarter] += 0.85 * sales[quarter - 1] - exposure * shock.iloc[quarter]
    sales = rng.lognormal(5, 1, shape[1]) * np.exp(sales / 100)
    entry, leaving = rng.integers(-40, 40, shape[1]), rng.integers(80, 160, shape[1])
    quarters = np.arange(len(shock))[:, None]
    date, firm = np.nonzero((quarters >= entry) & (quarters < leaving))
    columns = {
        "firm": pd.array([f"F{number + 1:02}" for number in range(shape[1])], "str")[firm],
        "sales": sales[date, firm],
        "leverage": leverage[date, firm],
    }
    table = _table(pd.DataFrame(columns, shock.index[date]), "quarterly")
    return replace(table, metadata={"unit_column": "firm"})


def _table(frame: pd.DataFrame, frequency: Frequency, timezone: str | None = None) -> Table:
    index = pd.DatetimeIndex(frame.index.to_numpy(), name="date").as_unit("us")
    return Table(frame.round(6).set_axis(index), frequency, timezone)
