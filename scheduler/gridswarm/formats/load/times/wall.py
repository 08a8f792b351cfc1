"""The rows' times as the file writes them, before clock changes are resolved."""

from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo

import numpy as np

from gridswarm.model.arrays import Flags, Floats, Ints


@dataclass
class WallTimes:
    wall_s: Ints
    """The time on the wall, counted like seconds since 1970."""
    offset_s: Floats
    """From UTC; NaN where `zone` has to tell."""
    repeat: Flags
    """Marked as the second pass of a repeated hour."""
    timed: Flags
    """False for a row that has no time."""
    zone: tzinfo
    ends: bool = False
    """Each time is its period's end."""
    step_s: int | None = None
    """The periods' length, where the file or an option states it."""
    length_s: Ints | None = None
    """Each row's own length, where the file gives both ends."""
    dated: bool = True
    rounded: Flags | None = None
    """The stamp was not on a whole minute."""
    held_days: Ints | None = None
    """For how many days each row holds, where prices are listed by the week or the month."""


def wall_text(wall_s: int) -> str:
    return f"{datetime.fromtimestamp(int(wall_s), UTC):%Y-%m-%d %H:%M}"


def distinct(times_s: Ints) -> Ints:
    """As np.unique, which hashes and so takes twenty times as long on times that are nearly in order."""
    ordered_s = np.sort(times_s, kind="stable")
    return ordered_s[np.diff(ordered_s, prepend=ordered_s[:1] - 1) > 0]


def usual_gap_s(times_s: Ints) -> int | None:
    """The commonest time from one stamp to the next; the shortest, of several as common."""
    gaps_s, counts = np.unique(np.diff(distinct(times_s)), return_counts=True)
    return int(gaps_s[np.argmax(counts)]) if len(gaps_s) else None
