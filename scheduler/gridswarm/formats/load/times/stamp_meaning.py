"""What a column of stamps leaves to its heading and to the options: the zone, and which end of a period it marks."""

import re
from contextlib import suppress
from datetime import datetime, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from gridswarm.formats.load.cells import headings
from gridswarm.formats.load.options import LoadOptions
from gridswarm.formats.load.remarks import Remarks, quoted
from gridswarm.formats.load.tables.table import Table
from gridswarm.formats.load.times.stamps import ABSENT, Stamps
from gridswarm.formats.load.times.wall import usual_gap_s
from gridswarm.formats.load.times.zones import (
    DAY_S,
    HOUR_S,
    abbreviation_offset_s,
    fixed_zone_name,
    offset_at,
    utc_in_heading,
    zones_in_heading,
)
from gridswarm.model.arrays import Floats, Ints
from gridswarm.model.errors import InputError

_ISO_STAMP = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d")
_TITLE_SAYS_END = re.compile(r"\b(?:hour|interval|period)[ -]ending\b", re.IGNORECASE)
_TITLE_SAYS_ZONE = re.compile(
    r"\b(?:time ?zone|times?(?:tamps?)? (?:are )?(?:in )?)\W*((?:utc|gmt)\S*|[a-z]{2,3}t)\b", re.I
)
_ZONE_BY_NAME = re.compile(
    r"\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Canada)(?:/[A-Z][A-Za-z_-]{1,30}){1,2}"
)


def zone_of_column(table: Table, columns: list[int], wall_s: Ints, options: LoadOptions, default: tzinfo) -> tzinfo:
    """UTC in a heading is the stamps' own zone. Abbreviations are less sure, so --timezone overrides them."""
    names = [table.headings[column] for column in columns]
    if not options.timezone:
        names += [found[1] for title in table.titles if (found := _TITLE_SAYS_ZONE.search(title))]
    for name in names:
        if zone := utc_in_heading(name):
            return zone
        zones = [] if options.timezone else zones_in_heading(name, default)
        days_s = (np.unique(wall_s // DAY_S) * DAY_S).tolist() if len(zones) > 1 else []
        if any(offset_at(day_s, zones[0]) != offset_at(day_s + DAY_S, zones[1]) for day_s in days_s):
            raise InputError(
                f"{table.source}: {quoted(name)} may mean standard time all year, or the time on the wall. "
                f"Pass --timezone {fixed_zone_name(offset_at(0, zones[0]))} or --timezone {zones[1]}."
            )
        if zones:
            return zones[0]
    for text in () if options.timezone else (*names, *table.titles):
        if found := _ZONE_BY_NAME.search(text):
            with suppress(ZoneInfoNotFoundError, OSError, ValueError):
                return ZoneInfo(found[0])
    return default


def column_offsets_s(table: Table, column: int, zone: tzinfo) -> Floats:
    """A column of zones beside the stamps: EDT, UTC+2, +01:00 or 1."""
    cells, offsets_s = table.cells(column), {}
    for cell in dict.fromkeys(cells):
        found = re.fullmatch(r"(?i)(?:utc|gmt)? ?([-+]?)(0?\d|1[0-4])(?::?([0-5]\d))?", cell)
        if found:
            offset_s: float | None = (int(found[2]) * HOUR_S + int(found[3] or 0) * 60) * (-1 if found[1] == "-" else 1)
        else:
            offset_s = np.nan if cell in ("", str(zone)) else abbreviation_offset_s(cell, zone)
        if offset_s is None or ("/" in cell and cell != str(zone)):
            remedy = "Name it with --timezone ZONE, or write the offset from UTC, like +01:00."
            raise InputError(
                f"{table.place(cells.index(cell), column)}: {quoted(cell)} is not one certain zone. {remedy}"
            )
        offsets_s[cell] = offset_s
    return np.array([offsets_s[cell] for cell in cells], np.float64)


def marks_ends(
    table: Table, column: int, wall_s: Ints, clock_s: Ints, stamps: Stamps, options: LoadOptions, remarks: Remarks
) -> bool | None:
    """Whether the stamps are their periods' ends; None if nothing says."""
    ends, why = _said_ends(table, column, stamps, options, remarks)
    first_at_midnight = not wall_s.min() % DAY_S
    if ends is None and (clock_s == DAY_S).any():
        if first_at_midnight and (stamps.clock_s == DAY_S).any() and len(wall_s) > 1:
            raise InputError(
                f"{table.place(int(np.argmax(stamps.clock_s == DAY_S)), column)}: 24:00 suggests that stamps end their "
                "periods, but the first stamp is a midnight. Pass --stamps start or --stamps end."
            )
        ends, why = not first_at_midnight or len(wall_s) == 1, "the days run to 24:00"
    remarks.notes.append(f"A stamp is its period's {f'end: {why}' if ends else 'start'}.")
    return ends


def warn_of_lone_midnight(
    table: Table, column: int, wall_s: Ints, offset_s: Floats, zone: tzinfo, now: datetime | None, remarks: Remarks
) -> None:
    """A file whose last day has only its first stamp probably ends there. The day of stamps in UTC is `zone`'s.

    The plain form has starts, so it is doubted only if it fits whole days, and is no rolling forecast from `now`.
    """
    step_s, first, last = usual_gap_s(wall_s), int(np.argmin(wall_s)), int(np.argmax(wall_s))
    shift_s = offset_at(int(wall_s[last]), zone) if offset_s[last] == 0 else 0
    if not step_s or step_s >= DAY_S or (wall_s[last] + shift_s) % DAY_S:
        return
    first_shift_s = offset_at(int(wall_s[first]), zone) if offset_s[first] == 0 else 0
    whole_days = (wall_s[first] + first_shift_s) % DAY_S == step_s
    first_s = wall_s[first] - np.nan_to_num(offset_s[first], nan=offset_at(int(wall_s[first]), zone))
    is_rolling = now is not None and abs(first_s - now.timestamp()) <= step_s
    if _is_plain(table, column) and (is_rolling or not whole_days):
        return
    remarks.warnings.append(
        f"{table.source} runs {'from one step after midnight ' * bool(whole_days)}to midnight, as if its stamps ended "
        "their periods. They were read as starts; if they are ends, pass --stamps end, and if not, --stamps start."
    )


def _is_plain(table: Table, column: int) -> bool:
    """Whether the stamps are as the manual asks for them: in ISO 8601, under `time`, with no title above."""
    is_iso = all(_ISO_STAMP.match(cell) for cell in table.sample(column)[:3])
    return is_iso and table.headings[column].lower() == "time" and not any(table.titles)


def _said_ends(
    table: Table, column: int, stamps: Stamps, options: LoadOptions, remarks: Remarks
) -> tuple[bool | None, str]:
    words = headings.words_of(table.headings[column])
    if (stamps.length_s != ABSENT).any():
        return False, ""
    starts, ends = bool(words & headings.START), bool(words & headings.END)
    if options.stamps:
        if starts != ends and ends != (options.stamps == "end"):
            heading = quoted(table.headings[column])
            remarks.warnings.append(f"{table.source}: --stamps {options.stamps} overrides the heading {heading}.")
        return options.stamps == "end", "--stamps says so"
    if starts or ends:
        return not starts, "its heading says so"
    if len(stamps.second) > 1 and (stamps.second == 59).all():
        return True, "it falls just short of one"
    if any(re.search(r"(?i)\bHE ?\d", cell) for cell in table.sample(column)[:3]):
        return True, "it is marked HE"
    return (True, "the title says so") if any(map(_TITLE_SAYS_END.search, table.titles)) else (None, "")
