"""What all figures share: colours, plain text, and a page laid out in inches."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.ticker import FuncFormatter, MaxNLocator

from shockline.errors import InputError
from shockline.plots.output import NotebookFigure

# Okabe and Ito's palette for colour-blind readers, without its yellow, which fades on white.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
BLUE, VERMILION, GREEN = PALETTE[:3]
INK, GREY, LIGHT_GREY = "#1A1A1A", "#5E5E5E", "#C8C8C8"

_Item = TypeVar("_Item")

PAGE_WIDTH = 6.5
_LINE_INCHES = 0.19
_CHARACTERS_PER_INCH = 14.5
_WIDER_SCRIPTS = ("Noto Sans CJK JP", "Microsoft YaHei", "PingFang SC", "WenQuanYi Zen Hei")


def plain(size: float = 8, color: str = INK) -> dict[str, Any]:
    """Text properties under which dollar signs and backslashes are only characters."""
    literal = {"parse_math": False, "usetex": False}
    return {"fontsize": size, "color": color, "fontfamily": _fonts(), **literal}


@cache
def _fonts() -> list[str]:
    installed = set(fontManager.get_font_names())
    return ["DejaVu Sans", *(name for name in _WIDER_SCRIPTS if name in installed)]


def fitted(text: object, inches: float, lines: int = 1) -> str:
    """Wrapped to a width. Too long a name loses its middle, since names differ at their ends."""
    printable = " ".join("".join(c if c.isprintable() else " " for c in str(text)).split())
    width = int(inches * _CHARACTERS_PER_INCH)
    wrapped = textwrap.wrap(printable, width)
    if len(wrapped) > lines:
        rest = " ".join(wrapped[lines - 1 :])
        wrapped[lines - 1 :] = [f"{rest[: width // 2 - 1]}…{rest[-(width // 2) :]}"]
    return "\n".join(wrapped)


def require(table: pd.DataFrame, columns: Iterable[str], figure: str) -> None:
    """Refuse a table that lacks these columns, or has no rows."""
    if absent := [name for name in columns if name not in table.columns]:
        message = f"{figure} needs a table with the columns {', '.join(absent)}."
        raise InputError(message, code="no_figure")
    if table.empty:
        raise InputError(f"{figure} has no rows to show. Widen the selection.", code="no_figure")


def first_of(items: Sequence[_Item], most: int, noun: str) -> tuple[list[_Item], str | None]:
    """As many as a figure holds, and the note that says so if there are more."""
    note = f"Showing the first {most} of {len(items)} {noun}." if len(items) > most else None
    return list(items[:most]), note


def number_ticks(steps: int = 5, fewest: int = 3) -> tuple[MaxNLocator, FuncFormatter]:
    """Round numbers written in full, with no offset in a corner to overlook."""
    spell = FuncFormatter(lambda value, _: f"{value + 0:.6g}".replace("-", "−"))
    return MaxNLocator(steps, steps=[1, 2, 5, 10], min_n_ticks=fewest), spell


@dataclass(frozen=True)
class Page:
    """A figure with a heading above `top`, and a legend and notes below `bottom`, in inches."""

    figure: Figure
    top: float
    bottom: float

    @classmethod
    def of(
        cls,
        width: float,
        body_height: float,
        *,
        title: str | None = None,
        legend: Mapping[str, Artist] | None = None,
        notes: Iterable[str | None] = (),
    ) -> "Page":
        """As tall as its body, title, legend and notes need."""
        labels = [fitted(label, (width - 1) / 1.1) for label in legend or {}]
        widest = max(map(len, labels), default=0) / _CHARACTERS_PER_INCH + 0.55
        rows = math.ceil(len(labels) / max(1, int(width / widest)))
        text = "\n".join(fitted(note, 1.1 * (width - 0.3), 4) for note in notes if note)
        below_legend = 0.06 + _LINE_INCHES * 0.8 * len(text.splitlines())
        bottom = below_legend + _LINE_INCHES * rows + (0.05 if rows else 0)
        heading = fitted(title or "", width * 0.85, 2)
        height = bottom + body_height + (0.15 + 0.17 * len(heading.splitlines()) if title else 0.05)

        figure = NotebookFigure((width, height), facecolor="white")
        figure.set_layout_engine("none")
        if title:
            figure.text(0.5, 1 - 0.08 / height, heading, ha="center", va="top", **plain(10))
        if text:
            figure.text(0.12 / width, 0.06 / height, text, va="bottom", **plain(7.5))
        if legend:
            key = figure.legend(
                list(legend.values()),
                [" "] * len(labels),  # A label that starts with an underscore would be dropped.
                loc="lower center",
                bbox_to_anchor=(0.5, below_legend / height),
                ncols=math.ceil(len(labels) / rows),
                borderaxespad=0,
                columnspacing=1.2,
                handlelength=2.6,
                frameon=False,
                fontsize=8,
            )
            for entry, label in zip(key.get_texts(), labels, strict=True):
                entry.set(text=label, **plain())
        return cls(figure, bottom + body_height, bottom)

    def panel(self, left: float, below_top: float, width: float, height: float) -> Axes:
        """Axes with a line at zero, whose top left corner is `below_top` under the heading."""
        page_width, page_height = self.figure.get_size_inches()
        lower = self.top - below_top - height
        axes = self.figure.add_axes(
            (left / page_width, lower / page_height, width / page_width, height / page_height),
            facecolor="none",
        )
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set(color=GREY, linewidth=0.6)
        axes.tick_params(labelsize=7, length=2.5, width=0.6, pad=2, color=GREY, labelcolor=INK)
        locator, formatter = number_ticks()
        axes.yaxis.set(major_locator=locator, major_formatter=formatter)
        axes.axhline(0, color=GREY, linewidth=0.6, zorder=1.5)
        return axes
