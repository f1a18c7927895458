"""What every identification offers to the estimators."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Flag, auto
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from shockline.analyses.irf.bands import Columns
from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.irf.model.scaling import Scaling
from shockline.analyses.result import Cost
from shockline.analyses.series import Inputs
from shockline.errors import Notice
from shockline.methods.common import Floats, Ints, Progress
from shockline.methods.linear.weak_instruments import WEAK_F
from shockline.methods.var.asymptotic import Linearized
from shockline.methods.var.least_squares import LeastSquares
from shockline.methods.var.replications import Proxies, ReducedForms
from shockline.specs.irf import IrfSpec


class Basis(Flag):
    """What an identification needs of an estimator."""

    RESIDUALS = auto()  # Of a VAR, one step ahead.
    DYNAMICS = auto()  # That VAR is unrestricted, and gives the responses too.
    POSTERIOR = auto()  # Draws of that VAR from its posterior.
    REGRESSIONS = auto()  # One for each outcome, on a shock that is given.


@dataclass(frozen=True)
class Identified:
    """A equally weighted draws of `impact` (A, N, S), for shocks of one standard deviation.

    `source` (A,) gives the reduced form behind each, and the shocks have unit variance under
    `covariance` (A, N, N). `irf_columns` (S, N, H + 1) are added to the `irf` table as they are.
    """

    source: Ints
    impact: Floats
    covariance: Floats
    diagnostics: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    irf_columns: Columns = field(default_factory=dict)


class Identification(ABC):
    """Made from a spec, which it checks against the model's data.

    A bootstrap resamples its `proxies` along with the residuals. One that is `robust_to_weakness`
    allows Anderson-Rubin sets, and one with a `noisy_impact` needs bands that count that noise.
    """

    needs: ClassVar[Basis] = Basis.RESIDUALS
    shocks: tuple[str, ...]
    cost_per_draw = Cost()
    robust_to_weakness = False
    noisy_impact = False

    def __init__(self, spec: IrfSpec, options: Any, data: ModelData, inputs: Inputs) -> None:
        self.spec, self.data = spec, data
        self.proxies = Proxies.none(~data.fitted_exactly[data.usable])

    @cached_property
    def scaling(self) -> Scaling:
        """The size of each of the `shocks`."""
        return Scaling.of(self.spec, self.data, self.shocks)

    def default_indicator(self, shock: int = 0) -> int:
        """What a shock's first stage explains: its variable in `normalize`, else the first."""
        return self.scaling.normalized.get(shock, self.data.surprises)

    @abstractmethod
    def identify(
        self, forms: ReducedForms, rng: np.random.Generator, progress: Progress
    ) -> Identified:
        """The impact vectors of a point estimate, its replications or posterior draws."""


class PointIdentification(Identification):
    """One impact vector for each shock, as a smooth function of the reduced form."""

    @abstractmethod
    def linearized(self, fit: LeastSquares, *, robust: bool) -> Linearized:
        """The impact with its influence. If `robust`, any multiple that stays normal will do."""

    def weak_scale_warnings(self, t_statistics: Floats) -> Iterator[Notice]:
        """For shocks whose scale is set by an impact, of those (N, S), that may well be zero."""
        for shock, variable in self.scaling.normalized.items():
            if (f := t_statistics[variable, shock] ** 2) < WEAK_F:
                yield Notice(
                    "weak_instrument",
                    f"The shock {self.shocks[shock]} barely moves {self.data.names[variable]}, "
                    f"which sets its scale: that impact has an F of {f:.1f}, against a usual "
                    f"minimum of {WEAK_F:.0f}. The responses are divided by it, so they may be "
                    "far too large. Normalize on another variable, or leave `normalize` out.",
                )

    def known_impact_warning(self) -> tuple[Notice, ...]:
        """For bands that take the impact vector as known."""
        message = (
            "These bands take the impact vector as known. An instrument measures it with much "
            "error, so they are too narrow, most of all at short horizons. Set "
            '"impact_uncertainty": true.'
        )
        return (Notice("impact_taken_as_known", message),) if self.noisy_impact else ()
