"""Time zones: the names that files give them, and their clock changes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from gridswarm.formats.load.cells.headings import words_of

HOUR_S, DAY_S = 3600, 86_400

_OFFSETS_H = {
    "z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2,
    "eest": 3, "msk": 3, "sast": 2, "sgt": 8, "hkt": 8, "awst": 8, "jst": 9, "kst": 9, "acst": 9.5, "acdt": 10.5,
    "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "brt": -3, "adt": -3, "ast": -4, "edt": -4, "est": -5, "cdt": -5,
    "cst": -6, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8, "akdt": -8, "akst": -9, "hst": -10,
}  # fmt: skip
# Names for the time on the wall, summer time included.
_PREVAILING = {
    "cet": "Europe/Berlin", "cest": "Europe/Berlin", "mez": "Europe/Berlin", "eet": "Europe/Helsinki",
    "wet": "Europe/Lisbon", "bst": "Europe/London", "ept": "America/New_York", "edt": "America/New_York",
    "cpt": "America/Chicago", "cdt": "America/Chicago", "mpt": "America/Denver", "mdt": "America/Denver",
    "ppt": "America/Los_Angeles", "pdt": "America/Los_Angeles", "ist": "Asia/Kolkata",
}  # fmt: skip
# Standard times that people also write when they mean the time on the wall.
_LOOSELY = {"est": "ept", "cst": "cpt", "mst": "mpt", "pst": "ppt"}
_WITH_CHANGES = (
    "America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles", "Europe/London", "Europe/Berlin",
    "Europe/Helsinki", "Australia/Sydney", "Pacific/Auckland", "America/Santiago", "America/Sao_Paulo",
)  # fmt: skip


@dataclass(frozen=True)
class ClockChange:
    at_s: int
    before_s: int
    """The offset from UTC until then."""
    after_s: int

    @property
    def skips(self) -> bool:
        return self.after_s > self.before_s

    @property
    def wall_s(self) -> tuple[int, int]:
        """The span of wall-clock time that is skipped or repeated."""
        return self.at_s + min(self.before_s, self.after_s), self.at_s + max(self.before_s, self.after_s)


def offset_at(instant_s: int, zone: tzinfo) -> int:
    return int((datetime.fromtimestamp(instant_s, zone).utcoffset() or timedelta()).total_seconds())


def clock_changes(zone: tzinfo, first_s: int, last_s: int) -> Iterator[ClockChange]:
    """The changes from a few days before `first_s` to a few days after `last_s`."""
    week_s = 7 * DAY_S
    for low_s in range(first_s - 2 * DAY_S, last_s + 2 * DAY_S, week_s):
        high_s = low_s + week_s
        before_s, after_s = offset_at(low_s, zone), offset_at(high_s, zone)
        if before_s != after_s:
            while high_s - low_s > 1:
                middle_s = (low_s + high_s) // 2
                low_s, high_s = (middle_s, high_s) if offset_at(middle_s, zone) == before_s else (low_s, middle_s)
            yield ClockChange(high_s, before_s, after_s)


def zones_changing(wall_s: int, skips: bool) -> list[str]:
    """Well-known zones that skip, or repeat, this time on the wall."""
    return [
        name
        for name in _WITH_CHANGES
        for change in clock_changes(ZoneInfo(name), wall_s, wall_s)
        if change.skips == skips and change.wall_s[0] <= wall_s < change.wall_s[1]
    ]


def fixed_zone_name(offset_s: int) -> str:
    """The IANA name of a whole-hour offset, whose sign is the reverse of the usual one."""
    return f"Etc/GMT{-offset_s // HOUR_S:+d}" if offset_s else "UTC"


def abbreviation_offset_s(name: str, zone: tzinfo) -> float | None:
    """NaN stands for the time on the wall in `zone`. Its own abbreviations come first: CST is also China's."""
    for month in (1, 7):
        moment = datetime(2025, month, 15, tzinfo=zone)
        if (moment.tzname() or "").lower() == name.lower():
            return offset_at(int(moment.timestamp()), zone)
    if name.lower() in _OFFSETS_H:
        return _OFFSETS_H[name.lower()] * HOUR_S
    return None if zone is UTC or str(zone) == "UTC" or name.lower() == "ist" else float("nan")


def utc_in_heading(heading: str) -> tzinfo | None:
    """UTC, or a stated offset from it, as in "Start (UTC+02:00)"."""
    words = words_of(heading)
    if not words & {"utc", "gmt"} or "bst" in words:
        return None
    offset = re.search(r"(?i)(?:utc|gmt) ?([-+−]) ?([01]?\d)(?::?([0-5]\d))?", heading)
    if not offset:
        return UTC
    return timezone(timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)) * (1 if offset[1] == "+" else -1))


def zones_in_heading(heading: str, default: tzinfo) -> list[tzinfo]:
    """The zones that an abbreviation in a heading can mean."""
    words = sorted(words_of(heading))
    own = {(datetime(2025, month, 15, tzinfo=default).tzname() or "").lower() for month in (1, 7)}
    for word in words:
        if word in _PREVAILING:
            return [default if word in own else ZoneInfo(_PREVAILING[word])]
    for word in words:
        if word in _OFFSETS_H and word not in ("z", "west"):
            if own == {word}:
                return [default]
            fixed = timezone(timedelta(hours=_OFFSETS_H[word]), word.upper())
            return [fixed, ZoneInfo(_PREVAILING[_LOOSELY[word]])] if word in _LOOSELY else [fixed]
    return []
