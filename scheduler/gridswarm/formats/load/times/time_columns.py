"""Which columns tell the time."""

import re
from dataclasses import dataclass, field
from datetime import UTC

import numpy as np

from gridswarm.formats.load.cells import headings
from gridswarm.formats.load.cells.shapes import shape_of
from gridswarm.formats.load.cells.spelling import Kind, are_compact_dates, count_a_day, numbered_label, stamp_shape
from gridswarm.formats.load.remarks import listed
from gridswarm.formats.load.tables.table import Table
from gridswarm.formats.load.times.numbered_periods import are_compact_clocks
from gridswarm.formats.load.times.stamps import spelt_out
from gridswarm.formats.load.times.zones import utc_in_heading
from gridswarm.model.errors import InputError

YES = ("y", "yes", "true", "1")
_CALENDAR = {"year": headings.YEAR, "month": headings.MONTH, "day": headings.DAY, "minute": headings.MINUTE}


@dataclass
class TimeColumns:
    """Columns by what they hold, the best first."""

    stamp: list[int] = field(default_factory=list)
    date: list[int] = field(default_factory=list)
    clock: list[int] = field(default_factory=list)
    number: list[int] = field(default_factory=list)
    """Numbered hours or periods."""
    year: list[int] = field(default_factory=list)
    month: list[int] = field(default_factory=list)
    day: list[int] = field(default_factory=list)
    minute: list[int] = field(default_factory=list)
    zone: list[int] = field(default_factory=list)
    repeat: list[int] = field(default_factory=list)
    """Flags the second pass of a repeated hour."""
    issued: list[int] = field(default_factory=list)
    unused: list[int] = field(default_factory=list)

    @property
    def found(self) -> bool:
        return bool(self.stamp or self.date or self.clock or self.number or self.day)

    @property
    def every(self) -> set[int]:
        return {column for columns in vars(self).values() for column in columns}


def find_time_columns(table: Table, values: set[int], chosen: int | None = None) -> TimeColumns:
    """`values` are known to hold load or profiles, whatever they are called. `chosen` is the user's time column."""
    found = TimeColumns()
    for column in table.columns:
        if column not in values and (role := _role(table, column, column == chosen)):
            getattr(found, role).append(column)
    if chosen is not None:
        _put_first(found, chosen)
    _add_by_content(table, found, values)
    if found.stamp and (found.clock or found.number) and all(_is_steady(table, column) for column in found.stamp):
        found.unused, found.stamp = found.unused + found.stamp, []
    found.stamp.sort(key=lambda column: _demerits(table, column))
    found.clock.sort(key=lambda column: bool(headings.words_of(table.headings[column]) & headings.END))
    found.number.sort(key=lambda column: bool(headings.words_of(table.headings[column]) & headings.END))
    found.number.sort(key=lambda column: not headings.words_of(table.headings[column]) & headings.HOUR)
    _refuse_rivals(table, found.stamp or found.date)
    return found


def _add_by_content(table: Table, found: TimeColumns, values: set[int]) -> None:
    """Where the headings are in another language or absent, the cells may show what they are."""
    free = [column for column in table.columns[:50] if column not in values | found.every]
    if not (found.stamp or found.date or found.year):
        column = next((column for column in free if _are_numeric_stamps(table, column)), None)
        if column is not None and len(table.columns) > 1:
            getattr(found, _stamp_role(spelt_out(table.sample(column)) or [])).append(column)
            free.remove(column)
    if (found.date or (found.year and found.month and found.day)) and not (found.stamp or found.clock or found.number):
        clocks = [column for column in free if are_compact_clocks(table.cells(column))]
        found.number = clocks[:2] or [column for column in free if _counts_within_days(table, column)][:1]


def _are_numeric_stamps(table: Table, column: int) -> bool:
    """Compact dates, or Unix times or spreadsheet day numbers that move by a period's length from row to row."""
    sample = table.sample(column)
    if table.kind(column) is not Kind.NUMBER or headings.words_of(table.headings[column]) & headings.LOAD:
        return False
    if are_compact_dates(sample):
        return True
    spelt = spelt_out(sample[:30]) if len(sample) > 2 else None
    if not spelt or "-" not in spelt[0] or "/" in spelt[0]:
        return False
    moves_s = set(np.abs(np.diff(np.array([text.rstrip("Z") for text in spelt], "datetime64[s]"))).astype(int).tolist())
    return moves_s == {0, 86_400} or (len(moves_s - {0}) == 1 and max(moves_s) in (60, 300, 600, 900, 1800, 3600))


