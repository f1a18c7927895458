"""`python -m benchmarks [CASE...]`: each case beside its peer. Exits 1 if a target is missed."""

import importlib
import logging
import sys
import time
import traceback

from benchmarks.harness import DATA, topics


def _misses(topic: str) -> int:
    """Print a topic's lines. A failure counts as a miss, and leaves the other topics to run."""
    missed, started = 0, time.perf_counter()
    try:
        for line in importlib.import_module(f"benchmarks.cases.{topic}").lines():
            verdict = "yes" if line.holds else "**no**"
            row = topic, line.case, line.measured, line.target, verdict
            print(f"| {' | '.join(row)} |", flush=True)
            missed += not line.holds
    except Exception:
        traceback.print_exc()
        missed += 1
    print(f"{topic} took {time.perf_counter() - started:.0f} s", file=sys.stderr)
    return missed


def main() -> int:
    if not DATA.is_dir():
        sys.exit("The benchmarks need the papers' data in ../shared/data.")
    logging.basicConfig()  # Before pyfixest does, which would log every request.
    chosen = sys.argv[1:] or sorted(topics("cases", "lines"), key=lambda one: one != "whole_runs")
    print("| file | case | measured | target | holds |\n| --- | --- | --- | --- | --- |")
    return 1 if sum(map(_misses, chosen)) else 0


if __name__ == "__main__":
    sys.exit(main())
