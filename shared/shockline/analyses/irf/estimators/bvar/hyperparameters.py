"""Sampling the hyperparameters of a conjugate VAR, and what a run reports of them."""

from typing import Any

import numpy as np

from shockline.analyses.irf.bands import Bands
from shockline.analyses.irf.estimators.convergence import convergence
from shockline.analyses.irf.results.report import Findings
from shockline.analyses.irf.results.tidy import tidy
from shockline.errors import Notice
from shockline.methods.common import Progress, stage
from shockline.methods.var.hierarchy import Hierarchy
from shockline.methods.var.model import VarDraws
from shockline.methods.var.volatility import SCALES
from shockline.specs.bvar import CHAINS, BvarEstimator


def chain_settings(estimator: BvarEstimator) -> tuple[int, int]:
    """The burn-in and the thinning. A random walk's steps are worth less in more dimensions."""
    free = estimator.free_hyperparameters
    return estimator.burn_in or 150 * free, estimator.thin or 4 * free


def sample(
    model: Hierarchy,
    mode: dict[str, float],
    estimator: BvarEstimator,
    bands: Bands,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[VarDraws, dict[str, float], Findings]:
    """A draw of the VAR for each draw of the hyperparameters, and their posterior medians."""
    (burn_in, thin), peak = chain_settings(estimator), np.array(list(mode.values()))
    chains = model.hyperposterior.sample(
        peak,
        rng,
        draws=-(-estimator.draws // CHAINS),
        burn_in=burn_in,
        thin=thin,
        chains=CHAINS,
        progress=stage(progress, 0, 0.6),
    )
    values = chains.values[: estimator.draws]
    draws = model.draw_for_each(values, rng, stage(progress, 0.6, 1))
    findings = convergence(dict(zip(mode, chains.values.T, strict=True)), CHAINS)
    findings.diagnostics.update(
        hyperparameter_acceptance_rate=chains.acceptance_rate, burn_in=burn_in, thin=thin
    )
    columns = bands.of_draws(values) | {"mode": peak}
    findings.tables["hyperparameters"] = lambda progress: tidy({"quantity": list(mode)}, columns)
    return draws, model.hyperposterior.named(columns["estimate"]), findings


def reported(at: dict[str, float]) -> dict[str, Any]:
    """The prior's by name, and the volatility's together."""
    if "decay" not in at:
        return at
    priors = {name: value for name, value in at.items() if name not in (*SCALES, "decay")}
    return priors | {"volatility": {"scales": [at[name] for name in SCALES], "decay": at["decay"]}}


def at_bounds(model: Hierarchy, mode: dict[str, float]) -> tuple[Notice, ...]:
    """Warn of a search that ended at a bound, except for a calm period or a swift decay."""
    found = []
    for name, value in mode.items():
        ends, of_volatility = model.hyperposterior.free[name].bounds, name in (*SCALES, "decay")
        if np.isclose(value, ends[of_volatility:], rtol=0.01).any():
            cure = (
                "an outburst that dies down suits these data badly. Check `volatility.start`."
                if of_volatility
                else "the prior suits these data badly or leaves them no say. Check which series "
                "are marked `stationary`, or fix it."
            )
            message = f"The search for `{name}` ended at its bound, {value:.3g}: {cure}"
            found.append(Notice("hyperparameter_at_bound", message))
    return tuple(found)
