"""The conjugate Bayesian VAR."""

import numpy as np

from shockline.analyses.irf.estimators.posterior import plan_posterior
from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.irf.model.joining import model_data
from shockline.analyses.irf.results.report import Findings
from shockline.analyses.result import Cost, Plan
from shockline.analyses.series import Inputs
from shockline.errors import Notice
from shockline.methods.common import Progress, stage
from shockline.methods.var.block_exogeneity import restricted_draws
from shockline.methods.var.glp import BOUNDS, fit_glp
from shockline.methods.var.minnesota import (
    BayesianFit,
    autoregression_variances,
    fit_minnesota,
    minnesota_prior,
)
from shockline.methods.var.model import VarDraws
from shockline.specs.bvar import BvarEstimator
from shockline.specs.irf import IrfSpec


def plan(spec: IrfSpec, estimator: BvarEstimator, inputs: Inputs) -> Plan:
    """Independent draws from the normal-inverse-Wishart posterior."""
    data = model_data(spec, inputs, shrinkage=True)
    size, width, foreign = len(data.names), data.width, len(spec.block_exogenous)

    def sampler(rng: np.random.Generator, progress: Progress) -> tuple[VarDraws, Findings]:
        if not foreign:
            return _sample(estimator, data, rng, progress)
        # The block comes first, so that its draws do not depend on the other variables.
        block, own = _sample(estimator, data.leading(foreign), rng, stage(progress, 0, 0.3))
        whole, findings = _sample(estimator, data, rng, stage(progress, 0.3, 1))
        # The two evidences are of other models than this one, so neither may be compared.
        for one in (own, findings):
            one.diagnostics.pop("log_marginal_likelihood", None)
        diagnostics = findings.diagnostics | {"exogenous_block": own.diagnostics}
        warnings = own.warnings + findings.warnings
        return restricted_draws(whole, block), Findings(diagnostics, warnings, findings.tables)

    copies = 3 if foreign else 1
    cost = Cost(
        seconds=3e-9 * width**3 + copies * estimator.draws * size * width * (2e-8 + 1e-10 * width),
        bytes=8.0 * (copies * estimator.draws * size * (width + size) + 12 * width**2),
    )
    return plan_posterior(spec, data, inputs, sampler, draws=estimator.draws, cost=cost)


def _sample(
    estimator: BvarEstimator, data: ModelData, rng: np.random.Generator, progress: Progress
) -> tuple[VarDraws, Findings]:
    fixed = estimator.model_dump(include=set(BOUNDS), exclude_none=True)
    fit = _fit(estimator, data, fixed, stage(progress, 0, 0))
    draws = VarDraws(*fit.posterior.draw(estimator.draws, rng, progress), data.lags)
    diagnostics = {**fit.hyperparameters, "log_marginal_likelihood": fit.log_evidence}
    periods = int(data.usable.sum())
    message = f"With {periods} observations for {data.width} regressors, results lean on the prior."
    short = (Notice("short_sample", message),) if periods < data.width else ()
    return draws, Findings(diagnostics, _at_bounds(fit, fixed) + short)


def _fit(
    estimator: BvarEstimator, data: ModelData, fixed: dict[str, float], progress: Progress
) -> BayesianFit:
    outcomes, design = data.regression()
    scale = autoregression_variances(outcomes, design, len(data.exogenous_names))
    prior = minnesota_prior(scale, data.lags, data.stationary)
    if estimator.prior == "glp":
        return fit_glp(outcomes, design, prior, fixed, progress)
    return fit_minnesota(outcomes, design, prior, estimator.tightness)


def _at_bounds(fit: BayesianFit, fixed: dict[str, float]) -> tuple[Notice, ...]:
    return tuple(
        Notice(
            "hyperparameter_at_bound",
            f"The search for `{name}` ended at its bound, {value:.3g}: the prior suits these data "
            "badly or leaves them no say. Check which series are marked `stationary`, or fix it.",
        )
        for name, value in fit.hyperparameters.items()
        if name not in fixed and np.isclose(value, BOUNDS[name], rtol=0.01).any()
    )
