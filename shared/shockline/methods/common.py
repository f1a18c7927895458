"""Array aliases and progress reporting shared by the kernels."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]

# Takes the finished share, 0 to 1. It raises to cancel, so long loops call it every 0.2 s or so.
Progress = Callable[[float], None]


def silent(share: float) -> None:
    """Progress that nobody watches."""


def stage(progress: Progress, start: float, end: float) -> Progress:
    """Progress of a step that covers `start` to `end` of the whole."""
    return lambda share: progress(start + share * (end - start))
