"""Positive hyperparameters: their priors, their posterior mode, and draws of them.

Both the search and the sampler move in logarithms. The mode is that of the density of the values
themselves, so it takes no Jacobian; the sampler does.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from scipy.optimize import minimize

from shockline.methods.common import Floats, Progress, silent

# Near the best for a random walk in a few dimensions (Gelman, Roberts and Gilks, 1996).
_TARGET_ACCEPTANCE = 0.3
_STEP = 0.05
# No direction is proposed with a standard deviation above 1, in logarithms.
_LEAST_CURVATURE = 1.0
_MOST_SEARCHES = 5


@dataclass(frozen=True)
class Hyperparameter:
    """Its prior's `log_kernel`, the `bounds` of its support, and where a search may `start`."""

    log_kernel: Callable[[float], float]
    bounds: tuple[float, float]
    start: float


@dataclass(frozen=True)
class Chains:
    """`values` (D, free) of equally long chains, end to end, and the share of moves accepted."""

    values: Floats
    acceptance_rate: float


@dataclass(frozen=True)
class Hyperposterior:
    """p(γ | data) ∝ p(data | γ) p(γ) for the `free` ones, given `log_evidence` by name."""

    free: Mapping[str, Hyperparameter]
    log_evidence: Callable[[dict[str, float]], float]

    def named(self, values: Floats) -> dict[str, float]:
        """The `values` (free,) by name."""
        return dict(zip(self.free, values.tolist(), strict=True))

    def mode(self, progress: Progress = silent) -> Floats:
        """The values (free,) at the posterior mode, by Nelder and Mead's search."""
        best, bounds = np.log([one.start for one in self.free.values()]), self._log_bounds()

        def loss(logarithms: Floats) -> float:
            progress(0.0)
            return -self._log_kernel(logarithms)

        # No gradients: tight dummies leave rounding noise that finite differences would follow.
        # A simplex can collapse on a bound short of the mode, which a fresh one shows.
        least = np.inf
        for _ in range(_MOST_SEARCHES if len(best) else 0):
            steps = np.where(best - 0.5 < bounds[:, 0], 0.5, -0.5)
            simplex = best + steps * np.eye(len(best) + 1, len(best))
            options = {"initial_simplex": simplex, "xatol": 1e-4, "fatol": 1e-5, "maxfev": 5000}
            found = minimize(loss, best, method="Nelder-Mead", bounds=bounds, options=options)  # type: ignore[call-overload]
            if found.fun > least - 1e-3:
                break
            best, least = found.x, found.fun
        values: Floats = np.exp(best)
        return values

    def sample(
        self,
        mode: Floats,
        rng: np.random.Generator,
        *,
        draws: int,
        burn_in: int,
        thin: int,
        chains: int,
        progress: Progress = silent,
    ) -> Chains:
        """`draws` from each chain of a random-walk Metropolis sampler.

        As in Giannone, Lenza and Primiceri (2015, appendix B), the proposal's covariance is c times
        the inverse Hessian at the `mode`. The burn-in tunes c, which then stays as it is.
        """
        (lower, upper), centre = self._log_bounds().T, np.log(mode)
        root, steps = self._inverse_hessian_root(centre), burn_in + draws * thin

        def log_density(point: Floats) -> float:
            inside = ((lower <= point) & (point <= upper)).all()
            return self._log_kernel(point) + float(point.sum()) if inside else -np.inf

        kept, accepted = np.empty((chains, draws, len(mode))), 0
        for chain, stream in enumerate(rng.spawn(chains)):
            # Starts more dispersed than the posterior, so that R-hat can tell.
            point = np.clip(centre + 2 * root @ stream.standard_normal(len(mode)), lower, upper)
            height, stride = log_density(point), 2.38 / np.sqrt(len(mode))
            for step in range(steps):
                proposal = point + stride * root @ stream.standard_normal(len(mode))
                proposed = log_density(proposal)
                chance = np.exp(min(proposed - height, 0.0))
                if stream.random() < chance:
                    point, height, accepted = proposal, proposed, accepted + (step >= burn_in)
                if step < burn_in:
                    stride *= np.exp((chance - _TARGET_ACCEPTANCE) / (step + 1) ** 0.6)
                else:
                    kept[chain, (step - burn_in) // thin] = point
                progress((chain + (step + 1) / steps) / chains)
        return Chains(np.exp(kept).reshape(-1, len(mode)), accepted / (chains * draws * thin))

    def _log_bounds(self) -> Floats:
        return np.log([one.bounds for one in self.free.values()]).reshape(-1, 2)

    def _log_kernel(self, logarithms: Floats) -> float:
        at = self.named(np.exp(logarithms))
        return self.log_evidence(at) + sum(self.free[name].log_kernel(at[name]) for name in at)

    def _inverse_hessian_root(self, centre: Floats) -> Floats:
        """By central differences, taken just inside the bounds if the mode is on one."""
        lower, upper = self._log_bounds().T
        centre = np.clip(centre, lower + 2 * _STEP, upper - 2 * _STEP)
        steps, hessian = _STEP * np.eye(len(centre)), np.empty((len(centre), len(centre)))
        for i, j in combinations_with_replacement(range(len(centre)), 2):
            corners = (
                a * b * self._log_kernel(centre + a * steps[i] + b * steps[j])
                for a in (1, -1)
                for b in (1, -1)
            )
            hessian[i, j] = hessian[j, i] = -sum(corners) / (2 * _STEP) ** 2
        curvatures, axes = np.linalg.eigh(hessian)
        root: Floats = axes / np.sqrt(np.maximum(curvatures, _LEAST_CURVATURE))
        return root
