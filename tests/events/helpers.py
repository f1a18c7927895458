"""Short ways to ask about results and refusals."""

import pytest

from shockline.errors import InputError
from tests.support.running import plan_spec


def warned(result):
    return {notice.code: notice.message for notice in result.warnings}


def refusal(spec, **tables):
    """The error that the spec meets before any estimation."""
    with pytest.raises(InputError) as caught:
        plan_spec(spec, **tables)
    return caught.value
