"""Simulation-based calibration (Talts and others, 2018).

Draw a model from the prior and data from the model. If a sampler is right, the truth has a uniform
rank among its posterior draws.
"""

import numpy as np
from scipy import stats

KEPT, _BINS = 99, 10


def uniformity(ranks):
    """The p-value of a chi-squared test that ranks among `KEPT` draws are uniform."""
    return stats.chisquare(np.bincount(ranks * _BINS // (KEPT + 1), minlength=_BINS)).pvalue


def rank_table(sampler, runs):
    """Markdown for `runs`, each of which maps quantities to the truth's rank."""
    rows = [
        f"| {sampler}: quantity | truth in 68% band | in 90% band | p-value of uniform ranks |",
        "| --- | --- | --- | --- |",
    ]
    for name in runs[0]:
        ranks = np.array([run[name] for run in runs])
        inside = [np.mean(np.abs(ranks - KEPT / 2) < level / 2) for level in (68, 90)]
        rows.append(f"| {name} | {inside[0]:.0%} | {inside[1]:.0%} | {uniformity(ranks):.2f} |")
    return "\n".join(rows)


def covered(table, truth):
    """Whether the 68% and the 90% band of `table` hold each of `truth`, as (2, *truth.shape)."""
    flat = truth.ravel()
    inside = [(table[f"lower_{x}"] <= flat) & (flat <= table[f"upper_{x}"]) for x in (68, 90)]
    return np.reshape(inside, (2, *truth.shape))


def coverage_table(estimator, columns, shares):
    """Markdown for `shares`, which maps designs to their coverage (2, columns)."""
    rows = [
        f"| `{estimator}`: coverage of 68% / 90% bands | {' | '.join(columns)} |",
        "| --- " * (len(columns) + 1) + "|",
    ]
    for name, own in shares.items():
        rows.append(f"| {name} | {' | '.join(f'{a:.0%} / {b:.0%}' for a, b in own.T)} |")
    return "\n".join(rows)
