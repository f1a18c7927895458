"""Identification by external instruments."""

from dataclasses import asdict

import numpy as np

from shockline.analyses.irf.identify.base import Identified, PointIdentification
from shockline.analyses.irf.identify.instruments import ANDERSON_RUBIN_CURE, place_instruments
from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.result import Cost
from shockline.analyses.series import Inputs
from shockline.analyses.weak_instruments import weak_instrument_warning
from shockline.errors import InputError
from shockline.methods.batches import chunks
from shockline.methods.common import Floats, Progress
from shockline.methods.identification.proxy import first_stages, proxy_impact, proxy_moments
from shockline.methods.var.asymptotic import (
    Linearized,
    linearized_moment,
    linearized_proxy,
)
from shockline.methods.var.least_squares import LeastSquares
from shockline.methods.var.model import VarDraws
from shockline.methods.var.replications import Proxies, ReducedForms
from shockline.methods.var.shocks import combined_residuals
from shockline.specs.identification import (
    ProxyIdentification,
)
from shockline.specs.irf import IrfSpec


class Proxy(PointIdentification):
    """Each shock has an instrument that is unrelated to the shocks after it."""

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
        self._indicator = self.default_indicator
        if options.indicator:
            self._indicator = data.position(options.indicator, "identification.indicator")
        self.robust_to_weakness = len(self.shocks) == 1 and self.scaling.position is not None
        self.cost_per_draw = Cost(2e-5 + 2e-10 * data.values.size * size * data.lags, 16 * size**2)

    def identify(
        self, forms: ReducedForms, rng: np.random.Generator, progress: Progress
    ) -> Identified:
        """The first stage is that of the point estimate, or of the posterior mean."""
        if forms.moments and forms.residuals is not None:
            (cross, covariance), residuals = forms.moments, forms.residuals[self.proxies.rows]
        else:
            cross, covariance, residuals = self._posterior_moments(forms.draws, rng, progress)
        found, variable = self._instruments, self.data.names[self._indicator]
        stages = first_stages(residuals, found.values, self._indicator)
        listed, warnings = [], found.warnings
        for shock, name, stage in zip(self.shocks, found.names, stages, strict=True):
            listed.append(
                {"shock": shock, "instrument": name, "variable": variable} | asdict(stage)
            )
            warnings += weak_instrument_warning(
                f"The instrument of {shock}, {name},",
                variable,
                stage.f,
                stage.robust_f,
                ANDERSON_RUBIN_CURE,
            )
        diagnostics = {"first_stage": listed} | found.diagnostics
        impact = proxy_impact(cross, covariance)
        return Identified(np.arange(len(impact)), impact, covariance, diagnostics, warnings)

    def linearized(self, fit: LeastSquares, *, robust: bool) -> Linearized:
        """E[u z] stays normal when the instrument is weak; a unit-variance impact does not."""
        linearize = linearized_moment if robust else linearized_proxy
        return linearize(fit, self.proxies.values, self.proxies.rows)

    def _posterior_moments(
        self, draws: VarDraws, rng: np.random.Generator, progress: Progress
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
            every = combined_residuals(part, data.values, data.exogenous, identity)
            residuals = every[:, :, found.rows].swapaxes(1, 2)
            weights = rng.standard_exponential(residuals.shape[:2])
            cross[chunk], covariance[chunk] = proxy_moments(residuals, found.values, weights)
            total += residuals.sum(axis=0)
        return cross, covariance, total / count
