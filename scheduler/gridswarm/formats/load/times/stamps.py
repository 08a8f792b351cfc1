"""A column of dates, times or both, read into its parts."""

import re
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from gridswarm.formats.load.cells.shapes import Digits, by_shape, take
from gridswarm.formats.load.cells.spelling import Kind, StampShape, is_error, kind_of, month_number, stamp_shape
from gridswarm.formats.load.remarks import quoted
from gridswarm.formats.load.tables.table import Table
from gridswarm.formats.load.times.zones import DAY_S, HOUR_S, abbreviation_offset_s
from gridswarm.model.arrays import Flags, Floats, Ints
from gridswarm.model.errors import InputError

ABSENT = -1
_EXCEL_EPOCH_DAYS = 25_569


@dataclass
class Stamps:
    """One entry per row; `ABSENT` where a row lacks that part."""

    year: Ints
    """As written, so perhaps of two digits."""
    month: Ints
    day: Ints
    open_order: Flags
    """The date is like 01/02/2026, and `day` and `month` are only its first and second number."""
    clock_s: Ints
    """Since midnight; 24:00 is a whole day."""
    second: Ints
    """As written; `clock_s` is rounded to the minute."""
    length_s: Ints
    """Of an interval, by its two times of day."""
    offset_s: Floats
    """From UTC; NaN where the stamp names no zone."""
    repeat: Flags
    """Marked as the second pass of a repeated hour: 02*, 2B, 02X or DST."""
    dotted: bool = False

    @classmethod
    def blank(cls, rows: int) -> "Stamps":
        year, month, day, clock_s, second, length_s = np.full((6, rows), ABSENT, np.int64)
        open_order, repeat = np.zeros((2, rows), bool)
        return cls(year, month, day, open_order, clock_s, second, length_s, np.full(rows, np.nan), repeat)


def read_stamps(table: Table, column: int, zone: tzinfo) -> Stamps:
    cells = table.cells(column)
    if table.kind(column) is Kind.NUMBER and (spelt := spelt_out(cells)):
        cells = spelt
    stamps = _read(table, column, cells, zone, dash_is_offset=True)
    offsets_s = np.unique(stamps.offset_s[stamps.offset_s <= 0])
    if len(offsets_s) > 2 or (len(offsets_s) == len(cells) == 2 and "T" not in cells[0]):
        return _read(table, column, cells, zone, dash_is_offset=False)
    return stamps


def spelt_out(cells: list[str]) -> list[str] | None:
    """Numbers that are dates, as stamps: 20260302 or 202603021400 as they are, 02032026, Unix time, day numbers."""
    try:
        values = np.array([float(cell.replace(",", ".") or "nan") for cell in cells])
    except ValueError:
        return None
    if not np.isfinite(values).any():
        return None
    low, high = np.nanmin(values), np.nanmax(values)
    if all(re.fullmatch(r"(19[7-9]|2[01]\d)\d[01]\d[0-3]\d([0-2]\d([0-5]\d){0,2})?|", cell) for cell in cells[:500]):
        return cells
    if all(re.fullmatch(r"[0-3]?\d[0-3]\d(19[7-9]|20\d)\d|", cell) for cell in cells):
        return [cell and f"{cell[:-6]}/{cell[-6:-4]}/{cell[-4:]}" for cell in cells]
    known = np.nan_to_num(values, nan=low)
    if low >= 20_000 and high < 80_000:
        seconds, zone = np.round((known - _EXCEL_EPOCH_DAYS) * 1440) * 60, ""
    elif scale := next((scale for scale in (1, 1e3, 1e6, 1e9) if 3e8 <= low / scale <= high / scale < 5e9), None):
        seconds, zone = known / scale, "Z"
    else:
        return None
    texts = np.datetime_as_string(seconds.astype("datetime64[s]")).tolist()
    return [text + zone if cell else "" for text, cell in zip(texts, cells, strict=True)]


def _read(table: Table, column: int, cells: list[str], zone: tzinfo, dash_is_offset: bool) -> Stamps:
    stamps = Stamps.blank(len(cells))
    for shape, rows in by_shape(cells):
        # A failed formula is not an empty cell, which would take the date of the row above.
        if kind_of(shape) is Kind.MISSING and not (is_error(shape) and _has_values(table, column, rows)):
            continue
        parts, wrong = stamp_shape(shape, dash_is_offset), rows
        if parts:
            digits = Digits(take(cells, rows))
            wrong = rows[~_fill(stamps, rows, parts, digits)]
        if parts is None or len(wrong):
            raise InputError(
                f"{table.place(int(wrong[0]), column)}: {quoted(cells[wrong[0]])} is not a date or a time. "
                "Write it like 2026-03-02 14:00, year included."
            )
        if parts.zone:
            stamps.offset_s[rows] = _offset_s(parts.zone, digits, zone, table.place(int(rows[0]), column))
    return stamps


def _has_values(table: Table, column: int, rows: Ints) -> bool:
    others = (other for other in table.columns[:50] if other != column)
    return any(kind_of(cell) is Kind.NUMBER for other in others for cell in take(table.cells(other), rows[:50]))


def _fill(stamps: Stamps, rows: Ints, parts: StampShape, digits: Digits) -> Flags:
    """Returns which of the rows have a valid time of day."""
    if date := parts.date:
        found = date.groupdict()
        stamps.year[rows], stamps.day[rows] = digits.number(date.span("year")), digits.number(date.span("day"))
        stamps.month[rows] = month_number(date["name"]) if "name" in found else digits.number(date.span("month"))
        stamps.open_order[rows] = "open_order" in found
        stamps.dotted |= found.get("open_order") == "."
    if not parts.clock:
        return np.ones(len(rows), bool)
    clock_s, valid = _clock_s(parts.clock, digits)
    stamps.clock_s[rows], stamps.second[rows] = clock_s, digits.number(parts.clock.span("second"))
    stamps.repeat[rows] = (parts.clock["mark"] or parts.clock["letter"] or "a").lower() != "a"
    if parts.until and parts.until.clock:
        stamps.length_s[rows] = (_clock_s(parts.until.clock, digits)[0] - clock_s) % DAY_S
    return valid


def _clock_s(clock: re.Match[str], digits: Digits) -> tuple[Ints, Flags]:
    hour, minute, second = (digits.number(clock.span(part)) for part in ("hour", "minute", "second"))
    valid = (minute < 60) & (second <= 60)
    if half := clock["half"]:
        valid &= (hour <= 12) | (half in "pP")
        hour = np.where(hour > 12, hour, hour % 12 + 12 * (half in "pP"))
    # Spreadsheets drift by a fraction of a second: 00:59:59.999 is 01:00.
    clock_s = hour * HOUR_S + (minute + (second >= 30)) * 60
    return clock_s, valid & (clock_s <= DAY_S)


def _offset_s(found: re.Match[str], digits: Digits, zone: tzinfo, place: str) -> Ints | float:
    if "zone" not in found.groupdict():
        offset_s = digits.number(found.span("offset_h")) * HOUR_S + digits.number(found.span("offset_m")) * 60
        if found["sign"] == "+" and offset_s.max() > 14 * HOUR_S:
            raise InputError(f"{place}: no zone is more than 14 hours ahead of UTC. Correct the offsets.")
        return offset_s if found["sign"] == "+" else -offset_s
    named_s = abbreviation_offset_s(found["zone"], zone)
    if named_s is None:
        raise InputError(f"{place}: {found['zone']!r} is not one certain zone. Name it with --timezone ZONE.")
    return named_s
