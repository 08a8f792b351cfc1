"""Finds the table of units on a sheet, and reads its columns with their units of measure."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, zip_longest

import numpy as np

from gridswarm.formats.importers.unit_headings import KEYS, meaning_of, measure_of
from gridswarm.formats.load.cells.headings import SUMMARY, plain_name, words_of
from gridswarm.formats.load.cells.spelling import Kind, kind_of
from gridswarm.formats.load.files.sheets import Row, Sheet, clean
from gridswarm.formats.load.remarks import Remarks, listed, quoted
from gridswarm.formats.load.tables.numbers import NumberReader
from gridswarm.formats.load.tables.table import Table, pack
from gridswarm.formats.refusals import suggest
from gridswarm.model.arrays import Floats
from gridswarm.model.errors import InputError
from gridswarm.model.limits import MAX_UNITS

_TOP_ROWS = 40
_MOST_COLUMNS = 500
_TOTALS = SUMMARY - {"peak"}
_AMOUNT = re.compile(
    r"(?P<before>[$€£₹¥]|rs\.? ?)? ?(?P<number>[-−+(']?[\d.,'’ ]*\d(?:e[-+]?\d+)?\)?) ?(?P<after>[a-z$€£₹¥%/][^.,]*)?",
    re.I,
)
_KNOWN_MEASURE = re.compile(r"(?i)[$€£₹¥%]|[kmg]w|btu|[gmk]j|kcal|^(?:h|hrs?|hours?|min|mins|minutes|eur|usd|gbp|rs)$")


@dataclass
class UnitTable:
    table: Table
    columns: dict[str, int]
    """By key."""
    decimal: str | None
    remarks: Remarks
    passed_over: list[str]
    used: set[int] = field(default_factory=set)
    measures: dict[str, str] = field(default_factory=dict)
    """By key, the unit of measure in lower case without spaces, once the column is read."""

    def heading(self, key: str) -> str:
        return quoted(self.table.headings[self.columns[key]])

    def texts(self, key: str) -> list[str]:
        if key not in self.columns:
            return [""] * len(self.table)
        self.used.add(self.columns[key])
        return self.table.cells(self.columns[key])

    def numbers(self, key: str) -> Floats:
        """NaN where a cell or the whole column is missing."""
        if key not in self.columns:
            self.measures[key] = ""
            return np.full(len(self.table), np.nan)
        column = self.columns[key]
        split = [_split_amount(cell) for cell in self.texts(key)]
        in_cells = {measure.lower() for _, measure in split if measure}
        measure = measure_of(self.table.headings[column])
        if len(in_cells) > 1 or (measure and any(part not in measure.lower() and part.isalpha() for part in in_cells)):
            raise self.refusal(
                key, f"has several units of measure: {listed(sorted({*in_cells, measure} - {''}))}. Use one"
            )
        self.measures[key] = re.sub(
            r"[\s_()\[\]]", "", re.sub(r"(?i)(?<![a-z])per(?![a-z])", "/", measure or "".join(in_cells))
        ).lower()
        packed = [*self.table.packed[:column], pack(number for number, _ in split), *self.table.packed[column + 1 :]]
        return NumberReader(replace(self.table, packed=packed), self.decimal, self.remarks).read(column)[0]

    def refusal(self, key: str, problem: str) -> InputError:
        return InputError(f"{self.table.source}: the column {self.heading(key)} {problem}.")


def _split_amount(cell: str) -> tuple[str, str]:
    found = _AMOUNT.fullmatch(cell) if len(cell) < 60 else None
    if not found or (found["after"] and not _KNOWN_MEASURE.search(found["after"])):
        return cell, ""
    return found["number"], (found["before"] or "").strip() + (found["after"] or "")


def recognised(sheet: Sheet, given: Sequence[str]) -> float:
    """How many keys the sheet's best row of headings has."""
    return max((score for score, _, _ in _header_choices(_top(sheet, _TOP_ROWS), _given(given))), default=0)


