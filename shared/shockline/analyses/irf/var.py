"""The least-squares VAR, with bootstrap, delta-method or Anderson-Rubin bands."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from shockline.analyses.irf.cholesky import cholesky_shocks
from shockline.analyses.irf.data import ModelData, model_data
from shockline.analyses.irf.identified import Identified
from shockline.analyses.irf.proxy import Instruments, place_instruments
from shockline.analyses.irf.report import Report, coefficient_table, report_cost
from shockline.analyses.irf.robust_sets import anderson_rubin_columns
from shockline.analyses.irf.scaling import Scaling
from shockline.analyses.irf.tables import Summary, normal_bands
from shockline.analyses.result import Cost, Plan, Result
from shockline.analyses.series import Inputs
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Progress, stage
from shockline.methods.var import asymptotic, resampling
from shockline.methods.var.bootstrap import Replicator
from shockline.methods.var.least_squares import LeastSquares, fit_least_squares, largest_root
from shockline.methods.var.replications import Replications, Resampler, Scheme, replicate
from shockline.methods.var.responses import impulse_responses
from shockline.specs.irf import IrfSpec
from shockline.specs.var import VarEstimator

_EXPLOSIVE_ROOT = 1.01
_WILD_BOOTSTRAP = Notice(
    "wild_bootstrap",
    "The wild bootstrap leaves the moments that identify the shocks nearly fixed, so its bands are "
    'too narrow, most of all at short horizons. Use "bands": "block_bootstrap" unless you are '
    "reproducing a paper.",
)


def plan(spec: IrfSpec, estimator: VarEstimator, inputs: Inputs) -> Plan:
    data = model_data(spec, inputs)
    identification, instruments = spec.identification, None
    if identification.type == "proxy":
        instruments = place_instruments(spec, identification, data, inputs)
        shocks = instruments.shocks
        scheme = Scheme(instruments.values, instruments.rows[data.usable])
    else:
        assert identification.type == "cholesky", "the valid pairs were checked"
        positions = cholesky_shocks(spec, identification, data)
        shocks = tuple(positions)
        scheme = Scheme.recursive(list(positions.values()), int(data.usable.sum()))
    run = _Run(spec, estimator, data, Scaling.of(spec, data), shocks, scheme, instruments)
    run.check()
    return Plan(run.execute, run.cost())


@dataclass(frozen=True)
class _Run:
    """A checked run. `instruments` is None under recursive identification."""

    spec: IrfSpec
    estimator: VarEstimator
    data: ModelData
    scaling: Scaling
    shocks: tuple[str, ...]
    scheme: Scheme
    instruments: Instruments | None

    @property
    def replications(self) -> int:
        return self.estimator.replications if self.estimator.bands.endswith("bootstrap") else 0

    @property
    def block_length(self) -> int:
        default = resampling.default_block_length(int(self.scheme.rows.sum()))
        return self.estimator.block_length or default

    def check(self) -> None:
        bands, periods = self.estimator.bands, self.scheme.rows.sum()
        one_instrument = self.instruments and len(self.shocks) == 1
        if bands == "anderson_rubin" and not (one_instrument and self.spec.normalize):
            raise InputError(
                "Anderson-Rubin bands need proxy identification with one instrument, and "
                '`normalize`. Give those, or use "bands": "block_bootstrap" or "delta".',
                code="invalid_bands",
                field="estimator.bands",
            )
        if bands == "block_bootstrap" and 2 * self.block_length > periods:
            raise InputError(
                f"Blocks of {self.block_length} periods leave too little to resample among the "
                f"{periods} that identify the shocks. Use at most {periods // 2}.",
                code="block_too_long",
                field="estimator.block_length",
            )

    def cost(self) -> Cost:
        (periods, size), shocks = self.data.values.shape, len(self.shocks)
        width, fits = size * self.data.lags + 1 + len(self.data.exogenous_names), self.replications
        seconds = (fits + 30) * (5e-5 + 5e-11 * width**2 * (periods + width)) + 2e-9 * width**3
        cells = fits * size * (2 * width + 3 * size) + 6 * periods * width
        if self.estimator.bands in ("delta", "anderson_rubin"):
            seconds += self.spec.horizon * periods * shocks * width * (4e-9 + 1e-10 * size)
            cells += 2 * periods * shocks * width
        reporting = report_cost(self.spec, self.data, fits + 1, shocks)
        return Cost(seconds + reporting.seconds, 8.0 * cells + reporting.bytes)

    def execute(self, rng: np.random.Generator, progress: Progress) -> Result:
        fit = fit_least_squares(*self.data.regression(), self.data.lags)
        found = self._replicate(fit, rng, stage(progress, 0, 0.55))
        diagnostics, warnings = self._assess(fit)
        columns: dict[str, Any] = {}
        if self.estimator.bands == "delta":
            columns = self._delta(fit, stage(progress, 0.55, 0.6))
        elif self.estimator.bands == "anderson_rubin":
            columns, unbounded = self._anderson_rubin(fit, stage(progress, 0.55, 0.6))
            warnings += unbounded
        source = np.arange(len(found.impact))
        identified = Identified(
            self.shocks, source, found.impact, diagnostics, warnings, columns, found.covariance
        )
        summary = Summary(self.spec.levels, point_first=True)
        report = Report(self.spec, self.data, found.draws, identified, summary)
        result = report.result(stage(progress, 0.6, 1))
        if self.estimator.bands in ("delta", "anderson_rubin"):
            errors = asymptotic.coefficient_errors(fit)
            bands = normal_bands(fit.coefficients, errors, self.spec.levels)
            result.tables["coefficients"] = coefficient_table(self.data, bands)
        return result

    def _replicate(
        self, fit: LeastSquares, rng: np.random.Generator, progress: Progress
    ) -> Replications:
        data = self.data
        replicator = Replicator(fit.coefficients, data.values, data.exogenous, data.usable)
        resample: Resampler = resampling.wild_sample
        if self.estimator.bands == "block_bootstrap":
            resample = partial(resampling.block_sample, length=self.block_length)
        found = replicate(fit, replicator, self.scheme, resample, self.replications, rng, progress)
        return found.recentred() if self.estimator.bias_correction else found

    def _assess(self, fit: LeastSquares) -> tuple[dict[str, Any], tuple[Notice, ...]]:
        root = largest_root(fit.coefficients, fit.lags)
        diagnostics: dict[str, Any] = {"largest_root": root}
        warnings: tuple[Notice, ...] = ()
        if self.instruments:
            strength, warnings = self.instruments.assess(fit.residuals[self.scheme.rows], self.data)
            diagnostics |= strength
        if self.estimator.bands == "block_bootstrap":
            diagnostics["block_length"] = self.block_length
        if self.estimator.bands == "wild_bootstrap":
            warnings += (_WILD_BOOTSTRAP,)
        if fit.degrees < len(fit.coefficients):
            message = (
                f"{len(fit.design)} observations are few for {len(fit.coefficients)} regressors, "
                "so the estimates are noisy and the bands unreliable. Use fewer lags, or bvar."
            )
            warnings += (Notice("short_sample", message),)
        if root > _EXPLOSIVE_ROOT:
            message = (
                f"The estimated VAR is explosive (largest root {root:.3f}), so its responses grow "
                "without limit. Take logarithms of growing series, use fewer lags, or use bvar."
            )
            warnings += (Notice("explosive_var", message),)
        return diagnostics, warnings

    def _delta(self, fit: LeastSquares, progress: Progress) -> dict[str, Floats]:
        if self.instruments:
            impact = asymptotic.linearized_proxy(fit, self.scheme.instruments, self.scheme.rows)
        else:
            impact = asymptotic.linearized_cholesky(fit, self.scheme.positions)
        if self.scaling.position is not None:
            impact = impact.normalized(self.scaling.position, self.scaling.size)
        horizon = self.spec.horizon
        estimate = impulse_responses(fit.coefficients[None], impact.value[None], fit.lags, horizon)
        errors = asymptotic.response_errors(fit, impact, horizon, progress)
        return normal_bands(estimate[0], errors, self.spec.levels) | {"std_error": errors}

    def _anderson_rubin(
        self, fit: LeastSquares, progress: Progress
    ) -> tuple[dict[str, Any], tuple[Notice, ...]]:
        assert self.scaling.position is not None
        moment = asymptotic.linearized_moment(fit, self.scheme.instruments, self.scheme.rows)
        ratio = asymptotic.response_ratio(
            fit, moment, self.scaling.position, self.scaling.size, self.spec.horizon, progress
        )
        pinned = np.zeros(ratio.numerator.shape, bool)
        pinned[:, self.scaling.position, 0] = True
        return anderson_rubin_columns(ratio, self.spec.levels, pinned)
