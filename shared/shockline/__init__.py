"""Monetary policy shocks and impulse responses.

The names in `__all__`, `shockline.plots` and `shockline.resources` are public; the rest is private.
They load on first use, so that the kernels and the command line start without pandas.
"""

from importlib import import_module
from importlib.metadata import version
from typing import TYPE_CHECKING

__version__ = version("shockline")

__all__ = [
    "AccessError",
    "BusyError",
    "Client",
    "ComparisonResult",
    "ConflictError",
    "Draws",
    "EstimationError",
    "InputError",
    "ModelOptions",
    "NotFoundError",
    "Result",
    "RunCancelledError",
    "ShocklineError",
    "ShocklineWarning",
    "Summary",
    "Template",
    "TooLargeError",
    "UnavailableError",
    "WaitTimeoutError",
    "__version__",
    "bvar",
    "check_sources",
    "compare",
    "dataset",
    "demo_data",
    "feed",
    "join_feeds",
    "local_projection",
    "proxy_svar",
    "run",
    "sign_var",
    "template",
    "var",
]

_HOMES = {
    "Client": "client",
    "ComparisonResult": "library.results",
    "Draws": "analyses.result",
    "ModelOptions": "shortcuts.request",
    "Result": "library.results",
    "Summary": "library.summaries.layout",
    "Template": "templates",
    "check_sources": "library.published",
    "compare": "local",
    "dataset": "library.published",
    "demo_data": "local",
    "feed": "library.published",
    "join_feeds": "library.published",
    "run": "local",
    "template": "library.documents",
} | dict.fromkeys(("bvar", "local_projection", "proxy_svar", "sign_var", "var"), "shortcuts")

if TYPE_CHECKING:
    from shockline import plots as plots
    from shockline import resources as resources
    from shockline.analyses.result import Draws
    from shockline.client import Client
    from shockline.library.documents import template
    from shockline.library.failures import (
        AccessError,
        BusyError,
        ConflictError,
        EstimationError,
        InputError,
        NotFoundError,
        RunCancelledError,
        ShocklineError,
        ShocklineWarning,
        TooLargeError,
        UnavailableError,
        WaitTimeoutError,
    )
    from shockline.library.published import check_sources, dataset, feed, join_feeds
    from shockline.library.results import ComparisonResult, Result
    from shockline.library.summaries.layout import Summary
    from shockline.local import compare, demo_data, run
    from shockline.shortcuts import bvar, local_projection, proxy_svar, sign_var, var
    from shockline.shortcuts.request import ModelOptions
    from shockline.templates import Template
else:
    # Hidden from type checkers, which would otherwise accept any misspelt name.
    def __getattr__(name: str) -> object:
        if name in ("plots", "resources"):
            return import_module(f"shockline.{name}")
        if name not in __all__:
            raise AttributeError(f"module 'shockline' has no attribute {name!r}")
        return getattr(import_module(f"shockline.{_HOMES.get(name, 'library.failures')}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "plots", "resources"]
