"""The headline: whole runs against tsecon's one call, in this process and through HTTP."""

import tempfile
from pathlib import Path
from statistics import median

from benchmarks.cases import jobs
from benchmarks.harness import Line, wall_seconds
from shockline import Client
from tests.support.processes import embedded

_TURNS = 9


def through_http(job, at_least):
    """Wall time from posting the spec to holding the table, once the data are on the server."""
    with (
        tempfile.TemporaryDirectory() as folder,
        embedded(Path(folder), offline=1, tick_seconds=1) as server,
        Client(server.url) as client,
    ):
        client.upload("data", job.frame)

        def served(seed):
            client.run(job.spec | {"seed": seed}, progress=False).table("irf")

        served(_TURNS)  # The first run starts the worker's process.
        turns = [(wall_seconds(served, seed), wall_seconds(job.theirs)) for seed in range(_TURNS)]
    ours, peer = map(median, zip(*turns, strict=True))
    measured = f"{peer / ours:.1f} x tsecon ({ours:.3g} s against {peer:.3g} s)"
    case = f"{job.case}, through HTTP"
    return Line(case, measured, f"at least {at_least} x", peer >= at_least * ours)


def lines():
    yield jobs.proxy_svar().line(5)
    yield jobs.bvar().line(5)
    yield jobs.signs("Signs on one shock at impact", {"mp": jobs.POLICY}).line(5)
    yield jobs.local_projection(instrumented=True).line(5)
    yield through_http(jobs.proxy_svar(), 3)
