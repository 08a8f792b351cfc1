"""Finds the table of units on a sheet, and which column is which key."""

import re
from collections.abc import Sequence
from itertools import islice, zip_longest

import numpy as np

from gridswarm.formats.importers.case import SheetOptions
from gridswarm.formats.importers.unit_headings import KEYS, meaning_of, measure_of
from gridswarm.formats.importers.unit_table import KNOWN_MEASURE, UnitTable, has_content, split_amount
from gridswarm.formats.load.cells.headings import SUMMARY, plain_name, without_unit, words_of
from gridswarm.formats.load.cells.spelling import Kind, is_error, kind_of
from gridswarm.formats.load.files.sheets import Row, Sheet, clean
from gridswarm.formats.load.remarks import Remarks, listed, quoted
from gridswarm.formats.load.tables.table import Table, pack
from gridswarm.formats.refusals import suggest
from gridswarm.model.errors import InputError
from gridswarm.model.limits import MAX_UNITS

_TOP_ROWS = 40
_MOST_COLUMNS = 500
_TOTALS = SUMMARY - {"peak"}
_POSITION = re.compile(r"(?:column )?([1-9][0-9]{0,3})")


def recognised(sheet: Sheet, given: Sequence[str]) -> float:
    """How many keys the sheet's best row of headings has."""
    return max((score for score, _, _ in _header_choices(_top(sheet, _TOP_ROWS), _given(given))), default=0)


def find_unit_table(sheet: Sheet, options: SheetOptions, remarks: Remarks) -> UnitTable:
    rows, named = _top(sheet, MAX_UNITS + 2 * _TOP_ROWS), _given(options.column)
    first, names, titles = _headings(rows, named, sheet.source)
    body, passed_over, notes = [], [], []
    for line, cells in rows[first:]:
        words = [cell for cell in cells if kind_of(split_amount(cell)[0]) is not Kind.NUMBER and cell]
        is_note = len(words) == sum(map(bool, cells)) and (len(words) < 3 or cells == names)
        # "#2" is a unit's name, and no comment.
        if (words and _is_total(words[0])) or is_note or (re.match(r"#(?! ?\d)", cells[0]) and not is_error(cells[0])):
            notes += [" ".join(words)] * (is_note and cells != names)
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
    table = Table(
        sheet.source, names, [pack(column[1:]) for column in columns], lines, titles, sheet.separator, footnotes=notes
    )
    columns_by_key, given = _columns_by_key(table, named), _given(options.unit, "--unit", "MEASURE")
    for key in given.keys() - columns_by_key.keys():
        raise InputError(f"--unit: no column of {sheet.source} is {key}. Use one of {listed(columns_by_key)}.")
    by_column = {columns_by_key[key]: measure for key, measure in given.items()}
    return UnitTable(table, columns_by_key, options.decimal, remarks, passed_over, by_column, sheet.hides_errors)


def _headings(rows: list[Row], named: dict[str, str], source: str) -> tuple[int, list[str], list[str]]:
    """The first row below the headings, the headings, and the titles. Columns named by position need no headings."""
    score, first, names = max(_header_choices(rows[:_TOP_ROWS], named), key=lambda c: c[0], default=(0, 0, []))
    if score < 2:
        first = next((row for row, (_, cells) in enumerate(rows) if not _is_wordy(cells)), len(rows))
        above = rows[first - 1][1] if first else []
        width = max((len(cells) for _, cells in rows[first : first + 1]), default=0)
        names = above + [""] * (width - len(above)) if sum(map(bool, above)) > 1 else [""] * width
        if not any(named.values()) or not width:
            by = "KEY=HEADING, or " if any(names) else ""
            raise InputError(
                f"{source} has no row of headings for a table of units. Give one unit per row under headings such as "
                f"Name, Min MW, Max MW and Cost per MWh. Or say which column is which with --column {by}KEY=POSITION, "
                "such as max_mw=1 and linear=2."
            )
    texts = [list(filter(None, cells)) for _, cells in rows[:first]]
    return first, names, [" ".join(text) for text in texts if not all(cell in " ".join(names) for cell in text)]


def _is_wordy(cells: list[str]) -> bool:
    return not any(is_error(cell) or kind_of(split_amount(cell)[0]) is Kind.NUMBER for cell in cells)


def _is_row_of_loads(cells: list[str]) -> bool:
    """The second row of headings under "Fuel consumption": 50%, 75% and 100%."""
    return not cells[0] and _is_wordy([cell for cell in cells if not re.fullmatch(r"(?:25|50|75|100|110) ?%.*", cell)])


def _is_total(label: str) -> bool:
    words = words_of(label)
    return bool(words & _TOTALS) and words <= _TOTALS | {"grand", "all", "units", "capacity", "mw"}


def _given(pairs: Sequence[str], option: str = "--column", value: str = "HEADING") -> dict[str, str]:
    named = {key.strip(): heading.strip() for key, _, heading in (pair.partition("=") for pair in pairs)}
    for pair in pairs:
        if "=" not in pair:
            raise InputError(f"{option} takes KEY={value}, not {quoted(pair)}. Put the key and = before it.")
    for key in named.keys() - KEYS:
        raise InputError(f"{option} takes KEY={value}, and {quoted(key)} is no key. {suggest(key, KEYS)}")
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
    given = {plain_name(heading): key for key, heading in named.items() if heading}

    def merit(names: list[str]) -> float:
        meant = {
            given.get(plain_name(name))
            or given.get(plain_name(without_unit(name)))
            or (meaning_of(name) or [None])[0]: name
            for name in names
            if name
        }
        meant.pop(None, None)
        return (
            len(meant)
            + sum(bool(KNOWN_MEASURE.search(measure_of(name).strip("()[]"))) for name in meant.values()) / 1000
        )

    choices = []
    wordy = [_is_wordy(cells) or _is_row_of_loads(cells) for _, cells in rows]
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
    columns = {key: _column_named(table, heading) for key, heading in named.items() if heading}
    claims: dict[str, list[tuple[int, int]]] = {}
    for column, heading in enumerate(table.headings):
        meaning = meaning_of(heading) if column not in columns.values() and has_content(table, column) else None
        if meaning and named.get(meaning[0]) != "" and not _is_flag(table, column, meaning[0]):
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


def _column_named(table: Table, name: str) -> int:
    position = _POSITION.fullmatch(name)
    if position and table.find(name) is None and int(position[1]) <= len(table.headings):
        return int(position[1]) - 1
    return table.require(name, "--column")


def _is_flag(table: Table, column: int, key: str) -> bool:
    """ "DR" over ones and zeros is demand response, and no fleet has only ramps of zero."""
    cells = {re.sub(r"[.,]0+$", "", cell).casefold() for cell in table.sample(column)}
    yes_or_no = cells <= {"0", "1", "true", "false", "yes", "no", "y", "n"} and len(table.headings[column]) <= 2
    return key.startswith("ramp") and bool(cells) and (cells == {"0"} or yes_or_no)
