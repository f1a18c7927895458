"""A conjugate VAR as a function of its hyperparameters γ: the prior's, and the volatility's.

Given γ the posterior and the marginal likelihood are known exactly. So γ can be fixed at the mode
of its own posterior, or drawn from it, with one exact draw of (B, Σ) for each γ (Giannone, Lenza
and Primiceri, 2015).
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Literal

import numpy as np

from shockline.methods.common import Floats, Ints, Mask, Progress, silent
from shockline.methods.var import glp, minnesota
from shockline.methods.var.conjugate import ConjugateRegression, NormalInverseWishart, Prior
from shockline.methods.var.diffuse import fixed_regressors
from shockline.methods.var.flat import flat_log_kernel, flat_posterior
from shockline.methods.var.hyperpriors import Hyperparameter, Hyperposterior
from shockline.methods.var.model import VarDraws, triangular_factor
from shockline.methods.var.volatility import residual_scales, volatility_hyperparameters

PriorName = Literal["minnesota", "glp", "flat"]


class Hierarchy:
    """`outcomes` (R, N) on `design` (R, K) under a prior, with some of γ `fixed` by name.

    `stationary` (N,) marks the variables whose prior mean is white noise. With `elapsed` (R,), the
    periods since an outburst of volatility began, the rows from then on are *turbulent*. The calm
    rows do not depend on γ, and are factored once. They also set ψ, unless its `scale` is given.
    """

    def __init__(
        self,
        outcomes: Floats,
        design: Floats,
        lags: int,
        stationary: Mask,
        prior: PriorName,
        fixed: Mapping[str, float],
        elapsed: Ints | None = None,
        scale: Floats | None = None,
    ) -> None:
        self._outcomes, self._design, self._lags = outcomes, design, lags
        self._stationary, self._kind, self._given = stationary, prior, dict(fixed)
        self._elapsed, self._scale, self._size = elapsed, scale, outcomes.shape[1]
        self._calm = len(outcomes) if elapsed is None else int((elapsed < 0).sum())
        self._fixed = fixed_regressors(design[:, lags * self._size :])
        self._degrees = int((~self._fixed.dummied).sum())

    @cached_property
    def hyperposterior(self) -> Hyperposterior:
        """Of the hyperparameters that are not fixed."""
        every: dict[str, Hyperparameter] = {}
        if self._kind != "flat":
            gamma = glp.TIGHTNESS if self._kind == "glp" else minnesota.MINNESOTA_HYPERPRIOR
            start = self._given.get("tightness") or minnesota.best_tightness(self._base, gamma)
            every["tightness"] = Hyperparameter(gamma.log_kernel, minnesota.TIGHTNESS_BOUNDS, start)
        if self._kind == "glp":
            every |= glp.DUMMY_WEIGHTS
        if self._elapsed is not None:
            changes = self._outcomes - self._design[:, : self._size]
            every |= volatility_hyperparameters(changes, self._elapsed)
        free = {name: one for name, one in every.items() if name not in self._given}
        return Hyperposterior(free, self.log_evidence)

    def mode(self, progress: Progress = silent) -> dict[str, float]:
        """The free hyperparameters at their posterior mode."""
        search = self.hyperposterior
        if self._kind == "minnesota" and self._elapsed is None:
            # λ is alone, and starts at its mode.
            return {name: one.start for name, one in search.free.items()}
        return search.named(search.mode(progress))

    def log_evidence(self, free: Mapping[str, float]) -> float:
        """ln p(data | γ, any dummy observations); under the flat prior, less a constant."""
        at = self._given | dict(free)
        outcomes, design, log_jacobian = self._turbulent(at)
        if self._kind == "flat":
            rows = np.vstack([self._calm_triangle, np.hstack([design, outcomes])])
            return (
                flat_log_kernel(triangular_factor(rows), self._size, self._degrees) + log_jacobian
            )

        # p(data | dummies) = p(calm) p(turbulent, dummies | calm) / p(dummies): one SVD serves all.
        tightness = at["tightness"]
        evidence = self._base.log_evidence(tightness) + log_jacobian
        if self._kind == "glp":
            dummies = self._dummies(at)
            evidence -= self._base.before_data(tightness).log_predictive(*dummies)
            outcomes, design = np.vstack([outcomes, dummies[0]]), np.vstack([design, dummies[1]])
        if len(outcomes):
            dummied = int(self._fixed.dummied[self._calm :].sum())
            evidence += self._base.posterior(tightness).log_predictive(outcomes, design, dummied)
        return evidence

    def posterior(self, free: Mapping[str, float]) -> NormalInverseWishart:
        """Of B and Σ, given γ."""
        at = self._given | dict(free)
        parts = [
            (self._outcomes[: self._calm], self._design[: self._calm]),
            self._turbulent(at)[:2],
        ]
        if self._kind == "glp":
            parts.append(self._dummies(at))
        outcomes, design = (np.vstack(side) for side in zip(*parts, strict=True))
        if self._kind == "flat":
            return flat_posterior(outcomes, design, self._lags, self._degrees)
        whole = self._base
        if len(outcomes) > self._calm:
            whole = ConjugateRegression(outcomes, design, self._prior, self._fixed)
        return whole.posterior(at["tightness"])

    def draw_for_each(
        self, values: Floats, rng: np.random.Generator, progress: Progress = silent
    ) -> VarDraws:
        """One draw of B and Σ for each row of the free hyperparameters' `values` (D, free)."""
        coefficients = np.empty((len(values), self._design.shape[1], self._size))
        covariance = np.empty((len(values), self._size, self._size))
        for at, row in enumerate(values):
            posterior = self.posterior(self.hyperposterior.named(row))
            coefficients[at : at + 1], covariance[at : at + 1] = posterior.draw(1, rng)
            progress((at + 1) / len(values))
        return VarDraws(coefficients, covariance, self._lags)

    @cached_property
    def _prior(self) -> Prior:
        """Scaled by the calm rows alone: the others would inflate ψ many times over."""
        calm, scale = slice(self._calm), self._scale
        if scale is None:
            scale = minnesota.prior_scale(self._outcomes[calm], self._design[calm], self._lags)
        return minnesota.minnesota_prior(scale, self._lags, self._stationary)

    @cached_property
    def _base(self) -> ConjugateRegression:
        calm = slice(self._calm)
        return ConjugateRegression(
            self._outcomes[calm], self._design[calm], self._prior, self._fixed
        )

    @cached_property
    def _calm_triangle(self) -> Floats:
        return triangular_factor(np.hstack([self._design, self._outcomes])[: self._calm])

    def _turbulent(self, at: Mapping[str, float]) -> tuple[Floats, Floats, float]:
        """Those rows' outcomes and regressors, divided by s_t, and the log of the Jacobian."""
        late = slice(self._calm, None)
        scales = np.empty(0) if self._elapsed is None else residual_scales(self._elapsed[late], at)
        log_jacobian = -self._size * float(np.log(scales).sum())
        scales = scales[:, None]
        return self._outcomes[late] / scales, self._design[late] / scales, log_jacobian

    def _dummies(self, at: Mapping[str, float]) -> tuple[Floats, Floats]:
        first = self._design[self._fixed.dummied.argmin()]
        weights = at["sum_of_coefficients"], at["initial_observation"]
        return glp.dummy_observations(first, self._prior, *weights)
