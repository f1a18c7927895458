"""Impulse responses: each estimator has a module, and they share the result tables."""

from collections.abc import Callable
from typing import Any

from shockline.analyses.irf import blp, bvar, lp, surprise_bvar, var
from shockline.analyses.result import Plan
from shockline.analyses.series import Inputs
from shockline.errors import InputError
from shockline.specs.irf import IrfSpec

IDENTIFICATIONS = {
    "var": ("cholesky", "proxy"),
    "bvar": ("cholesky", "proxy", "sign"),
    "surprise_bvar": ("cholesky", "proxy", "sign"),
    "lp": ("cholesky", "proxy", "observed"),
    "blp": ("cholesky", "proxy"),
}

_PLANNERS: dict[str, Callable[[IrfSpec, Any, Inputs], Plan]] = {
    "var": var.plan,
    "bvar": bvar.plan,
    "surprise_bvar": surprise_bvar.plan,
    "lp": lp.plan,
    "blp": blp.plan,
}


def plan(spec: IrfSpec, inputs: Inputs) -> Plan:
    estimator, identification = spec.estimator.type, spec.identification.type
    if identification not in IDENTIFICATIONS[estimator]:
        pairs = "; ".join(f"{name}: {', '.join(kinds)}" for name, kinds in IDENTIFICATIONS.items())
        raise InputError(
            f"The {estimator} estimator does not take {identification} identification. "
            f"The valid pairs are {pairs}.",
            code="invalid_pair",
            field="identification.type",
        )
    if spec.lags == 0 and identification != "observed":
        raise InputError("This model needs at least one lag.", field="lags")
    return _PLANNERS[estimator](spec, spec.estimator, inputs)
