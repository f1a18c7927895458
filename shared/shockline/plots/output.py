"""Figures as files."""

import io
import threading
from typing import Any, Literal

import matplotlib
from matplotlib.figure import Figure

_DOTS_PER_INCH = 200
_SCREEN_DOTS_PER_INCH = 110
_MOST_PIXELS = 12e6
_NO_TIMESTAMP: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_settings = threading.Lock()


class NotebookFigure(Figure):
    """Shows itself in Jupyter, which knows plain figures only once pyplot has been used."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return render(self, "png"), {"width": round(_SCREEN_DOTS_PER_INCH * self.get_figwidth())}


def render(figure: Figure, format: Literal["png", "svg", "pdf"]) -> bytes:
    """The same figure gives the same bytes. PDFs embed TrueType fonts, as journals ask."""
    width, height = figure.get_size_inches()
    dpi = min(_DOTS_PER_INCH, int((_MOST_PIXELS / (width * height)) ** 0.5))
    file = io.BytesIO()
    # Matplotlib takes these two from its global settings only.
    with _settings, matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "shockline"}):
        figure.savefig(file, format=format, dpi=dpi, metadata=_NO_TIMESTAMP.get(format))
    return file.getvalue()
