"""Numbered hours and settlement periods."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from itertools import accumulate

import numpy as np

from gridswarm.formats.load.cells import headings
from gridswarm.formats.load.cells.spelling import Kind, is_error, kind_of
from gridswarm.formats.load.remarks import quoted
from gridswarm.formats.load.tables.table import Table
from gridswarm.formats.load.times.wall import WallTimes, wall_text
from gridswarm.formats.load.times.zones import DAY_S, HOUR_S, ClockChange, clock_changes, zones_changing
from gridswarm.model.arrays import Flags, Floats, Ints
from gridswarm.model.errors import InputError

_COUNT = re.compile(
    r"'?(?:[^\W\d](?:[^\W\d]|[ .])*)?([0-9]{1,7}(?:[.,][0-9]+)?(?:e[-+]0[0-2])?)"
    r" ?(?:\(?(\*|dst|[abx])?\)?|\.? ?[^\W\d]+\.?)",
    re.IGNORECASE,
)
_USUAL_MINUTES = (60, 30, 15, 10, 5)


@dataclass(frozen=True)
class Counts:
    values: Floats
    """NaN where the cell is empty."""
    repeat: Flags


def read_counts(table: Table, column: int) -> Counts:
    cells = table.cells(column)
    values, repeat = {}, {}
    for cell in dict.fromkeys(cells):
        found = _COUNT.fullmatch(cell[:100])
        if not found and (kind_of(cell) is not Kind.MISSING or is_error(cell)):
            raise InputError(f"{table.place(cells.index(cell), column)}: {quoted(cell)} is not a count. Correct it.")
        values[cell] = float(found[1].replace(",", ".")) if found else np.nan
        repeat[cell] = bool(found and (found[2] or "a").lower() != "a")
    return Counts(np.array([values[cell] for cell in cells]), np.array([repeat[cell] for cell in cells]))


def are_compact_clocks(cells: Sequence[str]) -> bool:
    """Times of day such as 0030, 003000 or 30: evenly spaced, and with leading zeros or covering a whole day."""
    distinct = set(cells) - {""}
    if not 1 < len(distinct) <= 289 or not all(re.fullmatch("[0-9]{1,6}", cell) for cell in distinct):
        return False
    clock_s = clock_from_numbers(np.array(sorted(map(float, distinct))), _is_padded(distinct))
    if clock_s is None:
        return False
    gaps_s = np.diff(clock_s)
    even = gaps_s.min() in [60 * minutes for minutes in _USUAL_MINUTES] and not (clock_s % gaps_s.min()).any()
    return bool(even and (_is_padded(distinct) or len(distinct) * gaps_s.min() >= DAY_S - HOUR_S))


def _is_padded(cells: Collection[str]) -> bool:
    return set(map(len, cells)) in ({4}, {6}) and all(map(str.isdecimal, cells)) and min(cells).startswith("0")


def clock_of_column(table: Table, column: int, values: Floats) -> Floats | None:
    return clock_from_numbers(values, _is_padded(table.sample(column)))


def clock_from_numbers(values: Floats, padded: bool) -> Floats | None:
    """Seconds since midnight, if the numbers are times of day: 1430, 143000, 14.30, 14.5 or a day's fraction."""
    known = np.unique(values[~np.isnan(values)])
    fractions = np.round(known % 1 * 100)
    if not fractions.any():
        if len(known) > 1 and known[-1] > 2400 and not (known % 100).any():
            values, known = values / 100, known / 100
        packed = len(known) > 1 and (padded or known[-1] >= 100) and known[-1] <= 2400
        packed = packed and np.diff(known).min() >= 5 and (known % 100 < 60).all()
        return values // 100 * HOUR_S + values % 100 * 60 if packed else None
    if known[-1] <= 1 and len(known) > 5:
        return np.round(values * 1440) * 60
    if np.isin(fractions, (0, 15, 30, 45)).all():
        return values // 1 * HOUR_S + np.round(values % 1 * 100) * 60
    return np.round(values * 60) * 60 if np.isin(fractions, (0, 25, 50, 75)).all() else None


def days_by_restart(table: Table, time_columns: set[int], clock_s: Ints, timed: Flags) -> Ints:
    """Without dates, a day begins where the clock passes midnight, and the first day again where a label changes."""
    later, rows = np.zeros(len(timed), np.int64), np.flatnonzero(timed)
    moves_s = np.diff(clock_s[rows])
    restarts = np.flatnonzero(moves_s < -HOUR_S)
    if not len(restarts) or clock_s.max() > DAY_S or (moves_s[restarts] > 6 * HOUR_S - DAY_S).any():
        return later
    other_series = np.zeros(len(restarts), bool)
    for column in set(table.columns[:50]) - time_columns:
        words = headings.words_of(table.headings[column])
        if words & headings.AREA or (table.kind(column) is Kind.TEXT and not words & {"weekday", *headings.DAY}):
            cells = table.cells(column)
            other_series |= np.array([cells[rows[at]] != cells[rows[at + 1]] for at in restarts])
    days = list(accumulate(other_series.tolist(), lambda day, other: 0 if other else day + 1, initial=0))
    later[rows] = np.repeat(days, np.diff(restarts + 1, prepend=0, append=len(rows)))
    return later


