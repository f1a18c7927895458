"""Marks such as "provisional" that publishers write beside a value, or in its place."""

import re

import numpy as np
import pandas as pd

from shockline.tables.reading.cells import Column, as_text

_NUMBER = r"[-+−]?[.,]?\d(?:[\d.,' ]*\d)?"
_BRACKETED = r"[(\[][A-Za-z]{1,2}[)\]]|\*+|†|[ᵖʳᵉ]"
# Lower case only, and no m or k: 3 B and 1.2 m are magnitudes.
_LETTERS = r"[bcdefinprsuz]{1,3}|[PRE]"
_ONLY_A_FLAG = r": ?[a-zA-Z@|]{1,4}|\*{1,5}|\.{4,}|\((NA|NM|[DSXL])\)|\[[a-z]\]"
# Where every cell is known to be a value, these can mean nothing else.
_MORE_LETTERS = r"[a-z]{1,3}|[A-F]|[a-z]{0,3} ?[@|][A-Z]"
_MORE_ONLY_A_FLAG = r"[xXF/]"


def without_flags(cells: Column, *, holds_values: bool) -> tuple[Column, Column]:
    """The column with bare values, and the cells that had a flag.

    Unless the column surely `holds_values`, some of its cells must be bare numbers already.
    """
    text = as_text(cells)
    only = _ONLY_A_FLAG + (f"|{_MORE_ONLY_A_FLAG}" if holds_values else "")
    has_text = text.str.contains(r"[a-zA-Z*†/ᵖʳᵉ]|\.{4}").to_numpy()
    marked = text[has_text]
    if marked.empty or not (holds_values or _has_bare_number(text[~has_text])):
        return cells, marked.iloc[:0]
    forms = [f"^({_NUMBER}) ?(?:{_BRACKETED})$", f"^(?:{_BRACKETED}|[pre] ) ?({_NUMBER})$"]
    forms.append(f"^({_NUMBER}) (?:{_LETTERS}|{_MORE_LETTERS if holds_values else _LETTERS})$")
    attached = rf"^({_NUMBER})[pre{'PREACD' if holds_values else 'PRE'}]$"
    # One 2.5p is as likely a slip of the finger, unless it is the latest value.
    is_latest = len(text) > 12 and re.fullmatch(attached, text.iloc[-1])
    if holds_values or is_latest or marked.str.fullmatch(attached).sum() > 1:
        forms.append(attached)
    bare = marked.mask(marked.str.fullmatch(only), "")
    for form in forms:
        bare = bare.str.replace(form, r"\1", regex=True)
    changed = (bare != marked) & ~marked.str.contains(_units(marked, holds_values))
    if not changed.any():
        return cells, marked.iloc[:0]
    cleaned = cells.copy()
    cleaned.iloc[np.flatnonzero(has_text)[changed.to_numpy()]] = bare[changed].to_numpy()
    return cleaned, marked[changed]


def _has_bare_number(text: Column) -> bool:
    return bool(text.str.fullmatch(_NUMBER).any())


def _units(marked: "pd.Series[str]", holds_values: bool) -> str:
    """Units that are spelled like flags. Among other flags, bp is a break and provisional."""
    has_flags = holds_values and marked.str.contains(r" [bep]$").any()
    return r"\d (?:bn|mn|m|k|bps|pp)$" if has_flags else r"\d (?:bn|mn|m|k|bps?|pp)$"
