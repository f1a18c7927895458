"""`python -m benchmarks.calibration [STUDY...]`: the seeded Monte Carlo studies, as Markdown."""

import importlib
import sys

from benchmarks.harness import topics

for topic in sys.argv[1:] or topics("calibration", "report"):
    report = importlib.import_module(f"benchmarks.calibration.{topic}").report()
    print(f"## {topic}\n\n{report}\n", flush=True)
