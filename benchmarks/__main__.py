"""`python -m benchmarks [CASE...]`: each case beside its peer. Exits 1 if a target is missed."""

import importlib
import sys

from benchmarks.harness import DATA, topics


def main() -> int:
    if not DATA.is_dir():
        sys.exit("The benchmarks need the papers' data in ../shared/data.")
    missed = 0
    print("| case | measured | target | holds |\n| --- | --- | --- | --- |")
    for topic in sys.argv[1:] or topics("cases", "lines"):
        for line in importlib.import_module(f"benchmarks.cases.{topic}").lines():
            verdict = "yes" if line.holds else "**no**"
            print(f"| {line.case} | {line.measured} | {line.target} | {verdict} |", flush=True)
            missed += not line.holds
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
