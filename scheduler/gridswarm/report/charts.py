"""Charts as data. static/charts.js draws them."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from math import isfinite
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import ArrayLike

from gridswarm.model.arrays import Ints
from gridswarm.report.palette import Paint

Style = Literal["stack", "load", "line", "dash", "limit", "points", "marked", "thin", "box"]
Values = list[float | None]

_DIGITS = 7


@dataclass(frozen=True)
class Trace:
    """One entry of a legend. Over time, `y` has a value for each period, or one for them all."""

    name: str
    style: Style
    paint: Paint
    y: Values
    x: Values | None = None
    labels: Sequence[str] | None = None
    """What each point is called under the pointer."""


@dataclass(frozen=True)
class Shade:
    """The periods from `first` up to `end`."""

    first: int
    end: int
    label: str


@dataclass(frozen=True)
class Chart:
    kind: Literal["time", "states", "xy", "boxes", "map"]
    title: str
    traces: Sequence[Trace]
    y_title: str = ""
    x_title: str = ""
    shades: Sequence[Shade] = ()
    bands: Sequence[tuple[float, float]] = ()
    """Prohibited ranges of x."""
    rows: Sequence[tuple[str, str]] = ()
    """For states: a name, and for each period one digit, the position of its trace."""
    tall: bool = False
    from_zero: bool = False
    log_x: bool = False


@dataclass(frozen=True)
class TimeAxis:
    """Period edges and the plant's clock, so that a page never depends on the reader's zone or zone data."""

    edges_s: list[int]
    clocks: list[tuple[int, int, str]]
    """From when each clock holds, its offset from UTC in seconds, and its name."""


def timeline(edges_s: Ints, zone: ZoneInfo) -> TimeAxis:
    def clock(second: int) -> tuple[int, str]:
        local = datetime.fromtimestamp(second, zone)
        offset = local.utcoffset()
        return int(offset.total_seconds()) if offset else 0, local.tzname() or ""

    first_s, last_s = int(edges_s[0]), int(edges_s[-1])
    clocks = [(first_s, *clock(first_s))]
    for before_s in range(first_s, last_s, 86_400):
        after_s = min(before_s + 86_400, last_s)
        if clock(after_s) != clocks[-1][1:]:
            seconds = range(before_s, after_s + 1)
            change_s = seconds[bisect_left(seconds, True, key=lambda second: clock(second) != clocks[-1][1:])]
            clocks.append((change_s, *clock(change_s)))
    return TimeAxis(edges_s.tolist(), clocks)


def values(numbers: ArrayLike) -> Values:
    """Numbers as short JSON: more digits than a chart can show, and null for what is unknown or unlimited."""
    array = np.atleast_1d(np.asarray(numbers, dtype=np.float64))
    largest = np.abs(array[np.isfinite(array)]).max(initial=1.0)
    rounded = np.round(array, max(_DIGITS - 1 - int(np.log10(largest)), 2)) + 0.0
    return [number if isfinite(number) else None for number in rounded.tolist()]


def trace(name: str, style: Style, paint: Paint, y: ArrayLike, x: ArrayLike | None = None) -> Trace:
    listed = values(y)
    if x is None and style != "box" and len(set(listed)) == 1:
        listed = listed[:1]
    return Trace(name, style, paint, listed, None if x is None else values(x))


def runs(keys: Sequence[object]) -> list[tuple[int, int]]:
    """The first and the end position of each run of equal keys."""
    cuts = [0, *(index for index in range(1, len(keys)) if keys[index] != keys[index - 1]), len(keys)]
    return list(pairwise(cuts)) if keys else []
