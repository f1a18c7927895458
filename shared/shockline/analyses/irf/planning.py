"""The estimators, and which identifications each can serve."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from shockline.analyses.irf.estimators import bvar, var
from shockline.analyses.irf.estimators.blp import projections as blp
from shockline.analyses.irf.estimators.lp import single_equation, system
from shockline.analyses.irf.estimators.surprise_bvar import gibbs
from shockline.analyses.irf.identify.base import Basis
from shockline.analyses.irf.identify.registry import NEEDS
from shockline.analyses.irf.model.lags import lag_criteria
from shockline.analyses.result import Plan, Result
from shockline.analyses.series import Inputs
from shockline.errors import InputError, Notice
from shockline.methods.common import Progress
from shockline.specs.irf import IrfSpec


@dataclass(frozen=True)
class _Estimator:
    name: str
    plan: Callable[[IrfSpec, Any, Inputs], Plan]
    offers: Basis


_ESTIMATORS = (
    _Estimator("var", var.plan, Basis.RESIDUALS | Basis.DYNAMICS),
    _Estimator("bvar", bvar.plan, Basis.RESIDUALS | Basis.DYNAMICS | Basis.POSTERIOR),
    _Estimator("surprise_bvar", gibbs.plan, Basis.RESIDUALS | Basis.POSTERIOR),
    _Estimator("lp", system.plan, Basis.RESIDUALS),
    _Estimator("lp", single_equation.plan, Basis.REGRESSIONS),
    _Estimator("blp", blp.plan, Basis.RESIDUALS),
)
_PAIRS = {
    (estimator.name, identification): estimator
    for estimator in _ESTIMATORS
    for identification, needs in NEEDS.items()
    if needs in estimator.offers
}
IDENTIFICATIONS = {
    name: tuple(identification for of, identification in _PAIRS if of == name) for name, _ in _PAIRS
}


def plan(spec: IrfSpec, inputs: Inputs) -> Plan:
    """Hand the spec to the estimator that offers what its identification needs."""
    pair = spec.estimator.type, spec.identification.type
    if pair not in _PAIRS:
        valid = "; ".join(f"{name}: {', '.join(kinds)}" for name, kinds in IDENTIFICATIONS.items())
        raise InputError(
            f"The {pair[0]} estimator does not take {pair[1]} identification. "
            f"The valid pairs are {valid}.",
            code="invalid_pair",
            field="identification.type",
        )
    estimator = _PAIRS[pair]
    _check_regressors(spec, estimator)
    if spec.lag_criterion:
        return _plan_with_chosen_lags(spec, estimator, inputs)
    return estimator.plan(spec, spec.estimator, inputs)


def _check_regressors(spec: IrfSpec, estimator: _Estimator) -> None:
    """Refuse the words that this estimator has no use for, and names that the model lacks."""
    has_var = Basis.RESIDUALS in estimator.offers
    block, listed = spec.block_exogenous, [one.result_name for one in spec.variables]
    regressors = [one.result_name for one in spec.exogenous]
    if spec.lags == 0 and has_var:
        raise InputError("This model needs at least one lag.", field="lags")
    if spec.lag_criterion and not has_var:
        raise InputError(
            "A criterion chooses the lags of a VAR, and here each outcome has a regression of its "
            "own. Give a number, such as the `lags` that a var run on these series chooses.",
            field="lags",
        )
    if block and Basis.DYNAMICS not in estimator.offers:
        raise InputError(
            "Block exogeneity is for the var and bvar estimators. Projections on an observed "
            "foreign shock need no such restriction; a bvar can take surprises first in its block.",
            field="block_exogenous",
        )
    if block and (len(block) >= len(listed) or set(block) != set(listed[: len(block)])):
        raise InputError(
            f"The block must be the first of the variables ({', '.join(listed)}), each named once, "
            "and leave at least one out. List its variables first.",
            field="block_exogenous",
        )
    if spec.exogenous_responses and not estimator.offers & (Basis.DYNAMICS | Basis.POSTERIOR):
        raise InputError(
            "In a projection, get the responses to a regressor by making it the shock of an "
            "observed identification.",
            field="exogenous_responses",
        )
    if len(set(spec.exogenous_responses) & set(regressors)) < len(spec.exogenous_responses):
        raise InputError(
            f"Name each regressor once, from `exogenous`: {', '.join(regressors) or 'none'}.",
            code="unknown_variable",
            field="exogenous_responses",
        )


def _plan_with_chosen_lags(spec: IrfSpec, estimator: _Estimator, inputs: Inputs) -> Plan:
    """The winner of the common sample is then estimated on the whole one."""
    criteria = lag_criteria(spec, inputs)
    lags, most = int(criteria[str(spec.lag_criterion)].argmin()) + 1, len(criteria)
    fixed = spec.model_copy(update={"lags": lags, "max_lags": None})
    planned = estimator.plan(fixed, spec.estimator, inputs)
    message = f"{spec.lags} chose {most} lags, the most that it was offered. Raise `max_lags`."
    at_limit = (Notice("lags_at_limit", message),) if lags == most else ()

    def execute(rng: np.random.Generator, progress: Progress) -> Result:
        result = planned.execute(rng, progress)
        return replace(
            result,
            tables=result.tables | {"lag_criteria": criteria},
            diagnostics={"lags": lags} | result.diagnostics,
            warnings=result.warnings + at_limit,
        )

    recorded = (planned.spec or fixed).model_copy(update={"lags": spec.lags, "max_lags": most})
    return replace(planned, execute=execute, spec=recorded)
