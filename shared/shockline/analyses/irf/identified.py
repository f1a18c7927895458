"""What an identification makes of posterior draws."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from shockline.analyses.result import Cost
from shockline.errors import Notice
from shockline.methods.common import Floats, Ints, Progress
from shockline.methods.var.model import VarDraws


@dataclass(frozen=True)
class Identified:
    """A equally weighted draws of `impact` (A, N, S), for shocks of one standard deviation.

    `source` (A,) gives the reduced-form draw behind each. `irf_columns` are further columns of
    the IRF table, each (S, N, H + 1) and already on the scale that the spec asks for.
    `covariance` (A, N, N) is the one under which the shocks have unit variance, where that is not
    the reduced form's own.
    """

    shocks: tuple[str, ...]
    source: Ints
    impact: Floats
    diagnostics: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    irf_columns: dict[str, Floats] = field(default_factory=dict)
    covariance: Floats | None = None


@dataclass(frozen=True)
class Identifier:
    """An identification that has been checked against the model's data."""

    shocks: tuple[str, ...]
    identify: Callable[[VarDraws, np.random.Generator, Progress], Identified]
    cost_per_draw: Cost = field(default_factory=Cost)
