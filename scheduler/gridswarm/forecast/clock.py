"""Local clock times of periods, and values moved from one set of periods to another."""

from bisect import bisect_left
from datetime import datetime
from functools import partial
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np

from gridswarm.model.arrays import Floats, Ints

HOUR_S, DAY_S, WEEK_S = 3_600, 86_400, 604_800


def wall_seconds(instants_s: Ints, zone: ZoneInfo) -> Ints:
    """Rising instants as the local clock shows them, in seconds since 1970."""

    def offset_s(instant_s: int) -> int:
        offset = datetime.fromtimestamp(instant_s, zone).utcoffset()
        return int(offset.total_seconds()) if offset else 0

    def has_offset(wanted_s: int, instant_s: int) -> bool:
        return offset_s(instant_s) == wanted_s

    # No zone changes its offset twice in a week, so it is asked once a week, and each change is found by bisection.
    marks_s = range(int(instants_s[0]), int(instants_s[-1]) + WEEK_S, WEEK_S)
    offsets_s = np.full(len(instants_s), offset_s(marks_s[0]))
    for first_s, end_s in pairwise(marks_s):
        if (later_s := offset_s(end_s)) != offset_s(first_s):
            change_s = first_s + bisect_left(range(first_s, end_s), True, key=partial(has_offset, later_s))
            offsets_s[instants_s >= change_s] = later_s
    wall_s: Ints = instants_s + offsets_s
    return wall_s


def slots(wall_s: Ints, step_s: int) -> Ints:
    """Each clock time's period of the day."""
    return wall_s % DAY_S // step_s


def periods_per_day(step_s: int) -> int:
    return -(-DAY_S // step_s)


def days_before(wall_s: Ints, days: Ints, step_s: int) -> Ints:
    """(day, period): the period with the same clock time so many days before, or else the first."""
    return np.searchsorted(np.maximum.accumulate(wall_s), wall_s - days[:, None] * DAY_S - step_s // 2)


def means_between(mw: Floats, edges_s: Ints, new_edges_s: Ints) -> Floats:
    """The mean of what is known in each new period, which is a hole unless over half of it is known."""
    # Without what lies outside, the sums round alike however much of it there is.
    first, end = (
        max(int(np.searchsorted(edges_s, new_edges_s[0], side="right")) - 1, 0),
        np.searchsorted(edges_s, new_edges_s[-1]),
    )
    mw, edges_s = mw[first:end], edges_s[first : max(end, first) + 1]
    known_s = np.diff(edges_s) * ~np.isnan(mw)
    energy, time_s = (
        np.diff(np.interp(new_edges_s, edges_s, np.concatenate([[0.0], np.cumsum(amount)])))
        for amount in (np.nan_to_num(mw) * known_s, known_s)
    )
    return np.where(2 * time_s > np.diff(new_edges_s), energy / np.maximum(time_s, 1), np.nan)


def middles(edges_s: Ints) -> Ints:
    return (edges_s[:-1] + edges_s[1:]) // 2


def without_stairs(mw: Floats, edges_s: Ints, new_edges_s: Ints) -> Floats:
    """On finer periods, the line through the middles of the steps. A value held through an hour is one step."""
    starts = np.flatnonzero((np.diff(mw, prepend=np.nan) != 0) | (edges_s[:-1] % HOUR_S == 0))
    known = ~np.isnan(mw[starts])
    held_mw = means_between(mw, edges_s, new_edges_s)
    if not known.any():
        return held_mw
    line_mw = np.interp(
        middles(new_edges_s), middles(np.append(edges_s[starts], edges_s[-1]))[known], mw[starts][known]
    )
    return np.where(np.isnan(held_mw), np.nan, line_mw)
