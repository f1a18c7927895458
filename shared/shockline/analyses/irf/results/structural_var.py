"""Identified draws of a VAR, from which every table is made a few shocks at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shockline.analyses.irf.bands import Bands, Columns
from shockline.analyses.irf.identify.base import Identification, Identified
from shockline.analyses.irf.model.data import ModelData
from shockline.methods.batches import chunks
from shockline.methods.common import Floats, Ints, Mask, Progress, silent, stage
from shockline.methods.var.replications import ReducedForms
from shockline.methods.var.responses import impulse_responses
from shockline.methods.var.shocks import combined_residuals
from shockline.methods.var.variance_shares import cumulate

# The shocks that are worked on together hold about this many numbers.
GROUP_CELLS = 2**23
_ROUNDING = 1e-11


@dataclass(frozen=True)
class StructuralVar:
    """Reduced `forms`, and the A draws that their `identification` has `identified`."""

    identification: Identification
    forms: ReducedForms
    identified: Identified

    @classmethod
    def of(
        cls,
        identification: Identification,
        forms: ReducedForms,
        rng: np.random.Generator,
        progress: Progress = silent,
    ) -> "StructuralVar":
        """Identify the reduced `forms`."""
        return cls(identification, forms, identification.identify(forms, rng, progress))

    @property
    def data(self) -> ModelData:
        """What the VAR was estimated on."""
        return self.identification.data

    @property
    def count(self) -> int:
        """A, with any point estimate."""
        return len(self.identified.source)

    @cached_property
    def sizes(self) -> Floats:
        """The size (A, S) of each reported shock, in standard deviations."""
        return self.identification.scaling.factors(self.identified.impact)

    def summary(self, draws: Floats, progress: Progress = silent) -> Columns:
        """The estimate and bands of a quantity's `draws` (A, ...)."""
        bands = Bands.of(self.identification.spec)
        return bands.of_draws(draws, progress, point_first=self.forms.point_first)

    def coefficients(self, which: Ints | slice) -> Floats:
        """The reduced form (A, K, N) behind some of the identified draws."""
        return self.forms.draws.coefficients[self.identified.source[which]]

    def responses(self, impact: Floats, progress: Progress) -> Floats:
        """Responses (A, S, N, H + 1) to `impact` (A, N, S), cumulated where the spec asks."""
        data, horizon = self.data, self.identification.spec.horizon
        paths = np.empty((self.count, impact.shape[2], len(data.names), horizon + 1))
        for chunk in chunks(self.count, len(data.names) * data.width + paths[0].size, progress):
            slopes = self.coefficients(chunk)
            paths[chunk] = impulse_responses(slopes, impact[chunk], data.lags, horizon)
        return cumulate(paths, data.cumulated)

    def shocks(self, which: Ints, group: slice, progress: Progress) -> Floats:
        """Unit-variance shocks (A, S, T - P) of some draws, 0 in periods that are not usable."""
        data, weights = self.data, self._weights[which, :, group]
        shocks = np.empty((len(which), weights.shape[2], len(data.usable)))
        for chunk in chunks(len(which), shocks[0].size + len(data.names) * data.width, progress):
            part = self.forms.draws.take(self.identified.source[which[chunk]])
            shocks[chunk] = combined_residuals(part, data.values, data.exogenous, weights[chunk])
        shocks[:, :, ~data.usable] = 0
        return shocks

    @cached_property
    def known(self) -> Mask:
        """The periods (S, T - P) with a shock. Under a dummy, only one of the surprises has."""
        of_surprises = ~np.asarray(self._weights[:, self.data.surprises :].any(axis=(0, 1)))
        return self.data.usable & (of_surprises[:, None] | ~self.data.fitted_exactly)

    def groups(self, cells_each: int, progress: Progress) -> Iterator[tuple[slice, Progress]]:
        """The shocks that fit in memory together, each group with its part of the progress."""
        shocks = len(self.identification.shocks)
        for group in chunks(shocks, cells_each, cells=GROUP_CELLS):
            yield group, stage(progress, group.start / shocks, group.stop / shocks)

    @cached_property
    def _weights(self) -> Floats:
        """Σ⁻¹ b (A, N, S), which turns residuals into unit-variance shocks."""
        covariance = self.identified.covariance
        weights = np.linalg.solve(covariance, self.identified.impact)
        # A shock of the surprises alone is then exactly 0 without an announcement, which matters
        # to the runs that read it as an instrument or a flag.
        deviations = np.sqrt(covariance.diagonal(axis1=1, axis2=2))[:, :, None]
        return np.where(np.abs(weights) * deviations < _ROUNDING, 0.0, weights)
