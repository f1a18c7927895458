"""Draws or influence functions in, the columns of an estimate and its bands out."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from shockline.analyses.result import Cost
from shockline.errors import Notice
from shockline.methods.batches import quantiles
from shockline.methods.common import Floats, Mask, Progress, silent
from shockline.methods.influence import (
    Influence,
    cumulated,
    path_covariances,
    ratio_errors,
    ratio_of,
)
from shockline.methods.joint_bands import critical_values, joint_quantiles
from shockline.methods.linear.anderson_rubin import Ratio, anderson_rubin_set
from shockline.specs.irf import IrfSpec

Columns = dict[str, NDArray[Any]]
_JOINT = "joint_"


def band_names(level: float, prefix: str = "") -> tuple[str, str]:
    """`lower_68` and `upper_68` for 0.68."""
    return f"{prefix}lower_{100 * level:g}", f"{prefix}upper_{100 * level:g}"


@dataclass(frozen=True)
class Bands:
    """Bands at `levels`, if any are `wanted`. Those that are `robust` are Anderson-Rubin sets.

    With `joint`, paths of responses get sup-t bands as well.
    """

    levels: Sequence[float]
    wanted: bool = True
    robust: bool = False
    joint: bool = False

    @classmethod
    def of(cls, spec: IrfSpec) -> "Bands":
        """The bands that an `irf` spec asks for."""
        name = getattr(spec.estimator, "bands", "posterior")
        joint = spec.joint_bands and bool(spec.levels)
        return cls(spec.levels, name != "none", name == "anderson_rubin", joint)

    def of_draws(
        self, draws: Floats, progress: Progress = silent, *, point_first: bool = False
    ) -> Columns:
        """The median and equal-tailed bands of `draws` (D, ...).

        With `point_first`, draw 0 is the estimate and the others alone make the bands.
        """
        if point_first:
            bands = self.of_draws(draws[1:], progress) if len(draws) > 1 else {}
            return bands | {"estimate": draws[0].copy()}
        tails = [(1 + side * level) / 2 for level in self.levels for side in (-1, 1)]
        names = ["estimate", *(name for level in self.levels for name in band_names(level))]
        return dict(zip(names, quantiles(draws, [0.5, *tails], progress), strict=True))

    def of_paths(
        self, paths: Floats, progress: Progress = silent, *, point_first: bool = False
    ) -> Columns:
        """The same for draws of responses (D, ..., H + 1), with any joint bands."""
        columns = self.of_draws(paths, progress, point_first=point_first)
        return columns | self.joint_of_draws(columns, paths[int(point_first) :])

    def joint_of_draws(self, columns: Columns, paths: Floats) -> Columns:
        """Any joint bands: the pointwise `columns`, widened to hold the drawn `paths` whole."""
        joint: Columns = {}
        if self.joint and len(paths):
            centre = quantiles(paths, [0.5])[0]
            for level in self.levels:
                lower, upper = (columns[name] for name in band_names(level))
                ends = joint_quantiles(paths, centre, lower, upper, level)
                joint |= zip(band_names(level, _JOINT), ends, strict=True)
        return joint

    def of_errors(self, estimate: Floats, standard_error: Floats) -> Columns:
        """Normal bands."""
        columns = {"estimate": estimate}
        for level in self.levels if self.wanted else ():
            lower, upper = band_names(level)
            margin = ndtri((1 + level) / 2) * standard_error
            columns |= {lower: estimate - margin, upper: estimate + margin}
        return columns

    def of_influences(self, horizons: Iterable[Influence], summed: Mask) -> Columns:
        """Columns (S, N, H + 1), with running sums for the variables that are `summed` (N,)."""
        horizons = cumulated(horizons, summed) if summed.any() else horizons
        kept = list(horizons) if self.joint else []
        ratio = ratio_of(kept or horizons)
        estimate, errors = ratio.numerator / ratio.denominator, ratio_errors(ratio)
        if self.robust:
            return {"estimate": estimate} | self._sets(ratio, estimate, errors == 0)
        columns = self.of_errors(estimate, errors) | ({"std_error": errors} if self.wanted else {})
        if kept:
            free = errors > 0
            covariances = path_covariances(kept) * free[..., None] * free[..., None, :]
            critical = critical_values(covariances, self.levels)[..., None]
            for level, margin in zip(self.levels, critical * errors, strict=True):
                ends = estimate - margin, estimate + margin
                columns |= zip(band_names(level, _JOINT), ends, strict=True)
        return columns

    def joint_cost(self, periods: int, responses: int, horizon: int) -> Cost:
        """Of joint bands from influence functions, which keep the scores of every horizon."""
        cells = self.joint * responses * (horizon + 1)
        return Cost(cells * (1e-4 + 2e-6 * horizon), cells * (20.0 * periods + 24.0 * horizon))

    def warnings(self, columns: Columns) -> tuple[Notice, ...]:
        """About the `columns` that these bands made."""
        labels = [f"{100 * level:g}" for level in self.levels if self.robust]
        unbounded = [f"{one}%" for one in labels if (columns[f"set_{one}"] != "interval").any()]
        message = (
            f"The instrument is too weak to bound the responses at {' and '.join(unbounded)}. "
            "Those bands are empty, and the `set` columns say whether the set is the whole line "
            "or two rays."
        )
        return (Notice("unbounded_set", message),) if unbounded else ()

    def _sets(self, ratio: Ratio, estimate: Floats, exact: Mask) -> Columns:
        """Anderson-Rubin sets, which are a point where the scaling makes a response `exact`.

        `lower` and `upper` are empty unless the set is an interval, so that nobody draws the gap
        between two rays as a band. `set` names the shape, and `gap_from` and `gap_to` give the gap.
        """
        columns: Columns = {}
        for level in self.levels:
            found, label = anderson_rubin_set(ratio, level), f"{100 * level:g}"
            rays, everything = found.outside & ~exact, np.isinf(found.lower) & ~exact
            for name, end in zip(band_names(level), (found.lower, found.upper), strict=True):
                columns[name] = np.select([exact, rays | everything], [estimate, np.nan], end)
            shapes = np.select([rays, everything], ["two_rays", "unbounded"], "interval")
            columns[f"set_{label}"] = shapes
            columns[f"gap_from_{label}"] = np.where(rays, found.lower, np.nan)
            columns[f"gap_to_{label}"] = np.where(rays, found.upper, np.nan)
        return columns
