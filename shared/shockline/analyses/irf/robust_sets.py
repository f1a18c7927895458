"""Anderson-Rubin sets as columns of the IRF table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shockline.analyses.irf.tables import band_names
from shockline.errors import Notice
from shockline.methods.common import Mask
from shockline.methods.linear.anderson_rubin import Ratio, anderson_rubin_set


def anderson_rubin_columns(
    ratio: Ratio, levels: Sequence[float], pinned: Mask
) -> tuple[dict[str, NDArray[Any]], tuple[Notice, ...]]:
    """Bands (S, N, H + 1) of `ratio`, which `normalize` fixes where `pinned`.

    `lower` and `upper` are empty unless the set is an interval, so that nobody draws the gap
    between two rays as a band. `set` names the shape, and `gap_from` and `gap_to` give that gap.
    """
    estimate = ratio.numerator / ratio.denominator
    columns: dict[str, NDArray[Any]] = {}
    unbounded = []
    for level in levels:
        found, (lower, upper) = anderson_rubin_set(ratio, level), band_names(level)
        label = lower.removeprefix("lower_")
        rays, everything = found.outside & ~pinned, np.isinf(found.lower) & ~pinned
        for name, end in ((lower, found.lower), (upper, found.upper)):
            columns[name] = np.select([pinned, rays | everything], [estimate, np.nan], end)
        columns[f"set_{label}"] = np.select(
            [rays, everything], ["two_rays", "unbounded"], "interval"
        )
        columns[f"gap_from_{label}"] = np.where(rays, found.lower, np.nan)
        columns[f"gap_to_{label}"] = np.where(rays, found.upper, np.nan)
        if (rays | everything).any():
            unbounded.append(f"{label}%")
    if not unbounded:
        return columns, ()
    message = (
        f"The instrument is too weak to bound the responses at {' and '.join(unbounded)}. Those "
        "bands are empty, and the `set` columns say whether the set is the whole line or two rays."
    )
    return columns, (Notice("unbounded_set", message),)
