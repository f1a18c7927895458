"""Short ways to ask about results and refusals."""

import pytest

from shockline.errors import InputError
from shockline.templates import templates
from tests.support.material import acceptance_checker, acceptance_document, real_table
from tests.support.running import plan_spec, run_spec


def warned(result):
    return {notice.code: notice.message for notice in result.warnings}


def refusal(spec, **tables):
    """The error that the spec meets before any estimation."""
    with pytest.raises(InputError) as caught:
        plan_spec(spec, **tables)
    return caught.value


def check_feed_case(name):
    """Run a feed's template on its acceptance case's files, and judge the output by its rules."""
    case, checker = acceptance_document(name), acceptance_checker()
    files = case["datasets"].items()
    tables = {key: real_table(one["file"], **one.get("options", {})) for key, one in files}
    result = run_spec(templates()[name].spec, **tables)
    for rule in case["expect"]:
        checker.compare_table(checker.rows_of(result.dated.tidy().to_csv(index=False)), rule)
    return result