def _put_first(found: TimeColumns, chosen: int) -> None:
    """Sets aside the columns that would be taken in its place."""
    ranks = (found.stamp, found.clock, found.number)
    if chosen not in found.every:
        found.number.append(chosen)
    for columns in (found.stamp, found.date) if chosen in found.date else ranks:
        was_there = chosen in columns
        found.unused += [column for column in columns if column != chosen]
        columns[:] = [chosen] * was_there
        if was_there:
            return


def _refuse_rivals(table: Table, columns: list[int]) -> None:
    """Two different times in a row, with nothing to say that one is the period's start."""
    rivals = [column for column in columns if _demerits(table, column)[1:] == _demerits(table, columns[0])[1:]]
    if len(rivals) < 2 or table.cells(rivals[0]) == table.cells(rivals[1]):
        return
    first, second = (headings.words_of(table.headings[column]) for column in rivals[:2])
    same_instant = _demerits(table, rivals[0])[1] == 0 and (first | second) & {"utc", "gmt", "local"}
    if not (same_instant or first & (headings.START | headings.END)):
        raise InputError(
            f"{table.source} has several columns of times. Name the periods' own with --column time=NAME: "
            f"{listed(table.headings[column] for column in rivals)}."
        )


def _is_steady(table: Table, column: int) -> bool:
    return len(set(table.sample(column))) == 1 < len(table.sample(column))


def _role(table: Table, column: int, chosen: bool) -> str | None:
    words, kind = headings.words_of(table.headings[column]), table.kind(column)
    words = headings.words_of("time") if chosen else words
    if words & {"dst", "repeated"} and set(map(str.lower, table.sample(column))) <= {*YES, "n", "no", "false", "0"}:
        return "repeat"
    if words & headings.ISSUED and (kind is Kind.STAMP or "issued" in words):
        return "issued" if kind is not Kind.MISSING else "unused"
    if kind is Kind.STAMP:
        return "unused" if words & headings.BOOKKEEPING else _stamp_role(table.sample(column))
    if words in ({"time", "zone"}, {"timezone"}, {"tz"}) or ("offset" in words and words & {"utc", "gmt"}):
        return "zone"
    if kind is Kind.TEXT and words and words <= headings.MONTH:
        return "month"
    if kind is Kind.TEXT and words & (headings.HOUR | headings.PERIOD | headings.TIME):
        return "number" if _counts_within_days(table, column) else None
    if kind is not Kind.NUMBER:
        return None
    timely = words & (headings.TIME | headings.DATE | headings.HOUR) and words <= headings.TIME_QUALIFIERS
    timely = timely or (words and words <= headings.PERIOD and are_compact_dates(table.sample(column)))
    if timely and (spelt := spelt_out(table.sample(column))):
        return _stamp_role(spelt)
    role = next((role for role, names in _CALENDAR.items() if words and words <= names), None)
    counts = words & (headings.HOUR | headings.PERIOD | headings.TIME) and words <= headings.TIME_QUALIFIERS
    return role or ("number" if counts else None)


def _stamp_role(sample: list[str]) -> str:
    shapes = [(cell, shape) for cell in sample if (shape := stamp_shape(shape_of(cell)))]
    if not any(shape.date for _, shape in shapes):
        return "number" if all(shape.numbered for _, shape in shapes) else "clock"
    # Databases write dates as midnights.
    midnight = re.compile(r"[T ]*(?:0?0(?::00)+(?:\.0+)?|12(?::00)+ ?AM)", re.IGNORECASE)
    clocks = (cell[slice(*shape.clock.span())] for cell, shape in shapes if shape.clock)
    return "date" if all(map(midnight.fullmatch, clocks)) else "stamp"


def _demerits(table: Table, column: int) -> tuple[bool, int, bool]:
    """A stamp that fixes the instant beats a local one, and a start beats an end."""
    words, sample = headings.words_of(table.headings[column]), table.sample(column)
    zone = utc_in_heading(table.headings[column])
    own_zone = all((shape := stamp_shape(shape_of(cell))) and shape.zone for cell in sample[:5])
    return _is_steady(table, column), 0 if own_zone or zone is UTC else 1 if zone else 2, bool(words & headings.END)


def _counts_within_days(table: Table, column: int) -> bool:
    """An hour column under a heading in any language, or under none."""
    cells = set(table.cells(column))
    labels = [label for cell in cells if (label := numbered_label(cell))] if len(cells) <= 288 else []
    words = {words for words, _ in labels}
    if len(labels) < len(cells) or len(words) != 1 or not re.fullmatch(r"(?:\w[\w .]*|\. \w+)?", min(words)):
        return False
    is_place = headings.words_of(f"{table.headings[column]} {words.pop()}") & (headings.PLACES - {"column"})
    return not is_place and count_a_day(list({number for _, number in labels}))
