"""The least-squares VAR. It returns bootstrap replications, or influence functions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import ceil

import numpy as np
import pandas as pd

from shockline.analyses.irf.bands import Bands, band_names
from shockline.analyses.irf.identify.base import PointIdentification
from shockline.analyses.irf.identify.registry import point_identification_of
from shockline.analyses.irf.model.joining import model_data
from shockline.analyses.irf.results.coefficients import coefficient_table
from shockline.analyses.irf.results.report import Findings, var_plan, var_result
from shockline.analyses.irf.results.structural_var import StructuralVar
from shockline.analyses.irf.results.tidy import response_table
from shockline.analyses.result import Cost, Plan, Result
from shockline.analyses.series import Inputs
from shockline.errors import InputError, Notice
from shockline.methods.common import Progress, stage
from shockline.methods.influence import Influence
from shockline.methods.var import asymptotic, resampling
from shockline.methods.var.block_exogeneity import BlockReplicator, restricted_fit
from shockline.methods.var.bootstrap import Replicator
from shockline.methods.var.least_squares import (
    EXPLOSIVE_ROOT,
    LeastSquares,
    largest_root,
)
from shockline.methods.var.replications import ReducedForms, Resampler, point_estimate, replicate
from shockline.methods.var.responses import impulse_responses
from shockline.specs.irf import IrfSpec
from shockline.specs.var import VarEstimator

_WILD_BOOTSTRAP = Notice(
    "wild_bootstrap",
    "The wild bootstrap leaves the moments that identify the shocks nearly fixed, so its bands are "
    'too narrow, most of all at short horizons. Use "bands": "block_bootstrap" unless you are '
    "reproducing a paper.",
)


def plan(spec: IrfSpec, estimator: VarEstimator, inputs: Inputs) -> Plan:
    """Check the data, the identification and the bootstrap."""
    identification = point_identification_of(spec, model_data(spec, inputs), inputs)
    estimator = _resolved(estimator, int(identification.proxies.rows.sum()))
    run = _Run(estimator, identification, Bands.of(spec), *_bootstrap(estimator))
    if spec.block_exogenous and run.bands.wanted and not run.resample:
        raise InputError(
            "Under `block_exogenous` the bands come from a bootstrap. Leave `bands` out.",
            code="invalid_bands",
            field="estimator.bands",
        )
    replications = estimator.replications if run.resample else 0
    planned = var_plan(identification, run.execute, replications + 1, run.cost(replications))
    return replace(planned, spec=spec.model_copy(update={"estimator": estimator}))


def _resolved(estimator: VarEstimator, periods: int) -> VarEstimator:
    """With the bootstrap's defaults chosen, where so many `periods` identify the shocks."""
    blocks, length = estimator.bands == "block_bootstrap", estimator.block_length
    if not blocks:
        length = None
    elif length == "auto":
        # Residuals are uncorrelated, so blocks need only keep clusters of volatility together.
        # Longer ones understate the variance, by about their share of the sample.
        length = ceil(periods**0.25)
    elif length is None:
        length = resampling.default_block_length(periods)
    if length and 2 * length > periods:
        raise InputError(
            f"Blocks of {length} periods leave too little to resample among the {periods} that "
            f"identify the shocks. Use at most {periods // 2}.",
            code="block_too_long",
            field="estimator.block_length",
        )
    corrected = blocks if estimator.bias_correction == "auto" else estimator.bias_correction
    return estimator.model_copy(update={"block_length": length, "bias_correction": corrected})


def _bootstrap(estimator: VarEstimator) -> tuple[Resampler | None, Findings]:
    """How a resolved `estimator` draws residuals again, if at all."""
    if estimator.bands == "wild_bootstrap":
        return resampling.wild_sample, Findings(warnings=(_WILD_BOOTSTRAP,))
    if isinstance(length := estimator.block_length, int):
        return partial(resampling.block_sample, length=length), Findings({"block_length": length})
    return None, Findings()


def _with_bias_warning(result: Result, levels: Sequence[float]) -> Result:
    """For uncorrected replications, which stray from the estimate as it does from the truth."""
    irf = result.tables["irf"]
    # Any estimate may lie outside a very narrow band.
    level = min((level for level in levels if level >= 0.5), default=None)
    if level is None:
        return result
    lower, upper = (irf[name].to_numpy() for name in band_names(level))
    outside = np.count_nonzero((irf["estimate"] < lower) | (irf["estimate"] > upper))
    message = (
        f"The estimate lies outside its own {100 * level:g}% band in {outside} of {len(irf)} rows, "
        'because the replications repeat the bias of least squares. Set "bias_correction": true.'
    )
    warning = (Notice("biased_bands", message),) if outside else ()
    return replace(result, warnings=result.warnings + warning)


