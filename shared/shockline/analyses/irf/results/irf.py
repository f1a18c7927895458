"""Impulse responses draw by draw, and the draws that a run keeps."""

import numpy as np

from shockline.analyses.irf.bands import Bands, Columns
from shockline.analyses.irf.results.structural_var import StructuralVar
from shockline.analyses.irf.results.tidy import joined
from shockline.analyses.result import Draws
from shockline.errors import Notice
from shockline.methods.batches import evenly_spaced
from shockline.methods.common import Ints, Progress, stage

STORED_BYTES = 200e6


def drawn_responses(
    model: StructuralVar, progress: Progress
) -> tuple[Columns, Draws | None, tuple[Notice, ...]]:
    """The columns (S, N, H + 1) of the `irf` table, its draws, and a warning if those are few."""
    identification, first = model.identification, int(model.forms.point_first)
    impact = identification.scaling.apply(model.identified.impact)
    count, size, shocks = impact.shape
    steps = identification.spec.horizon + 1
    kept, thinned = draws_to_store(count - first, shocks * size * steps)
    bands = Bands.of(identification.spec)
    stored, parts = np.empty((len(kept), shocks, size, steps)), []
    for group, share in model.groups(count * size * steps, progress):
        paths = model.responses(impact[:, :, group], stage(share, 0, 0.5))
        parts.append(bands.of_paths(paths, stage(share, 0.5, 1), point_first=bool(first)))
        stored[:, group] = paths[kept + first] if thinned else paths[first:]
    sizes = model.sizes[kept + first] if identification.spec.normalize else None
    draws = Draws(stored, identification.shocks, model.data.names, sizes)
    return joined(parts), draws if len(kept) else None, thinned


def draws_to_store(count: int, cells_each: int) -> tuple[Ints, tuple[Notice, ...]]:
    """The positions of the draws that a run keeps, and a warning if they are not all."""
    kept = evenly_spaced(count, max(1, int(STORED_BYTES / 8 / cells_each)))
    if len(kept) == count:
        return kept, ()
    message = (
        f"The stored draws are {len(kept)} of the {count}, evenly spaced, to stay within "
        f"{STORED_BYTES / 1e6:.0f} MB. The estimates and bands use them all."
    )
    return kept, (Notice("draws_thinned", message),)
