"""Blanchard and Quah's identification by long-run effects."""

from collections.abc import Iterable

import numpy as np
from scipy.special import ndtr

from shockline.analyses.irf.identify.base import Basis, Identified, PointIdentification
from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.series import Inputs
from shockline.errors import InputError, Notice
from shockline.methods.batches import evenly_spaced
from shockline.methods.common import Floats, Progress
from shockline.methods.identification.long_run import linearized_long_run, long_run_impact
from shockline.methods.var.asymptotic import Linearized
from shockline.methods.var.least_squares import LeastSquares, largest_root
from shockline.methods.var.replications import ReducedForms
from shockline.specs.identification import LongRunIdentification
from shockline.specs.irf import IrfSpec

# Above this root, half of a shock is left after 23 periods, and its sum is barely determined.
_PERSISTENT_ROOT = 0.97
_ROOTS_EXAMINED = 50


class LongRun(PointIdentification):
    """Shock j raises the running sum of variable j for good, and of none before it."""

    needs = Basis.DYNAMICS

    def __init__(
        self, spec: IrfSpec, options: LongRunIdentification, data: ModelData, inputs: Inputs
    ) -> None:
        super().__init__(spec, options, data, inputs)
        self.shocks = tuple(options.shocks or data.names)
        if len(self.shocks) > len(data.names):
            raise InputError(
                f"{len(data.names)} variables cannot identify {len(self.shocks)} shocks. Add "
                "variables, or name fewer shocks.",
                code="too_many_shocks",
                field="identification.shocks",
            )
        block = len(spec.block_exogenous)
        for shock, moved in self.scaling.normalized.items():
            if moved < block <= shock:
                raise InputError(
                    f"{data.names[moved]} is in the exogenous block, which the shock "
                    f"{self.shocks[shock]} cannot move. Name only the block's shocks, or give "
                    "each shock its own variable by a list in `normalize`.",
                    code="zero_impact",
                    field=self.scaling.fields[shock],
                )

    def identify(
        self, forms: ReducedForms, rng: np.random.Generator, progress: Progress
    ) -> Identified:
        """The diagnostic `long_run_effects` is for shocks of one standard deviation."""
        draws, count = forms.draws, len(self.shocks)
        impact, effects = long_run_impact(draws.coefficients, draws.covariance, draws.lags)
        typical = effects[0] if forms.point_first else np.median(effects, axis=0)
        by_shock = {
            shock: dict(zip(self.data.names, typical[:, at], strict=True))
            for at, shock in enumerate(self.shocks)
        }
        return Identified(
            np.arange(len(impact)),
            impact[..., :count],
            draws.covariance,
            {"long_run_effects": by_shock},
            (*_persistence_warning(forms), *self._scale_warnings(impact[..., :count])),
        )

    def _scale_warnings(self, impact: Floats) -> Iterable[Notice]:
        """By the spread of the draws of `impact` (D, N, S), or else by the delta method."""
        if not self.scaling.normalized:
            return ()
        lower, middle, upper = np.quantile(impact, [ndtr(-1), 0.5, ndtr(1)], axis=0)
        errors = (upper - lower) / 2
        if len(impact) == 1:
            influence = self.linearized(self.data.least_squares(), robust=False).influence
            errors = np.linalg.norm(influence, axis=0)
        return self.weak_scale_warnings(middle / np.where(errors > 0, errors, np.nan))

    def linearized(self, fit: LeastSquares, *, robust: bool) -> Linearized:
        """The error comes from the coefficients as well as the residual covariance."""
        return linearized_long_run(fit, len(self.shocks))


def _persistence_warning(forms: ReducedForms) -> tuple[Notice, ...]:
    coefficients = forms.draws.coefficients
    examined = evenly_spaced(len(coefficients), 1 if forms.point_first else _ROOTS_EXAMINED)
    root = np.median([largest_root(one, forms.draws.lags) for one in coefficients[examined]])
    message = (
        f"The VAR's largest root is {root:.3f}, so its long-run effects are barely determined, or "
        "do not exist. `long_run` restricts the running sums of stationary series: enter a "
        'trending one as a difference, with "cumulate": true to see its level.'
    )
    return (Notice("near_unit_root", message),) if root > _PERSISTENT_ROOT else ()