@dataclass(frozen=True)
class _Run:
    estimator: VarEstimator
    identification: PointIdentification
    bands: Bands
    resample: Resampler | None
    of_bootstrap: Findings

    def cost(self, fits: int) -> Cost:
        data, shocks = self.identification.data, len(self.identification.shocks)
        (periods, size), width = data.values.shape, data.width
        seconds = (fits + 30) * (5e-5 + 5e-11 * width**2 * (periods + width)) + 2e-9 * width**3
        cells = fits * size * (2 * width + 3 * size) + 6 * periods * width
        if self.bands.wanted and not self.resample:
            scores = periods * shocks * width
            seconds += self.identification.spec.horizon * scores * (4e-9 + 1e-10 * size)
            cells += 2 * scores
            joint = self.bands.joint_cost(periods, shocks * size, self.identification.spec.horizon)
            return Cost(seconds + joint.seconds, 8.0 * cells + joint.bytes)
        return Cost(seconds, 8.0 * cells)

    def execute(self, rng: np.random.Generator, progress: Progress) -> Result:
        data = self.identification.data
        fit = data.least_squares()
        if foreign := len(self.identification.spec.block_exogenous):
            fit = restricted_fit(fit, foreign)
        forms = self._reduced_forms(fit, rng, stage(progress, 0, 0.85))
        model, findings = StructuralVar.of(self.identification, forms, rng), self._findings(fit)
        if self.resample or not self.bands.wanted:
            result = var_result(model, findings, stage(progress, 0.85, 1))
            # The wild bootstrap has a warning of its own.
            biased = self.estimator.block_length and not self.estimator.bias_correction
            return _with_bias_warning(result, self.bands.levels) if biased else result
        columns = self.bands.of_errors(fit.coefficients, asymptotic.coefficient_errors(fit))
        findings.tables["coefficients"] = lambda progress: coefficient_table(data, columns)
        if self.identification.spec.exogenous_responses:
            findings.tables["exogenous_irf"] = partial(self._exogenous_responses, fit)
        impact = self.identification.linearized(fit, robust=self.bands.robust)
        return var_result(
            model, findings, progress, self._influences(fit, impact, self.bands, progress)
        )

    def _exogenous_responses(self, fit: LeastSquares, progress: Progress) -> pd.DataFrame:
        """No instrument enters these, so their bands are the delta method's."""
        data, names = self.identification.data, self.identification.spec.exogenous_responses
        rows, bands = data.exogenous_rows(names), Bands(self.bands.levels)
        influence = fit.residuals[:, :, None] * fit.projector[:, None, rows]
        impact = asymptotic.Linearized(fit.coefficients[rows].T, influence)
        columns = bands.of_influences(
            self._influences(fit, impact, bands, progress), data.cumulated
        )
        return response_table(names, data.names, columns)

    def _reduced_forms(
        self, fit: LeastSquares, rng: np.random.Generator, progress: Progress
    ) -> ReducedForms:
        data, proxies = self.identification.data, self.identification.proxies
        if not self.resample:
            return point_estimate(fit, proxies)
        truth = fit.coefficients, data.values, data.exogenous, data.usable
        foreign = len(self.identification.spec.block_exogenous)
        replicator = BlockReplicator(*truth, foreign) if foreign else Replicator(*truth)
        count = self.estimator.replications
        forms = replicate(fit, replicator, proxies, self.resample, count, rng, progress)
        return forms.recentred() if self.estimator.bias_correction else forms

    def _influences(
        self, fit: LeastSquares, impact: asymptotic.Linearized, bands: Bands, progress: Progress
    ) -> Iterator[Influence]:
        horizon = self.identification.spec.horizon
        # Montiel Olea, Stock and Watson's sets take no correction for degrees of freedom.
        correction = 1.0 if bands.robust else np.sqrt(fit.inflation)
        paths = impulse_responses(fit.coefficients[None], impact.value[None], fit.lags, horizon)[0]
        for step, scores in enumerate(
            asymptotic.response_influences(fit, impact, horizon, progress)
        ):
            yield Influence.unscaled(paths[..., step], correction * scores.swapaxes(1, 2))

    def _findings(self, fit: LeastSquares) -> Findings:
        root, warnings = largest_root(fit.coefficients, fit.lags), self.of_bootstrap.warnings
        if fit.degrees < len(fit.coefficients):
            message = (
                f"{len(fit.design)} observations are few for {len(fit.coefficients)} regressors, "
                "so the estimates are noisy and the bands unreliable. Use fewer lags, or bvar."
            )
            warnings += (Notice("short_sample", message),)
        if root > EXPLOSIVE_ROOT:
            message = (
                f"The estimated VAR is explosive (largest root {root:.3f}), so its responses grow "
                "without limit. Take logarithms of growing series, use fewer lags, or use bvar."
            )
            warnings += (Notice("explosive_var", message),)
        return Findings({"largest_root": root} | self.of_bootstrap.diagnostics, warnings)
