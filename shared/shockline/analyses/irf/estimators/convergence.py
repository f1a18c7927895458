"""Whether Markov chains have mixed: rank-normalised R-hat and effective sample sizes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from shockline.analyses.irf.results.report import Findings
from shockline.errors import Notice
from shockline.methods.common import Floats, Progress, silent

# The limits that Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021) recommend.
MOST_R_HAT = 1.01
LEAST_ESS = 400


def convergence(
    quantities: Mapping[str, Floats], chains: int, progress: Progress = silent
) -> Findings:
    """Judge `quantities`, each (D,) with equally long chains one after another.

    The table has a row for each, and the diagnostics are the worst of each column.
    """
    # Importing takes a third of a second, which requests that run no chain should not pay.
    from arviz_stats.base import array_stats

    # R-hat needs two chains, so a lone one is cut in half.
    parts = max(chains, 2)
    rows: list[tuple[object, ...]] = []
    for name, draws in quantities.items():
        progress(len(rows) / len(quantities))
        split = draws[len(draws) % parts :].reshape(parts, -1)
        split = (split - split.mean()) / split.std()
        tail = array_stats.ess(split, method="tail", prob=(0.05, 0.95))
        rows.append((name, *map(float, (array_stats.rhat(split), array_stats.ess(split), tail))))
    table = pd.DataFrame(rows, columns=["quantity", "r_hat", "ess_bulk", "ess_tail"])
    worst = {"r_hat": table["r_hat"].max(), **table[["ess_bulk", "ess_tail"]].min()}
    return Findings(worst, _warnings(table), {"convergence": lambda progress: table})


def _warnings(table: pd.DataFrame) -> tuple[Notice, ...]:
    found = []
    names, r_hat = table["quantity"].to_numpy(), table["r_hat"].to_numpy()
    sizes = table[["ess_bulk", "ess_tail"]].to_numpy().min(axis=1)
    if not r_hat.max() <= MOST_R_HAT:
        message = (
            f"R-hat is {r_hat.max():.3f} for the {names[np.argmax(r_hat)]}, above {MOST_R_HAT}: "
            "the sampler may not have converged. Raise burn_in and draws."
        )
        found.append(Notice("high_r_hat", message))
    if not sizes.min() >= LEAST_ESS:
        message = (
            f"The draws are worth {sizes.min():.0f} independent ones for the "
            f"{names[np.argmin(sizes)]}, under {LEAST_ESS}: the bands are imprecise. "
            "Raise draws or thin."
        )
        found.append(Notice("low_effective_sample_size", message))
    return tuple(found)
