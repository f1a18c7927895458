"""Counting how often bands hold the true impulse responses, for chosen lines of a study."""

import argparse
import json
import sys
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Literal

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.calibration.designs import DESIGNS, Design
from shockline import analyses
from shockline.methods.common import silent
from shockline.specs import parse_spec

SAMPLES = 1000
SPANS = (slice(0, 1), slice(1, 7), slice(7, 25), slice(25, 49))
JOINT = {"joint_bands": True}
_DEFAULTS = ("var", "lp", "LP-IV")


@dataclass(frozen=True)
class Line:
    """An `estimator`, and what it projects on: the system, the instrumented rate or the shock.

    `fields` replace those of the spec.
    """

    estimator: dict
    on: Literal["system", "instrumented", "shock"] = "system"
    fields: dict = field(default_factory=dict)

    def applies(self, design: Design) -> bool:
        """Whether the design has the instrument that this line needs."""
        needs = self.on == "instrumented" or self.estimator.get("bands") == "anderson_rubin"
        needs |= "surprises" in self.estimator
        return bool(design.correlation) or not needs

    def question(self, design: Design):
        """The spec, and the true responses (N, H + 1): NaN where `normalize` fixes one."""
        truth = design.economy.responses(design.horizon)[0]
        variables = [f"economy/{name}" for name in design.variables]
        spec = {"kind": "irf", "variables": variables, "estimator": self.estimator}
        spec |= {"lags": design.lags, "horizon": design.horizon, "history_draws": 0}
        observed = {"type": "observed", "controls": variables}
        if self.on == "shock":
            # Lags of the true shock are exact combinations of lags of the variables.
            spec["identification"] = observed | {"shock": "economy/shock", "lagged": []}
            spec["normalize"] = {"variable": "shock"}
        elif design.correlation:
            shocks = [{"name": "policy", "instrument": "economy/surprise"}]
            instrumented = observed | {"shock": "economy/surprise", "policy": "economy/rate"}
            proxy = {"type": "proxy", "shocks": shocks}
            spec["identification"] = proxy if self.on == "system" else instrumented
            spec["normalize"], truth = {"variable": "rate"}, truth / truth[0, 0]
            truth[0, 0] = np.nan
        else:
            spec["identification"] = {"type": "cholesky", "shocks": ["rate"]}
        return parse_spec(spec | self.fields), truth


def covered(irf, truth, label, prefix=""):
    """Whether each band or Anderson-Rubin set holds the `truth` (N, H + 1)."""
    true = truth.ravel()
    lower, upper = (irf[f"{prefix}{end}_{label}"].to_numpy() for end in ("lower", "upper"))
    holds = (lower <= true) & (true <= upper)
    if f"set_{label}" in irf and not prefix:
        in_gap = (irf[f"gap_from_{label}"] < true) & (true < irf[f"gap_to_{label}"])
        holds |= ((irf[f"set_{label}"] != "interval") & ~in_gap).to_numpy()
    return np.where(np.isnan(true), np.nan, holds).reshape(truth.shape)


def coverage(design: Design, line: Line, samples: int, label: int = 90):
    """For each sample, the share of bands that cover in each span of horizons (samples, spans).

    With `joint_bands`, a last column has the share of paths that they hold whole. Every line
    meets the same samples.
    """
    spec, truth = line.question(design)
    spans, shares = [span for span in SPANS if span.start <= design.horizon], []
    with threadpool_limits(1):
        for number in range(samples):
            planned = analyses.plan(spec, {"economy": design.sample(number)})
            irf = planned.execute(np.random.default_rng([1, number]), silent).tables["irf"]
            irf = irf[irf["variable"].isin(design.variables)]
            holds = covered(irf, truth, label)
            shares.append([np.nanmean(holds[:, span]) for span in spans])
            if f"joint_lower_{label}" in irf:
                shares[-1].append(np.nanmin(covered(irf, truth, label, "joint_"), axis=1).mean())
    return np.array(shares)


def table(
    lines: Mapping[str, Line], economies: Iterable[str] = DESIGNS, samples=SAMPLES, label=90
) -> str:
    """Markdown with a row for each line. Each cell goes to standard error as it is measured."""
    designs = {name: DESIGNS[name]() for name in economies}
    rows = [["bands", *designs], ["---"] * (len(designs) + 1)]
    for name, line in lines.items():
        rows.append([name])
        for economy, design in designs.items():
            applies = line.applies(design)
            rows[-1].append(_cell(design, line, samples, label, (name, economy)) if applies else "")
    legend = (
        f"Percent of {label}% bands that hold the true response, in {samples:,} samples: on impact "
        "/ at horizons 1-6 / 7-24 / 25-48 (and of joint bands that hold the whole path)."
    )
    return "\n".join([legend, "", *(f"| {' | '.join(row)} |" for row in rows)])


def study(lines: Mapping[str, Line]) -> str:
    """The default bands in every economy, and the others more briefly."""
    defaults = {name: line for name, line in lines.items() if name in _DEFAULTS}
    others = {name: line for name, line in lines.items() if name not in _DEFAULTS}
    return f"{table(defaults)}\n\n{table(others, ['strong', 'volatile', 'weak_minor'], 300)}"


def _cell(design, line, samples, label, where) -> str:
    started = time.process_time()
    shares = 100 * coverage(design, line, samples, label)
    means, error = shares.mean(axis=0), shares.std(axis=0).max() / np.sqrt(samples)
    seconds = time.process_time() - started
    detail = f"{means.round(1)}, standard errors up to {error:.1f}, {seconds:.0f} s"
    print(*where, detail, sep=" | ", file=sys.stderr, flush=True)
    return cell_text(means, sum(span.start <= design.horizon for span in SPANS))


def cell_text(percents, spans: int) -> str:
    """The first `percents` are of so many `spans` of horizons, and any other of whole paths."""
    pointwise = " / ".join(f"{percent:.0f}" for percent in percents[:spans])
    return pointwise + "".join(f" ({percent:.0f})" for percent in percents[spans:])


def main(lines: Mapping[str, Line]) -> None:
    """Measure the `lines` that the command line chooses."""
    parser = argparse.ArgumentParser(epilog=f"Lines: {'; '.join(lines)}")
    parser.add_argument("lines", nargs="*", default=["*"], help="names, which may hold * and ?")
    parser.add_argument("--economies", nargs="+", choices=DESIGNS, default=DESIGNS)
    parser.add_argument("--samples", type=int, default=SAMPLES)
    parser.add_argument("--level", type=int, choices=(68, 90), default=90)
    parser.add_argument("--estimator", type=json.loads, default={}, help="options to add, as JSON")
    asked = parser.parse_args()
    chosen = {
        name: Line(line.estimator | asked.estimator, line.on, line.fields)
        for name, line in lines.items()
        if any(fnmatchcase(name, pattern) for pattern in asked.lines)
    }
    if not chosen:
        parser.error(f"no such line. {parser.epilog}")
    print(table(chosen, asked.economies, asked.samples, asked.level))
