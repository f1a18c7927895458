"""The economies in which the coverage of impulse response bands is measured."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy.linalg import null_space

from benchmarks.calibration.economy import STRONG, VARIABLES, WEAK, Economy, instrument
from benchmarks.harness import DATA
from shockline.tables.table import Table


@dataclass(frozen=True)
class Design:
    """An economy and the model fitted to it. The first shock is policy's, and moves `rate`.

    Without an instrument's `correlation`, it is a Cholesky shock of one standard deviation.
    """

    economy: Economy
    correlation: float | None
    variables: tuple[str, ...] = VARIABLES
    periods: int = 360
    lags: int = 4
    horizon: int = 24

    def sample(self, number: int) -> Table:
        """The variables, the instrument `surprise` and the true `shock`, from 1980 on."""
        rng = np.random.default_rng([0, number])
        values, shocks = self.economy.simulate(rng, self.periods)
        dates = pd.date_range("1980-01", periods=self.periods, freq="MS", unit="us", name="date")
        surprise = instrument(rng, shocks[:, 0], self.correlation or 0)
        columns = np.column_stack([values, surprise, shocks[:, 0]])
        names = [*self.variables, "surprise", "shock"]
        return Table(pd.DataFrame(columns, dates, names), "monthly")


@cache
def _gertler_karadi() -> Design:
    """Their VAR(12) as the truth, from their first twelve months, with normal shocks."""
    lags = 12
    values = pd.read_csv(DATA / "gk_variables.csv")[["gs1", "logcpi", "logip", "ebp"]].to_numpy()
    surprise = pd.read_csv(DATA / "gk_instruments.csv")["ff4_tc"].to_numpy()[lags:]
    lagged = [values[lags - lag : -lag] for lag in range(1, lags + 1)]
    design = np.hstack([*lagged, np.ones((len(surprise), 1))])
    coefficients = np.linalg.lstsq(design, values[lags:])[0]
    residuals = values[lags:] - design @ coefficients
    root = np.linalg.cholesky(residuals.T @ residuals / np.subtract(*design.shape))

    since_1991 = slice(-258, None)
    moments = np.cov(surprise[since_1991], residuals[since_1991].T)[0, 1:]
    policy = np.linalg.solve(root, moments)
    policy /= np.linalg.norm(policy)
    impact = root @ np.column_stack([policy, null_space(policy[None])])

    # The first stage's R² is the instrument's correlation with the shock, squared, times the
    # shock's share in the rate's residual. This correlation makes its F about 30.
    share = impact[0, 0] ** 2 / (impact[0] @ impact[0])
    correlation = np.sqrt(30 / (30 + len(design)) / share)
    slopes = coefficients[:-1].reshape(lags, 4, 4).swapaxes(1, 2)
    economy = Economy(slopes, impact, intercept=coefficients[-1], initial=values[:lags])
    names = ("rate", "prices", "output", "premium")
    return Design(economy, correlation, names, len(values), lags, horizon=48)


# Other shocks move the rate most, and output the other way: the hard case for a weak instrument.
_MINOR_SHOCK = np.array([[0.4, 0.9, 0.1], [-0.6, 0.9, -0.3], [-0.4, 0.6, 0.4]])

DESIGNS: dict[str, Callable[[], Design]] = {
    "strong": lambda: Design(Economy(), STRONG),
    "volatile": lambda: Design(Economy(volatility=0.8).persistent(), STRONG),
    "gertler_karadi": _gertler_karadi,
    "cholesky": lambda: Design(Economy().recursive(), None),
    "exact_lags": lambda: Design(Economy(), STRONG, lags=2),
    "weak": lambda: Design(Economy(), WEAK),
    "weak_minor": lambda: Design(Economy(impact=_MINOR_SHOCK), WEAK),
}
