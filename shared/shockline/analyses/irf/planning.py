"""The estimators, and which identifications each can serve."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from shockline.analyses.irf.estimators import bvar, var
from shockline.analyses.irf.estimators.blp import projections as blp
from shockline.analyses.irf.estimators.lp import single_equation, system
from shockline.analyses.irf.estimators.surprise_bvar import gibbs
from shockline.analyses.irf.identify.base import Basis
from shockline.analyses.irf.identify.registry import NEEDS
from shockline.analyses.result import Plan
from shockline.analyses.series import Inputs
from shockline.errors import InputError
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
    if spec.lags == 0 and Basis.RESIDUALS in _PAIRS[pair].offers:
        raise InputError("This model needs at least one lag.", field="lags")
    return _PAIRS[pair].plan(spec, spec.estimator, inputs)
