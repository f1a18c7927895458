"""The names under which series appear in results."""

from collections.abc import Iterable, Sequence

from shockline.analyses.series.inputs import Inputs
from shockline.analyses.shock_tables import MISSING_FLAG, OVERLAP_FLAG
from shockline.errors import InputError
from shockline.specs.common import RowFilter, SeriesOptions


def require_distinct(
    names: Iterable[str], field: str | None = None, reserved: Iterable[str] = ()
) -> None:
    """Results are keyed by name, so each may occur once."""
    seen = set(reserved)
    for name in names:
        if name in seen:
            raise InputError(
                f'The name {name!r} is already in use. Give this one another "name".',
                code="duplicate_name",
                field=field,
            )
        seen.add(name)


def position_of(name: str, names: Sequence[str], field: str) -> int:
    """Which of a run's series the spec's `field` names."""
    if name not in names:
        raise InputError(
            f"{name!r} is not one of the series: {', '.join(names[:30])}.",
            code="unknown_column",
            field=field,
        )
    return names.index(name)


def every_column(
    inputs: Inputs, dataset: str, flags: RowFilter, dropped: Iterable[str] = ()
) -> list[SeriesOptions]:
    """The numeric columns of a dataset that hold a value, less the flags that runs publish."""
    table = inputs.table(dataset)
    unwanted = {table.find_column(name, dataset) for name in dropped} | {MISSING_FLAG, OVERLAP_FLAG}
    counts = table.frame.select_dtypes("number").count()
    names = [name for name in counts.index[counts > 0] if name not in unwanted]
    if not names:
        raise InputError(f"Dataset {dataset!r} has no numeric column to use.", code="empty_series")
    return [
        SeriesOptions.model_construct(
            series=f"{dataset}/{name}", where=flags.where, unless=flags.unless
        )
        for name in names
    ]
