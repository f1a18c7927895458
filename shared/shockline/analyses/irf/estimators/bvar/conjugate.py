"""Draws of a VAR from its normal-inverse-Wishart posterior, given hyperparameters."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress

import numpy as np
import pandas as pd

from shockline.analyses.irf.bands import Bands
from shockline.analyses.irf.estimators.bvar import hyperparameters
from shockline.analyses.irf.estimators.bvar.volatility import outburst
from shockline.analyses.irf.estimators.posterior import plan_posterior
from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.irf.model.joining import model_data
from shockline.analyses.irf.results.report import Findings
from shockline.analyses.result import Cost, Plan
from shockline.analyses.series import Inputs
from shockline.errors import Notice
from shockline.methods.common import Ints, Progress, stage
from shockline.methods.var.block_exogeneity import restricted_draws
from shockline.methods.var.diffuse import prior_reach
from shockline.methods.var.hierarchy import Hierarchy
from shockline.methods.var.model import VarDraws
from shockline.methods.var.volatility import SCALES, residual_scales
from shockline.specs.bvar import CHAINS, BvarEstimator
from shockline.specs.irf import IrfSpec

# Below this, the intercept's prior moves no estimate by more than 0.15 posterior deviations.
_MOST_REACH = 0.3


def plan(spec: IrfSpec, estimator: BvarEstimator, inputs: Inputs) -> Plan:
    """Only the flat prior needs more periods than regressors."""
    data = model_data(spec, inputs, shrinkage=estimator.prior != "flat")
    data, elapsed = outburst(spec, estimator, data) if estimator.volatility else (data, None)
    sampler = _Sampler(spec, estimator, data, elapsed)
    return plan_posterior(
        spec, data, inputs, sampler.run, draws=estimator.draws, cost=sampler.cost()
    )


@dataclass(frozen=True)
class _Sampler:
    """`elapsed` (T - P,) counts the periods since an outburst of volatility began."""

    spec: IrfSpec
    estimator: BvarEstimator
    data: ModelData
    elapsed: Ints | None

    def run(self, rng: np.random.Generator, progress: Progress) -> tuple[VarDraws, Findings]:
        if foreign := len(self.spec.block_exogenous):
            draws, at, findings = self._with_exogenous_block(foreign, rng, progress)
        else:
            draws, at, findings = self._sample(self.data, {}, rng, progress)
        if self.elapsed is not None:
            draws = replace(draws, scales=residual_scales(self.elapsed, at))
        warnings = (*findings.warnings, *self._short_sample(), *self._binding_prior(draws))
        return draws, replace(findings, warnings=warnings)

    def _short_sample(self) -> Iterator[Notice]:
        periods, width = int(self.data.usable.sum()), self.data.width
        flat = self.estimator.prior == "flat"
        if periods < (1 + flat) * width:
            effect = (
                "are noisy. Use fewer lags or a Minnesota prior" if flat else "lean on the prior"
            )
            message = f"With {periods} observations for {width} regressors, results {effect}."
            yield Notice("short_sample", message)

    def _binding_prior(self, draws: VarDraws) -> Iterator[Notice]:
        """The intercept's prior is vague only for series within some thousand deviations of 0."""
        data = self.data
        if self.estimator.prior == "flat":
            return
        fixed = data.regression()[1][:, len(data.names) * data.lags :]
        if tight := list(compress(data.names, prior_reach(draws, fixed) > _MOST_REACH)):
            yield Notice(
                "intercept_prior_binds",
                f"The intercept of {', '.join(tight)} reaches the limit of its prior, which biases "
                "the responses towards a unit root. Some series lies very far from 0 for how "
                'little it moves: subtract its mean, or use "prior": "flat".',
            )

    def _sample(
        self, data: ModelData, given: dict[str, float], rng: np.random.Generator, progress: Progress
    ) -> tuple[VarDraws, dict[str, float], Findings]:
        """The draws, and the hyperparameters at their mode or median, with those `given`."""
        estimator, given = self.estimator, self.estimator.fixed_hyperparameters | given
        elapsed = None if self.elapsed is None else self.elapsed[data.usable]
        model = Hierarchy(
            *data.regression(), data.lags, data.stationary, estimator.prior, given, elapsed
        )
        mode = model.mode(stage(progress, 0, 0))
        if estimator.hyperparameters == "sampled":
            bands = Bands.of(self.spec)
            draws, at, findings = hyperparameters.sample(
                model, mode, estimator, bands, rng, progress
            )
        else:
            draws = VarDraws(*model.posterior(mode).draw(estimator.draws, rng, progress), data.lags)
            at, findings = mode, Findings(warnings=hyperparameters.at_bounds(model, mode))
        findings.diagnostics.update(hyperparameters.reported(given | at))
        if estimator.prior != "flat":
            findings.diagnostics["log_marginal_likelihood"] = model.log_evidence(mode)
        return draws, given | at, findings

    def _with_exogenous_block(
        self, foreign: int, rng: np.random.Generator, progress: Progress
    ) -> tuple[VarDraws, dict[str, float], Findings]:
        # Both VARs must weigh the periods alike. The whole one sets any volatility, since the
        # block alone, a policy rate perhaps, may have stayed calm.
        whole, at, findings = self._sample(self.data, {}, rng.spawn(1)[0], stage(progress, 0, 0.7))
        shared = {name: value for name, value in at.items() if name in (*SCALES, "decay")}
        leading = self.data.leading(foreign)
        block, _, own = self._sample(leading, shared, rng, stage(progress, 0.7, 1))
        # The two evidences are of other models than this one, so neither may be compared.
        for one in (own, findings):
            one.diagnostics.pop("log_marginal_likelihood", None)

        def both(name: str, progress: Progress) -> pd.DataFrame:
            first = own.tables[name](progress)
            first = first.assign(quantity=first["quantity"] + " of the exogenous block")
            return pd.concat([findings.tables[name](progress), first], ignore_index=True)

        diagnostics = findings.diagnostics | {"exogenous_block": own.diagnostics}
        joined = Findings(diagnostics, own.warnings + findings.warnings)
        joined.tables.update({name: partial(both, name) for name in findings.tables})
        return restricted_draws(whole, block), at, joined

    def cost(self) -> Cost:
        estimator, (periods, size), width = self.estimator, self.data.values.shape, self.data.width
        free, copies = estimator.free_hyperparameters, 3 if self.spec.block_exogenous else 1
        rows = size + (0 if self.elapsed is None else int((self.elapsed >= 0).sum()))
        # Timed on one core: factoring the data, and then one marginal likelihood.
        factoring = 3e-4 + 1e-9 * width**3 + 2e-10 * periods * width**2
        evidence = 3e-4 + 2e-8 * width**2 + 2e-10 * rows * (rows + width) ** 2
        seconds = 3 * factoring + 25 * free**2 * evidence
        seconds += estimator.draws * size * width * (2e-8 + 1e-10 * width)
        if estimator.hyperparameters == "sampled":
            burn_in, thin = hyperparameters.chain_settings(estimator)
            seconds += CHAINS * burn_in * evidence + estimator.draws * (thin * evidence + factoring)
        cells = copies * estimator.draws * size * (width + size) + 12 * width**2 + 3 * rows**2
        return Cost(copies * seconds, 8.0 * cells)
