"""Request models: the public vocabulary."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field, TypeAdapter, ValidationError

from shockline.specs.decompose import DecomposeSpec
from shockline.specs.event_study import EventStudySpec
from shockline.specs.factors import FactorsSpec
from shockline.specs.irf import IrfSpec
from shockline.specs.predictability import PredictabilitySpec
from shockline.specs.purge import PurgeSpec
from shockline.specs.surprises import SurprisesSpec
from shockline.specs.validation import as_input_error

__all__ = ["Spec", "parse_spec"]

Spec = Annotated[
    DecomposeSpec
    | IrfSpec
    | SurprisesSpec
    | FactorsSpec
    | PurgeSpec
    | PredictabilitySpec
    | EventStudySpec,
    Field(discriminator="kind"),
]

_ADAPTER: TypeAdapter[Spec] = TypeAdapter(Spec)


def parse_spec(spec: Mapping[str, Any] | Spec) -> Spec:
    """Validate a spec, raising `InputError` with the field at fault."""
    try:
        return _ADAPTER.validate_python(spec)
    except ValidationError as error:
        raise as_input_error(error.errors(), spec) from None
