"""Working through many draws in bounded memory."""

from collections.abc import Iterator, Sequence

import numpy as np

from shockline.methods.common import Floats, Ints, Progress, silent

# Two megabytes of doubles: small enough for the cache, large enough to hide Python's overhead.
_CHUNK_CELLS = 2**18


def chunks(
    count: int, cells_each: int, progress: Progress = silent, cells: int = _CHUNK_CELLS
) -> Iterator[slice]:
    """Slices of `range(count)` that hold about `cells` numbers, with progress after each."""
    step = max(1, cells // max(cells_each, 1))
    for first in range(0, count, step):
        last = min(first + step, count)
        yield slice(first, last)
        progress(last / count)


def evenly_spaced(count: int, most: int) -> Ints:
    """At most `most` positions out of `count`, the first among them."""
    kept = min(count, most)
    return np.arange(kept) * count // max(kept, 1)


def quantiles(draws: Floats, probabilities: Sequence[float], progress: Progress = silent) -> Floats:
    """`np.quantile` (Q, ...) of `draws` (D, ...), several times faster on large arrays."""
    count = len(draws)
    columns = draws.reshape(count, -1)
    position = np.asarray(probabilities) * (count - 1)
    below = position.astype(np.intp)
    above, weight = np.minimum(below + 1, count - 1), position - below
    result = np.empty((len(position), columns.shape[1]))
    for chunk in chunks(columns.shape[1], count, progress):
        ordered = columns[:, chunk].T.copy()
        ordered.sort()
        low = ordered[:, below]
        between = low + weight * (ordered[:, above] - low)
        between[np.isnan(ordered[:, -1])] = np.nan
        result[:, chunk] = between.T
    return result.reshape(len(position), *draws.shape[1:])