def period_length_s(numbers: Ints, days: Ints | None, heading: str, place: str) -> int:
    """From the heading, or from how many periods make a day. `numbers` count from 1."""
    words, highest = headings.words_of(heading), int(numbers.max())
    hours = bool(words & headings.HOUR) and not words & {"half", "quarter"}
    if hours and (days is None or highest <= 25):
        return HOUR_S
    several_days = days is not None and len(np.unique(days)) > 1
    if words & {"settlement", "half", "sp"} and highest <= 50 and not several_days:
        return HOUR_S // 2
    if days is None and highest <= 25:
        return HOUR_S
    for minutes in _USUAL_MINUTES if days is not None and (several_days or not hours) else ():
        if highest * minutes in (23 * 60, 24 * 60, 25 * 60):
            return minutes * 60
    raise InputError(
        f"{place}: the periods are numbered up to {highest}, which does not show how long they are. "
        "Pass --period-minutes, such as 60, 30 or 15."
    )


def numbered_times(
    table: Table, days: Ints, numbers: Ints, counts: Counts, step_s: int, zone: tzinfo, valued: Flags
) -> WallTimes:
    """Period n of a day ends n steps after midnight: by the clock, or as time elapsed where the clock changes."""
    timed = ~np.isnan(counts.values)
    wall_s = days * DAY_S + numbers * step_s
    times = WallTimes(wall_s, np.full(len(days), np.nan), counts.repeat.copy(), timed, zone, True, step_s)
    day_s = np.full(len(days), DAY_S)
    for change in clock_changes(zone, int(days[timed].min()) * DAY_S, int(days[timed].max() + 1) * DAY_S):
        rows = np.flatnonzero(timed & (days == change.wall_s[0] // DAY_S))
        day_s[rows] += max(change.before_s - change.after_s, 0)
        if len(rows) and valued[rows].any():
            _resolve_day(times, rows[valued[rows]], rows, numbers, change)
    late = timed & (numbers * step_s > day_s)
    if (late & valued).any() and len(np.unique(days[timed])) + (numbers.max() * step_s <= DAY_S + HOUR_S) > 1:
        row = int(np.argmax(late & valued))
        midnight_s = int(days[row]) * DAY_S
        zones = sorted({name for hour in range(24) for name in zones_changing(midnight_s + hour * HOUR_S, False)})
        raise InputError(
            f"{table.place(row)}: {wall_text(midnight_s)[:10]} has no period {numbers[row]} in {zone}. If the clock "
            f"changes that day, pass --timezone with the file's zone{''.join(f', such as {z}' for z in zones[:1])}"
            f"{''.join(f' or {z}' for z in zones[1:])}; otherwise pass --period-minutes."
        )
    times.wall_s[late & ~valued], times.timed = 0, timed & ~(late & ~valued)
    return times


def _resolve_day(times: WallTimes, valued_rows: Ints, rows: Ints, numbers: Ints, change: ClockChange) -> None:
    step_s = times.step_s or HOUR_S
    usual, own = DAY_S // step_s, (DAY_S + change.before_s - change.after_s) // step_s
    present, copies = np.unique(numbers[valued_rows], return_counts=True)
    if change.skips:
        first = change.wall_s[0] % DAY_S // step_s
        around = np.arange(max(first, 1), min(first + usual - own, present[-1]) + 1)
        elapsed = present[-1] == own or (present[-1] < own and bool(np.isin(around, present).all()))
    else:
        elapsed = present[-1] > usual or (present[-1] < usual and copies.min() == copies.max())
        # Some markets call the repeated hour 25, and list it where it happened.
        extra = np.flatnonzero(numbers[rows] == 25)
        in_order = (np.diff(numbers[rows][numbers[rows] != 25]) >= 0).all()
        if step_s == HOUR_S and in_order and len(extra) and extra[0] and numbers[rows[extra[0] - 1]] in (2, 3):
            times.wall_s[rows[extra]], times.repeat[rows[extra]] = change.wall_s[1], True
            return
    if elapsed:
        times.offset_s[rows] = change.before_s
        times.timed[rows[numbers[rows] > own]] &= np.isin(rows[numbers[rows] > own], valued_rows)
