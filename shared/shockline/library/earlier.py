"""The result that a run in this process reads."""

from shockline.analyses.earlier import EarlierRun, check_readable
from shockline.errors import InputError
from shockline.library.datasets import Given
from shockline.library.results import Result
from shockline.specs import Spec
from shockline.specs.earlier import reference_of


def earlier_result(spec: Spec, data: Given) -> EarlierRun | None:
    """The result in `data` that `spec` names, by its key or, as a record's spec does, by its id."""
    if (reference := reference_of(spec)) is None:
        return None
    by_id = {one.record.id: one for one in data.values() if isinstance(one, Result)}
    result = data.get(reference.name, by_id.get(reference.name))
    if not isinstance(result, Result):
        raise InputError(
            f"There is no result {reference.name!r}. Give it as data, as in "
            f"{{{reference.name!r}: shockline.run(irf_spec)}}, or put the irf spec in its place.",
            code="unknown_run",
            field=reference.field,
        )
    check_readable(result.record, reference.field)
    return EarlierRun(result.record, result.table("irf"), result.draws)
