"""Measuring a case beside its peer."""

import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from shockline.tables.options import ReadOptions
from shockline.tables.read import read_table
from shockline.tables.table import Table

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@dataclass(frozen=True)
class Line:
    """A row of the report. A module of cases yields these from its `lines()`."""

    case: str
    measured: str
    target: str
    holds: bool


def paper_table(name: str) -> Table:
    """A file of the papers' data."""
    return read_table((DATA / name).read_bytes(), ReadOptions())


def topics(folder: str, entry_point: str) -> list[str]:
    """The modules of a folder here that define `entry_point`."""
    paths = sorted(Path(__file__).with_name(folder).glob("[a-z]*.py"))
    return [path.stem for path in paths if f"\ndef {entry_point}(" in path.read_text("utf-8")]


def cpu_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least processor time of a few calls, which other load on the machine barely moves."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def wall_seconds(work: Callable[..., object], *arguments: object) -> float:
    """The clock time of one call, for work that other processes share."""
    started = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - started


def peak_megabytes(work: Callable[[], object]) -> float:
    """Peak resident memory of a fresh process that imports and calls a module-level function."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_peak_after, work).result()


def _peak_after(work: Callable[[], object]) -> float:
    work()
    # Unlike ru_maxrss, VmHWM does not carry the parent's peak across exec. Linux only.
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def speed_line(
    case: str, ours: float, peer: float, peer_name: str, at_least: float, megabytes: float
) -> Line:
    ratio = peer / ours
    measured = f"{ratio:.1f} x {peer_name} ({ours:.3g} s against {peer:.3g} s), {megabytes:.0f} MB"
    return Line(case, measured, f"at least {at_least:g} x", ratio >= at_least)
