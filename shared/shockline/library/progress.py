"""The progress bar."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

# None shows a bar in a terminal or a notebook, and keeps it out of logs.
Watcher = bool | Callable[[float], object] | None

_LAYOUT = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"


@contextmanager
def watching(progress: Watcher, title: str) -> Iterator[Callable[[float], None]]:
    """A function to tell the finished share to. A block that ends well has reached 1."""
    at_a_screen = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
    shown = at_a_screen if progress is None else progress is True
    with tqdm(
        total=1, desc=title, bar_format=_LAYOUT, disable=not shown, leave=False, miniters=0
    ) as bar:

        def report(share: float) -> None:
            if callable(progress):
                progress(share)
            bar.update(min(share, 1) - bar.n)

        yield report
        report(1.0)
