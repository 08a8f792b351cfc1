"""Rows without a date are laid on the day asked for. That must not happen to rows that have one, unread."""

import re
from datetime import date

from gridswarm.formats.load.cells import headings
from gridswarm.formats.load.cells.spelling import Kind
from gridswarm.formats.load.remarks import Remarks, quoted
from gridswarm.formats.load.tables.table import Table
from gridswarm.model.errors import InputError

_YEAR = r"(?:19[7-9]|20[0-6])\d"
_DATE = re.compile(
    rf"(?<![\d.])(?:\d{{1,4}}([-/.])\d\d?\1\d{{1,4}}|{_YEAR} ?[年년]|\d\d? ?[月월] ?\d|{_YEAR}[01]\d[0-3]\d(?!\d)|"
    rf"\d\d?\.?[-/ ]?[^\W\d]{{3,12}}\.?[-/ ]?{_YEAR}|[^\W\d]{{3,12}}\.? \d\d?, {_YEAR})"
)
_SHORT_DATE = r"1?\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])"
_YEAR_OR_SHORT_DATE = re.compile(rf"{_YEAR}|{_SHORT_DATE}")
_PART_OF_DATE = re.compile(
    rf"(?<!\d){_YEAR}(?!\d)|^\d\d?[-/.]\d\d?\.?(?!\d)|\d:\d\d|^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+\d\d?$|"
    r"(?:^|\d[-/. ]*)(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*(?:[-/. ]+\d|$)",
    re.IGNORECASE,
)


def refuse_unread_dates(table: Table, used: set[int]) -> None:
    """`used` are the columns that were understood, as times or as values."""
    for column in table.columns[:50]:
        if _holds_short_dates(table, column):
            raise _unread(table, column)
        for side in (1, -1):
            if column + side not in used and _is_year_of_date(table, column, side):
                raise InputError(
                    f"{table.source}: {quoted(table.headings[column])} and {quoted(table.headings[column + side])} "
                    "look like parts of a date. Give the date in columns headed year, month and day. If they are "
                    "none, remove them."
                )
    for column in (column for column in table.columns[:50] if column not in used):
        sample, words = table.sample(column), headings.words_of(table.headings[column])
        if table.kind(column) is Kind.NUMBER:
            named = bool(words & (headings.DATE - headings.DAY - {"data", "dato", "dt"}))
            dated = named and words <= headings.TIME_QUALIFIERS | {"yymmdd", "mmdd"}
        else:
            changes = len(set(sample)) > 1 or bool(words & headings.ANY_TIME)
            like_dates = sum(bool(_DATE.search(c[:100]) or (changes and _PART_OF_DATE.search(c[:100]))) for c in sample)
            dated = 2 * like_dates > len(sample) and not words & (headings.ISSUED | headings.BOOKKEEPING)
        if dated:
            raise _unread(table, column)


def _unread(table: Table, column: int) -> InputError:
    return InputError(
        f"{table.place(0, column)}: {quoted(table.sample(column)[0])} looks like a date or a time, but cannot be read "
        "as one. Write it like 2026-03-02 14:00, year included, or remove the column if it is neither."
    )


def _holds_short_dates(table: Table, column: int) -> bool:
    """260316 under "Day" is not the number of a day."""
    sample, words = table.sample(column), headings.words_of(table.headings[column])
    return bool(sample and words and words <= headings.DAY) and all(re.fullmatch(_SHORT_DATE, c) for c in sample)


def _is_year_of_date(table: Table, column: int, side: int) -> bool:
    """A year, and beside it a month, a week or a day of the year under a heading that is not understood."""
    if not 0 <= column + 2 * side < len(table.headings):
        return False
    years, second, third = (set(table.sample(column + side * later)) for later in range(3))
    if not (years and second) or 3 * max(len(years), len(second)) > len(table):
        return False
    words = headings.words_of(table.headings[column + side])
    if words & (headings.PLACES | headings.COUNTER | headings.LOAD | headings.NOT_POWER):
        return False
    named = bool(headings.words_of(table.headings[column]) & headings.YEAR)
    parts = _all_within(second, 366) if named else _all_within(second, 12) and _all_within(third, 31)
    return parts and all(re.fullmatch(_YEAR, cell) for cell in years)


def _all_within(cells: set[str], largest: int) -> bool:
    return all(re.fullmatch("[0-9]{1,3}", cell) and 1 <= int(cell) <= largest for cell in cells)


def warn_of_dates_elsewhere(table: Table, values: set[int], day: date, remarks: Remarks) -> None:
    """A date in a title may be that of the rows or of the printing, and 2026 in every row may be a capacity."""
    texts = [found[0] for text in (*table.titles, *table.headings[:50]) if (found := _DATE.search(text[:1000]))]
    spellings = {(day.year, day.month, day.day), (day.day, day.month, day.year), (day.month, day.day, day.year)}
    if any(tuple(map(int, re.findall(r"\d+", text))) in spellings for text in texts):
        return
    for column in (column for column in table.columns[:50] if column not in values):
        sample = set(table.sample(column))
        if sample and 3 * len(sample) <= len(table) and all(map(_YEAR_OR_SHORT_DATE.fullmatch, sample)):
            texts.append(min(sample))
    if texts:
        remarks.warnings.append(
            f"{table.source} mentions {quoted(texts[0])}, but its rows have no date and were laid on {day}. "
            "If they are another day's, pass --day, or add a `date` column."
        )
