"""Identification by external instruments."""

from dataclasses import asdict
from functools import cache, partial
from typing import Any

import numpy as np

from shockline.analyses.irf.identify.base import Identified, PointIdentification
from shockline.analyses.irf.identify.instruments import ANDERSON_RUBIN_CURE, place_instruments
from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.result import Cost
from shockline.analyses.series import Inputs
from shockline.analyses.weak_instruments import weak_instrument_warning
from shockline.errors import InputError, Notice
from shockline.methods.batches import chunks
from shockline.methods.common import Floats, Progress
from shockline.methods.identification.correlated import (
    conditional_first_stages,
    linearized_recursive,
    recursive_rotation,
)
from shockline.methods.identification.proxy import first_stages, proxy_impact, proxy_moments
from shockline.methods.var.asymptotic import Linearized, linearized_moment, linearized_proxy
from shockline.methods.var.least_squares import LeastSquares
from shockline.methods.var.model import VarDraws
from shockline.methods.var.replications import Proxies, ReducedForms
from shockline.methods.var.shocks import steady_instruments, steady_residuals
from shockline.specs.identification import ProxyIdentification
from shockline.specs.irf import IrfSpec


class Proxy(PointIdentification):
    """Each shock has an instrument, and an indicator: the variable of its first stage."""

    noisy_impact = True

    def __init__(
        self, spec: IrfSpec, options: ProxyIdentification, data: ModelData, inputs: Inputs
    ) -> None:
        super().__init__(spec, options, data, inputs)
        self.shocks, size = tuple(shock.name for shock in options.shocks), len(data.names)
        if len(self.shocks) > size:
            raise InputError(
                f"{size} variables cannot identify {len(self.shocks)} shocks. Add variables, or "
                "drop an instrument.",
                code="too_many_shocks",
                field="identification.shocks",
            )
        series = [shock.instrument for shock in options.shocks]
        found = place_instruments(series, options.sample, data, inputs, "identification.shocks")
        self._instruments, self.proxies = found, Proxies(found.values, found.rows[data.usable])
        self._indicators = [self._indicator(options, at) for at in range(len(self.shocks))]
        self._recursive = options.separation == "recursive"
        if self._recursive:
            self._check_indicators()
        self.robust_to_weakness = len(self.shocks) == 1 and bool(self.scaling.normalized)
        self.cost_per_draw = Cost(2e-5 + 2e-10 * data.values.size * size * data.lags, 16 * size**2)

    def identify(
        self, forms: ReducedForms, rng: np.random.Generator, progress: Progress
    ) -> Identified:
        """The first stage is that of the point estimate, or of the posterior mean."""
        instruments = steady_instruments(forms.draws, self.proxies.values, self._instruments.rows)
        if forms.moments and forms.residuals is not None:
            (cross, covariance), residuals = forms.moments, forms.residuals[self.proxies.rows]
        else:
            cross, covariance, residuals = self._posterior_moments(
                forms.draws, instruments, rng, progress
            )
        impact = proxy_impact(cross, covariance)
        if self._recursive:
            impact = impact @ recursive_rotation(impact, covariance, self._indicators)
        assessed = self._assess(residuals, instruments)
        return Identified(np.arange(len(impact)), impact, covariance, *assessed)

    def linearized(self, fit: LeastSquares, *, robust: bool) -> Linearized:
        """E[u z] stays normal when the instrument is weak; a unit-variance impact does not."""
        given = fit, self.proxies.values, self.proxies.rows
        if robust:
            return linearized_moment(*given)
        if self._recursive:
            return linearized_recursive(*given, self._indicators)
        return linearized_proxy(*given)

    def _indicator(self, options: ProxyIdentification, shock: int) -> int:
        if name := options.shocks[shock].indicator:
            return self.data.position(name, f"identification.shocks.{shock}.indicator")
        if options.indicator:
            return self.data.position(options.indicator, "identification.indicator")
        return self.default_indicator(shock)

    def _check_indicators(self) -> None:
        for at, indicator in enumerate(self._indicators):
            if (first := self._indicators.index(indicator)) < at:
                raise InputError(
                    f"{self.shocks[first]} and {self.shocks[at]} both have the indicator "
                    f"{self.data.names[indicator]}, so a recursive separation cannot tell them "
                    "apart. Give each shock an `indicator` of its own.",
                    code="duplicate_indicator",
                    field=f"identification.shocks.{at}.indicator",
                )

    def _assess(
        self, residuals: Floats, instruments: Floats
    ) -> tuple[dict[str, Any], tuple[Notice, ...]]:
        """The first stages of the `residuals` (Q, N), and all warnings."""
        found, names = self._instruments, self.data.names
        stages = cache(partial(first_stages, residuals, instruments))
        own = [stages(indicator)[at] for at, indicator in enumerate(self._indicators)]
        if self._recursive:
            own = conditional_first_stages(residuals, instruments, self._indicators)
        listed, warnings = [], found.warnings
        for at, (shock, name) in enumerate(zip(self.shocks, found.names, strict=True)):
            indicator, first = self._indicators[at], own[at]
            listed.append(
                {"shock": shock, "instrument": name, "variable": names[indicator]} | asdict(first)
            )
            which = name if name == shock else f"{name}, which identifies {shock},"
            cure = self._cure
            warnings += weak_instrument_warning(
                which, names[indicator], first.f, first.robust_f, cure
            )
            # The responses are divided by this effect, however strong the indicator's is.
            scaled_by = self.scaling.normalized.get(at, indicator)
            if scaled_by != indicator and not self._recursive:
                other, variable = stages(scaled_by)[at], f"{names[scaled_by]}, which sets its scale"
                warnings += weak_instrument_warning(which, variable, other.f, other.robust_f, cure)
        return {"first_stage": listed} | found.diagnostics, warnings

    @property
    def _cure(self) -> str:
        if len(self.shocks) == 1:
            return ANDERSON_RUBIN_CURE
        if self._recursive:
            return "Given the other indicators, the instruments barely tell this shock apart."
        return (
            f"{ANDERSON_RUBIN_CURE} If this shock mainly moves another variable, "
            "name that as its `indicator` and in its own entry of a `normalize` list."
        )

    def _posterior_moments(
        self, draws: VarDraws, instruments: Floats, rng: np.random.Generator, progress: Progress
    ) -> tuple[Floats, Floats, Floats]:
        """Both moments of each draw, and the mean residuals (Q, N).

        Dirichlet weights on the periods carry the moments' own uncertainty (Rubin's Bayesian
        bootstrap).
        """
        data, found = self.data, self._instruments
        count, size = len(draws.covariance), len(data.names)
        cross, covariance = np.empty((count, size, len(self.shocks))), np.empty((count, size, size))
        total = np.zeros((len(found.values), size))
        for chunk in chunks(count, data.values.size, progress):
            part = draws.take(chunk)
            identity = np.broadcast_to(np.eye(size), part.covariance.shape)
            every = steady_residuals(part, data.values, data.exogenous, identity)
            residuals = every[:, :, found.rows].swapaxes(1, 2)
            weights = rng.standard_exponential(residuals.shape[:2])
            cross[chunk], covariance[chunk] = proxy_moments(residuals, instruments, weights)
            total += residuals.sum(axis=0)
        return cross, covariance, total / count
