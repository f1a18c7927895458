"""A table that need not fit in memory at once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Pages:
    """`take(start, stop)` gives those rows in blocks: at least one, which may be empty.

    `stop` may lie past the end, so that a caller who needs no `total` does not pay for it.
    """

    total: Callable[[], int]
    take: Callable[[int, int], Iterator[pd.DataFrame]]

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Pages":
        """A table that is in memory after all."""
        return cls(lambda: len(frame), lambda start, stop: iter([frame.iloc[start:stop]]))
