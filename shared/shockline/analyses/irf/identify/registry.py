"""The identifications, by their `type` in a spec."""

from shockline.analyses.irf.bands import Bands
from shockline.analyses.irf.identify.base import Basis, Identification, PointIdentification
from shockline.analyses.irf.identify.cholesky import Cholesky
from shockline.analyses.irf.identify.long_run import LongRun
from shockline.analyses.irf.identify.proxy import Proxy
from shockline.analyses.irf.identify.signs.rotations import Signs
from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.series import Inputs
from shockline.errors import InputError
from shockline.specs.irf import IrfSpec

_OF_REDUCED_FORMS: dict[str, type[Identification]] = {
    "cholesky": Cholesky,
    "long_run": LongRun,
    "proxy": Proxy,
    "sign": Signs,
}
# An observed shock has no reduced form to rotate: `observed` turns it into regressors.
NEEDS = {name: one.needs for name, one in _OF_REDUCED_FORMS.items()} | {
    "observed": Basis.REGRESSIONS
}


def identification_of(spec: IrfSpec, data: ModelData, inputs: Inputs) -> Identification:
    """The spec's identification, checked against the data and the bands."""
    found = _OF_REDUCED_FORMS[spec.identification.type](spec, spec.identification, data, inputs)
    _ = found.scaling  # Checks `normalize` now, whether or not the identification has read it.
    check_robust_bands(spec, possible=found.robust_to_weakness)
    return found


def point_identification_of(spec: IrfSpec, data: ModelData, inputs: Inputs) -> PointIdentification:
    """The same, for an estimator that has no posterior."""
    found = identification_of(spec, data, inputs)
    assert isinstance(found, PointIdentification), "a set of rotations needs a posterior"
    return found


def check_robust_bands(spec: IrfSpec, *, possible: bool) -> None:
    """Refuse Anderson-Rubin bands where they are not `possible`."""
    if Bands.of(spec).robust and not possible:
        raise InputError(
            "Anderson-Rubin bands need one instrument, and a variable that sets the scale: proxy "
            "identification with `normalize`, or observed with identification.policy. Give those, "
            "or leave `bands` out.",
            code="invalid_bands",
            field="estimator.bands",
        )
