"""The model at given parameters: its tables, and why it has no solution where it has none."""

from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from shockline.analyses.irf.results.tidy import response_table
from shockline.errors import InputError
from shockline.methods.structural import jarocinski_karadi as model
from shockline.methods.structural.first_order import Unsolvable
from shockline.specs.jarocinski_karadi import JarocinskiKaradiParameters

UNITS = {
    "one_year_rate": "percentage points",
    "stock_prices": "percent",
    "output": "percent",
    "price_level": "percent",
    "excess_bond_premium": "percentage points",
}
_DEFAULTS = JarocinskiKaradiParameters().model_dump()


def solved(parameters: model.Parameters, horizon: int) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The `irf` table and the diagnostics."""
    responses = model.impulse_responses(parameters, horizon)
    constants = model.calibrate(parameters)
    diagnostics = {
        "parameters": asdict(parameters),
        "steady_state": asdict(model.steady_state(parameters, constants)),
        "calibration": asdict(constants),
        "frequency": "quarterly",
        "units": UNITS,
    }
    return response_table(model.SHOCKS, model.OBSERVABLES, {"estimate": responses}), diagnostics


def refusal(parameters: model.Parameters) -> InputError | None:
    """If there is no unique solution, an error that names the parameters at fault.

    Those are the ones whose default alone brings a solution back, or else all that were changed.
    """
    if (failure := _failure(parameters)) is None:
        return None
    changed = {name: now for name, now in asdict(parameters).items() if now != _DEFAULTS[name]}
    at_fault = [
        name for name in changed if not _failure(replace(parameters, **{name: _DEFAULTS[name]}))
    ] or list(changed)
    named = ", ".join(
        f"{name} {changed[name]:g} (default {_DEFAULTS[name]:g})" for name in at_fault
    )
    return InputError(
        f"{failure.message} The cause lies in {named}.",
        code=failure.code,
        field=f"parameters.{at_fault[0]}" if len(at_fault) == 1 else "parameters",
    )


def _failure(parameters: model.Parameters) -> Unsolvable | None:
    try:
        model.impulse_responses(parameters, 0)
    except Unsolvable as failure:
        return failure
    return None
