"""The one place that resolves, filters, aggregates and joins series."""

from shockline.analyses.series.inputs import (
    Inputs,
    Loaded,
    blame,
    excluded,
    exclusion_record,
    selected,
)

__all__ = ["Inputs", "Loaded", "blame", "excluded", "exclusion_record", "selected"]
