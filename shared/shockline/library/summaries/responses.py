"""Impulse responses at a few horizons, with their bands beneath them as in a paper."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from shockline.errors import InputError

_USUAL_HORIZONS = {
    "monthly": (0, 6, 12, 24, 36, 48),
    "quarterly": (0, 2, 4, 8, 12, 20),
    "weekly": (0, 4, 13, 26, 52),
    "daily": (0, 1, 5, 10, 20),
}
_MOST_HORIZONS = 4
_SIGNIFICANT_DIGITS = 3
_LATEX = {char: f"\\{char}" for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


@dataclass(frozen=True)
class ResponseGrid:
    """For each shock, a table of text. `level` is that of any bands, in percent."""

    by_shock: dict[str, pd.DataFrame]
    level: str | None


def response_grid(
    irf: pd.DataFrame,
    titles: Mapping[str, str],
    frequency: str | None,
    horizons: Sequence[int] | None = None,
    level: float | None = None,
    decimals: int | None = None,
) -> ResponseGrid:
    """By default with the widest bands, and each variable to three digits of its largest value."""
    shown, band = _horizons(irf, frequency, horizons), _band(irf, level)
    grids = {}
    for shock, own in irf[irf["horizon"].isin(shown)].groupby("shock", sort=False):
        rows = []
        for variable, path in own.groupby("variable", sort=False):
            path = path.set_index("horizon").reindex(shown)
            places = _decimals(path["estimate"]) if decimals is None else decimals
            title = titles.get(str(variable), str(variable))
            rows.append([title, *(_number(one, places) for one in path["estimate"])])
            if band:
                rows.append(["", *(_interval(row, band, places) for _, row in path.iterrows())])
        grids[str(shock)] = pd.DataFrame(rows, columns=["Horizon", *map(str, shown)])
    return ResponseGrid(grids, band)


def _horizons(irf: pd.DataFrame, frequency: str | None, wanted: Sequence[int] | None) -> list[int]:
    last = int(irf["horizon"].max())
    if wanted is None:
        usual = _USUAL_HORIZONS.get(frequency or "", (0, 1, 2, 4, 8))
        return [*[one for one in usual if one < last][: _MOST_HORIZONS - 1], last]
    if not len(wanted) or not set(wanted) <= set(irf["horizon"]):
        raise InputError(f"horizons: give whole numbers from 0 to {last}.", field="horizons")
    return list(dict.fromkeys(wanted))


def _band(irf: pd.DataFrame, level: float | None) -> str | None:
    offered = [found[1] for name in irf.columns if (found := re.fullmatch(r"lower_([\d.]+)", name))]
    if level is None:
        return max(offered, key=float, default=None)
    if f"{100 * level:g}" not in offered:
        has = ", ".join(f"{float(one) / 100:g}" for one in offered) or "no level"
        raise InputError(f"level: this run has bands at {has}.", field="level")
    return f"{100 * level:g}"


def _decimals(estimates: "pd.Series[float]") -> int:
    largest = estimates.abs().max()
    if not 1e-12 < largest < np.inf:
        return _SIGNIFICANT_DIGITS - 1
    return max(_SIGNIFICANT_DIGITS - 1 - int(np.floor(np.log10(largest))), 0)


def _number(value: float, decimals: int) -> str:
    return "" if np.isnan(value) else f"{value:z.{decimals}f}"


def _interval(row: "pd.Series[float]", band: str, decimals: int) -> str:
    lower, upper = row[f"lower_{band}"], row[f"upper_{band}"]
    if np.isnan(lower) or np.isnan(upper):
        shape = row.get(f"set_{band}")
        return shape.replace("_", " ") if isinstance(shape, str) else ""
    return f"[{_number(lower, decimals)}, {_number(upper, decimals)}]"


def latex_table(
    grid: ResponseGrid, headings: Mapping[str, str], note: str, caption: str, label: str | None
) -> str:
    """A `table` environment for the booktabs package, with a panel for each shock."""
    header = next(iter(grid.by_shock.values())).columns
    lines = [r"\begin{table}", r"\centering", rf"\caption{{{_escaped(caption)}}}"]
    lines += [rf"\label{{{label}}}"] if label else []
    lines += [rf"\begin{{tabular}}{{l{'c' * (len(header) - 1)}}}", r"\toprule"]
    lines.append(" & ".join(header) + r" \\")
    for shock, table in grid.by_shock.items():
        heading = rf"\multicolumn{{{len(header)}}}{{l}}{{\emph{{{_escaped(headings[shock])}}}}} \\"
        lines += [r"\midrule", heading]
        for title, *cells in table.to_numpy():
            # Math mode gives true minus signs, and keeps a bracket from being read as an option.
            cells = [f"${cell}$" if re.search(r"\d", cell) else cell for cell in cells]
            lines.append(" & ".join([f"{{{_escaped(title)}}}", *cells]) + r" \\")
    lines += [r"\bottomrule", r"\end{tabular}"]
    lines += [rf"\par\smallskip\parbox{{0.9\linewidth}}{{\footnotesize {_escaped(note)}}}"]
    return "\n".join([*lines, r"\end{table}", ""])


def _escaped(text: str) -> str:
    return "".join(_LATEX.get(char, char) for char in text)
