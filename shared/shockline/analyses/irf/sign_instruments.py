"""Instruments whose relation to the shocks is restricted."""

import numpy as np

from shockline.analyses.irf.data import ModelData
from shockline.analyses.irf.proxy import WEAK_F, Instruments, place_instruments
from shockline.analyses.series import Inputs
from shockline.errors import InputError, Notice
from shockline.methods.identification.proxy import first_stages
from shockline.methods.var.model import VarDraws
from shockline.methods.var.shocks import combined_residuals
from shockline.specs.identification import ProxyIdentification, ProxyShock
from shockline.specs.irf import IrfSpec
from shockline.specs.signs import SignIdentification


def restricted_instruments(
    spec: IrfSpec, signs: SignIdentification, data: ModelData, inputs: Inputs
) -> Instruments | None:
    """Placed and checked as those of a proxy identification are."""
    if not signs.instruments:
        if signs.sample != type(signs.sample)():
            raise InputError(
                "This sample applies to instruments, and there are none. To shorten the model's "
                "sample, use the spec's own `sample`.",
                field="identification.sample",
            )
        return None
    if len(signs.instruments) > len(data.names):
        raise InputError(
            f"Give at most as many instruments as the model has variables ({len(data.names)}).",
            field="identification.instruments",
        )
    shocks = [
        ProxyShock(name=str(index), instrument=entry.instrument)
        for index, entry in enumerate(signs.instruments)
    ]
    proxy = ProxyIdentification(type="proxy", shocks=shocks, sample=signs.sample)
    try:
        return place_instruments(spec, proxy, data, inputs)
    except InputError as error:
        error.field = error.field and error.field.replace(".shocks.", ".instruments.")
        raise


def weak_instruments(instruments: Instruments, data: ModelData, draws: VarDraws) -> list[Notice]:
    """Exogenous instruments set the span of the shocks, so a weak one leaves it uncertain."""
    mean = VarDraws(
        draws.coefficients.mean(axis=0, keepdims=True),
        draws.covariance[:1],
        draws.lags,
        None if draws.imputed is None else draws.imputed.mean(axis=0, keepdims=True),
    )
    identity = np.eye(len(data.names))[None]
    every = combined_residuals(mean, data.values, data.exogenous, identity)
    residuals = every[0][:, instruments.rows].T
    stages = first_stages(residuals, instruments.values, instruments.indicator)
    variable = data.names[instruments.indicator]
    return [
        Notice(
            "weak_instrument",
            f"The instrument {name}, given those before it, is weak for {variable}: its "
            f"first-stage F is {first.f:.1f} (robust {first.robust_f:.1f}), against a usual "
            f"minimum of {WEAK_F:.0f}. The shocks may lie outside the span that it suggests.",
        )
        for name, first in zip(instruments.names, stages, strict=True)
        if min(first.f, first.robust_f) < WEAK_F
    ]
