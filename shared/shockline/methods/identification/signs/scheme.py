"""What is assumed about the shocks, before any draw of the reduced form.

Symbols are those of `methods.var.model`, and:

| symbol | meaning |
| --- | --- |
| n | dimension of the space that is rotated |
| R, Z | inequalities and zeros on one shock |
| A | admissible rotations |
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from shockline.methods.common import Floats, Mask
from shockline.methods.var.model import VarDraws
from shockline.methods.var.responses import impulse_responses
from shockline.methods.var.variance_shares import cumulate


@dataclass(frozen=True, order=True)
class Target:
    """A number that each shock has.

    The `response` of variable `index` at `horizon`, the shock's own `value` in row `index` of the
    regression, its covariance with standardised `instrument` number `index`, or the coefficient on
    variable `index` in its `rule`: the structural equation a' u = ε, where a = Σ⁻¹ impact.
    """

    kind: Literal["response", "value", "instrument", "rule"]
    index: int
    horizon: int = 0


@dataclass(frozen=True)
class Inequality:
    """The sum of the targets times their coefficients exceeds `floor`."""

    terms: tuple[tuple[Target, float], ...]
    floor: float = 0.0


@dataclass(frozen=True)
class Contribution:
    """A shock's part in the unexpected change of `variable` from row `first` to row `last`."""

    variable: int
    first: int
    last: int
    rank: Literal["largest", "overwhelming", "smallest", "negligible"]


@dataclass(frozen=True)
class Shock:
    """The first inequality has a floor of 0 or more, so it tells the shock from its negative."""

    inequalities: tuple[Inequality, ...]
    zeros: tuple[Target, ...] = ()
    contributions: tuple[Contribution, ...] = ()


@dataclass(frozen=True)
class Scheme:
    """`shocks` lie in the span of the innovations of the variables `block`.

    Shock j, counted from 1, has at most n - j zeros. With `exogenous_instruments` the span narrows
    to the part that the instruments are correlated with. The responses of the variables that are
    `cumulated` are summed over horizons before they are restricted or bounded. The weights of
    zeros are those of variables with residuals of unit variance, unless `in_data_units`.
    """

    shocks: tuple[Shock, ...]
    block: tuple[int, ...]
    dimension: int
    exogenous_instruments: bool = False
    cumulated: tuple[int, ...] = ()
    in_data_units: bool = False

    def responses(self, draws: VarDraws, impact: Floats, horizon: int) -> Floats:
        """Responses (D, S, N, H + 1) to `impact` (D, N, S), as the restrictions mean them."""
        paths = impulse_responses(draws.coefficients, impact, draws.lags, horizon)
        return cumulate(paths, np.isin(range(impact.shape[1]), self.cumulated))

    @property
    def targets(self) -> list[Target]:
        """All that any restriction reads, in order."""
        bounded = {t for shock in self.shocks for one in shock.inequalities for t, _ in one.terms}
        return sorted(bounded.union(*(shock.zeros for shock in self.shocks)))

    @property
    def has_zeros(self) -> bool:
        """Whether any shock has a zero restriction."""
        return any(shock.zeros for shock in self.shocks)

    @property
    def has_contributions(self) -> bool:
        """Whether any shock has a restriction on a historical contribution."""
        return any(shock.contributions for shock in self.shocks)

    @property
    def on_circle(self) -> bool:
        """Whether the admissible rotations are arcs."""
        return self.dimension == 2 and not self.has_zeros and not self.has_contributions


@dataclass(frozen=True)
class Observations:
    """The model's `values` (T, N) and `exogenous` (T, E).

    `instruments` has a column for each, and a row for each period of `instrument_rows` (T - P,).
    """

    values: Floats
    exogenous: Floats
    instruments: Floats | None = None
    instrument_rows: Mask | None = None
