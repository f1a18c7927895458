"""More sign restrictions, and robust bounds, beside tsecon."""

from benchmarks.cases.jobs import INFORMATION, POLICY, signs


def lines():
    yield signs("Signs on two shocks", {"mp": POLICY, "cbi": INFORMATION}).line(3)
    yield signs("Exact robust bounds, 3 restrictions", {"mp": POLICY}, robust=True).line(3, turns=1)
    yield signs("Exact robust bounds, 6 restrictions", {"mp": POLICY}, 1, robust=True).line(
        3, turns=1
    )
