"""Every built-in feed from its publishers' files, in one process."""

import tempfile
import time
from pathlib import Path

from benchmarks.harness import Line
from shockline.settings import Settings
from shockline.sources import cache
from shockline.sources.built_ins import built_ins
from tests.support.publisher import gsw_as_published, local_publisher, real_files

_MOST_SECONDS = 30


def lines():
    """Processor time to download from loopback, read, screen, store and estimate."""
    with tempfile.TemporaryDirectory() as home, local_publisher() as publisher:
        publisher.answers = real_files() | {"gsw": gsw_as_published("1961-06-14")}
        settings = Settings(home=Path(home), extra_sources=["ukmpd"], **publisher.settings)
        feeds = [name for name, one in built_ins(settings).items() if one.bank]
        with cache.opened(settings) as service:
            started = time.process_time()
            _, failures = cache.refresh(service, feeds)
            seconds = time.process_time() - started
    for failure in failures.values():
        raise failure
    case = f"All {len(feeds)} feeds from their sources, on one core"
    yield Line(case, f"{seconds:.1f} s", f"under {_MOST_SECONDS} s", seconds < _MOST_SECONDS)