def find_unit_table(sheet: Sheet, given: Sequence[str], decimal: str | None, remarks: Remarks) -> UnitTable:
    rows, named = _top(sheet, MAX_UNITS + 2 * _TOP_ROWS), _given(given)
    score, first, names = max(_header_choices(rows[:_TOP_ROWS], named), key=lambda c: c[0], default=(0, 0, []))
    if score < 2:
        raise InputError(
            f"{sheet.source} has no row of headings for a table of units. Give one unit per row under headings such as "
            "Name, Min MW, Max MW and Cost per MWh, or say which column is which with --column KEY=HEADING."
        )
    body, passed_over = [], []
    for line, cells in rows[first:]:
        words = [cell for cell in cells if kind_of(_split_amount(cell)[0]) is not Kind.NUMBER and cell]
        is_note = len(words) == sum(map(bool, cells)) and (len(words) < 3 or cells == names)
        # "#2" is a unit's name, and no comment.
        if (words and _is_total(words[0])) or is_note or re.match(r"#(?! ?\d)", cells[0]):
            passed_over.append(f"Line {line}, a total or a note: {quoted(' '.join(filter(None, cells)))}.")
        elif any(kind_of(cell) is Kind.NUMBER for cell in cells[len(names) :]):
            raise InputError(
                f"{sheet.source}, line {line}: more cells than headings. Put numbers that have a comma in quotation "
                "marks, or add the missing heading."
            )
        else:
            body.append((line, cells))
    if not body or len(body) > MAX_UNITS:
        raise InputError(f"{sheet.source} must have from 1 to {MAX_UNITS:,} units, one per row below the headings.")
    columns = list(zip_longest(names, *(cells for _, cells in body), fillvalue=""))
    names = [column[0] or f"column {number}" for number, column in enumerate(columns, 1)]
    lines = np.array([line for line, _ in body])
    table = Table(sheet.source, names, [pack(column[1:]) for column in columns], lines, separator=sheet.separator)
    return UnitTable(table, _columns_by_key(table, named), decimal, remarks, passed_over)


def _is_total(label: str) -> bool:
    words = words_of(label)
    return bool(words & _TOTALS) and words <= _TOTALS | {"grand", "all", "units", "capacity", "mw"}


def _given(pairs: Sequence[str]) -> dict[str, str]:
    named = {key.strip(): heading.strip() for key, _, heading in (pair.partition("=") for pair in pairs)}
    for key in named.keys() - KEYS:
        raise InputError(f"--column takes KEY=HEADING, and {quoted(key)} is no key. {suggest(key, KEYS)}")
    return named


def _top(sheet: Sheet, count: int) -> list[Row]:
    rows = list(
        islice(((line, [clean(c) for c in cells]) for line, cells in sheet.rows() if "".join(cells).strip()), count)
    )
    if any(any(cells[_MOST_COLUMNS:]) for _, cells in rows):
        raise InputError(f"{sheet.source} has more than {_MOST_COLUMNS} columns. Remove those that are not needed.")
    return [(line, cells[:_MOST_COLUMNS]) for line, cells in rows]


def _header_choices(rows: list[Row], named: dict[str, str]) -> list[tuple[float, int, list[str]]]:
    """Each row of text, alone and joined with the next: its merit, the first row below it, and the headings."""
    given = {plain_name(heading): key for key, heading in named.items()}

    def merit(names: list[str]) -> float:
        meant = {given.get(plain_name(name)) or (meaning_of(name) or [None])[0]: name for name in names if name}
        meant.pop(None, None)
        return len(meant) + sum(bool(measure_of(name)) for name in meant.values()) / 1000

    choices = []
    wordy = [not any(kind_of(_split_amount(cell)[0]) is Kind.NUMBER for cell in cells) for _, cells in rows]
    for row, (_, cells) in enumerate(rows):
        if wordy[row]:
            choices.append((merit(cells), row + 1, cells))
            if wordy[row + 1 : row + 2] == [True] and sum(map(bool, cells)) > 1:
                choices.append((merit(joined := _joined(cells, rows[row + 1][1])), row + 2, joined))
    return choices


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """A group's heading stands over its first column only. Below may also be just the units of measure."""
    names, group = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        group = above or (group if below else "")
        both = f"{group} {below}".strip()
        if below and not meaning_of(both):
            both = f"{below} {measure_of(group)}".strip() if meaning_of(below) else f"{group} ({below})"
        names.append(both)
    return names


def _columns_by_key(table: Table, named: dict[str, str]) -> dict[str, int]:
    columns = {key: table.require(heading, "--column") for key, heading in named.items()}
    claims: dict[str, list[tuple[int, int]]] = {}
    for column, heading in enumerate(table.headings):
        if column not in columns.values() and (meaning := meaning_of(heading)) and table.sample(column):
            claims.setdefault(meaning[0], []).append((meaning[1], column))
    for key, ranked in claims.items():
        if key == "name":
            # A station's name is shared by its units, and a running number says little.
            ranked.sort(
                key=lambda claim: (
                    len(set(table.cells(claim[1]))) < len(table),
                    table.kind(claim[1]) is Kind.NUMBER,
                    claim,
                )
            )
        elif len(ranked) > 1 and key not in columns:
            raise InputError(
                f"{table.source} has several columns for {key}: {listed(table.headings[c] for _, c in ranked)}. "
                f"Pick one with --column {quoted(f'{key}={table.headings[min(ranked)[1]]}')}."
            )
        columns.setdefault(key, ranked[0][1])
    return columns
