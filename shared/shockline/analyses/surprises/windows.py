"""Laying the requested windows around each announcement."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from shockline.analyses.series import require_distinct
from shockline.analyses.surprises.announcements import Schedule
from shockline.analyses.surprises.time_line import MINUTE
from shockline.errors import InputError, Notice
from shockline.methods.common import Ints, Mask
from shockline.specs.surprises import PriceReading, PriceWindow, SurprisesSpec, WindowPreset

Side = Literal["before", "after"]


def _medians(name: str, minutes: float, anchor: str = "announcement") -> PriceWindow:
    """Ten-minute medians, centred 10 minutes before the anchor and `minutes` after that."""
    before = PriceReading(start=-15, end=-5, closed="right")
    after = PriceReading(start=minutes - 15, end=minutes - 5, closed="left")
    return PriceWindow.model_validate(
        {"name": name, "anchor": anchor, "before": before, "after": after}
    )


def _last_prices(start: float, end: float) -> PriceWindow:
    """The last prices at two moments, at most 15 minutes old."""
    before, after = (
        PriceReading(start=moment - 15, end=moment, closed="right", statistic="last")
        for moment in (start, end)
    )
    return PriceWindow(name="release", before=before, after=after)


_PRESETS: dict[WindowPreset, list[PriceWindow]] = {
    "median": [_medians("release", 30)],
    "twenty_minutes": [_last_prices(-5, 15)],
    "thirty_minutes": [_last_prices(-10, 20)],
    "press_conference": [_medians("conference", 90)],
    "release_and_conference": [_medians("release", 30), _medians("conference", 90, "conference")],
}


@dataclass(frozen=True)
class Edge:
    """One reading of each span: the window it comes from, and its `first` and `last` instant."""

    window: Ints
    first: Ints
    last: Ints

    def take(self, spans: Ints | Mask) -> "Edge":
        """The readings of some spans."""
        return Edge(self.window[spans], self.first[spans], self.last[spans])


@dataclass(frozen=True)
class Spans:
    """Stretches of time whose price changes add up to each `announcement`'s surprise.

    A span is one window, or several of one announcement that overlap and so became one.
    `overlapping` (announcement,) marks those that share time with another announcement.
    """

    windows: list[PriceWindow]
    announcement: Ints
    names: list[str]
    before: Edge
    after: Edge
    overlapping: Mask
    warnings: list[Notice]

    def moments(self, side: Side) -> Ints:
        """When each reading is taken: a last price at its interval's end, others at its middle."""
        edge: Edge = getattr(self, side)
        at_end = np.array([getattr(window, side).statistic == "last" for window in self.windows])
        return np.where(at_end[edge.window], edge.last, (edge.first + edge.last) // 2)


def lay_spans(spec: SurprisesSpec, schedule: Schedule) -> Spans:
    """Place each window in time, and merge those of one announcement that overlap."""
    windows = _PRESETS[spec.windows] if isinstance(spec.windows, str) else spec.windows
    require_distinct((window.name for window in windows), "windows")
    conference = np.array([window.anchor == "conference" for window in windows])
    owner, which = np.nonzero(~conference | (schedule.delays >= 0)[:, None])
    if not owner.size:
        raise InputError(
            "No announcement has a press conference.", field="announcements.conference_delay"
        )
    anchors = schedule.times[owner] + schedule.delays[owner] * conference[which]
    before, after = (
        _edge(windows, "before", which, anchors),
        _edge(windows, "after", which, anchors),
    )
    order = np.lexsort((before.first, owner))
    owner, before, after = owner[order], before.take(order), after.take(order)

    groups: list[list[int]] = []
    for span in range(len(owner)):
        same = span > 0 and owner[span] == owner[span - 1]
        if same and before.first[span] <= after.last[groups[-1]].max():
            groups[-1].append(span)
        else:
            groups.append([span])
    opening = np.array([group[0] for group in groups])
    closing = np.array([group[after.last[group].argmax()] for group in groups])
    names = ["+".join(windows[at].name for at in before.window[group]) for group in groups]
    merged = np.unique([owner[group[0]] for group in groups if len(group) > 1])
    owner, before, after = owner[opening], before.take(opening), after.take(closing)

    overlapping = np.isin(np.arange(len(schedule.times)), owner[_sharing_time(before, after)])
    warnings = _overlap_warnings(spec, schedule, overlapping, merged)
    return Spans(windows, owner, names, before, after, overlapping, warnings)


def _edge(windows: list[PriceWindow], side: Side, which: Ints, anchors: Ints) -> Edge:
    readings: list[PriceReading] = [getattr(window, side) for window in windows]
    first = np.array([round(one.start * MINUTE) + (one.closed == "right") for one in readings])
    last = np.array([round(one.end * MINUTE) - (one.closed == "left") for one in readings])
    return Edge(which, anchors + first[which], anchors + np.maximum(first, last)[which])


def _sharing_time(before: Edge, after: Edge) -> Ints:
    """The spans that overlap another."""
    order = np.argsort(before.first, kind="stable")
    starts, ends = before.first[order], after.last[order]
    meets_earlier = np.append(False, starts[1:] < np.maximum.accumulate(ends)[:-1])
    meets_later = np.append(starts[1:] < ends[:-1], False)
    return np.asarray(order[meets_earlier | meets_later])


def _overlap_warnings(
    spec: SurprisesSpec, schedule: Schedule, overlapping: Mask, merged: Ints
) -> list[Notice]:
    warnings = []
    if merged.size:
        message = (
            f"The windows of {schedule.name(merged)} run into each other. So that no move counts "
            "twice, each is measured once, from its first reading to its last."
        )
        warnings.append(Notice("merged_windows", message))
    if overlapping.any():
        message = (
            f"The windows of the announcements at {schedule.name(overlapping)} overlap, so a sum "
            "of their surprises counts the same move twice."
        )
        if spec.overlapping == "refuse":
            raise InputError(
                f'{message} Drop one of each pair, shorten the windows, or set "overlapping": '
                '"keep".',
                code="overlapping_windows",
                field="overlapping",
            )
        warnings.append(Notice("overlapping_windows", message))
    return warnings
