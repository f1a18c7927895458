"""A spec of any registered kind."""

from collections.abc import Mapping
from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, TypeAdapter, ValidationError

from shockline.specs.common import RunSpec
from shockline.specs.kinds import KINDS
from shockline.specs.validation import as_input_error

if TYPE_CHECKING:
    Spec = RunSpec
else:
    Spec = Annotated[reduce(or_, (one.spec for one in KINDS.values())), Field(discriminator="kind")]

_ADAPTER: TypeAdapter[Spec] = TypeAdapter(Spec)


def parse_spec(spec: Mapping[str, Any] | Spec) -> Spec:
    """Validate a spec, raising `InputError` with the field at fault."""
    try:
        return _ADAPTER.validate_python(spec)
    except ValidationError as error:
        raise as_input_error(error.errors(), spec) from None
