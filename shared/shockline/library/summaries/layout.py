"""A summary's parts, and how they look in a terminal and in a notebook."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import pandas as pd

_WIDTH = 88


@dataclass(frozen=True)
class Section:
    """A heading over a table of text whose first column names its rows, or over a list."""

    heading: str
    body: pd.DataFrame | Sequence[str]


@dataclass(frozen=True, repr=False)
class Summary:
    """What a result says at a glance. Print it, or leave it last in a notebook's cell."""

    title: str
    facts: Sequence[tuple[str, str]]
    sections: Sequence[Section]

    def __repr__(self) -> str:
        indent = max((len(name) for name, _ in self.facts), default=0) + 3
        bodies = [
            _aligned(one.body)
            if isinstance(one.body, pd.DataFrame)
            else [_wrapped("- ", item) for item in one.body]
            for one in self._filled()
        ]
        rows = "\n".join(line for body in bodies for line in body).splitlines()
        width = max(_WIDTH, *map(len, rows), 0)
        lines = [self.title.center(width).rstrip(), "=" * width]
        lines += [_wrapped(f"{name}:".ljust(indent), fact) for name, fact in self.facts]
        for section, body in zip(self._filled(), bodies, strict=True):
            lines += ["", _wrapped("", section.heading), "-" * width, *body]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        left = 'style="text-align: left"'
        facts = (
            f"<tr><th {left}>{escape(n)}</th><td {left}>{escape(f)}</td></tr>"
            for n, f in self.facts
        )
        parts = [f"<h3>{escape(self.title)}</h3>", f"<table>{''.join(facts)}</table>"]
        for section in self._filled():
            parts.append(f"<h4>{escape(section.heading)}</h4>")
            if isinstance(section.body, pd.DataFrame):
                parts.append(section.body.to_html(index=False, border=0))
            else:
                parts.append(
                    f"<ul>{''.join(f'<li>{escape(one)}</li>' for one in section.body)}</ul>"
                )
        return "\n".join(parts)

    def _filled(self) -> list[Section]:
        return [section for section in self.sections if len(section.body)]


def _wrapped(lead: str, text: str) -> str:
    indent = " " * len(lead)
    return textwrap.fill(
        text, _WIDTH, initial_indent=lead, subsequent_indent=indent, break_on_hyphens=False
    )


def _aligned(table: pd.DataFrame) -> list[str]:
    """The first column to the left and the others to the right."""
    rows = [[str(cell) for cell in row] for row in [table.columns, *table.to_numpy()]]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return [
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]).rstrip()
        for name, *cells in rows
    ]
