"""Reads the columns of a table of units, with their units of measure."""

import re
from collections.abc import Container
from dataclasses import dataclass, field, replace

import numpy as np

from gridswarm.formats.importers.unit_headings import measure_of
from gridswarm.formats.load.cells.spelling import Kind, is_error, kind_of
from gridswarm.formats.load.files.sheets import clean
from gridswarm.formats.load.remarks import Remarks, listed, quoted
from gridswarm.formats.load.tables.numbers import NumberReader
from gridswarm.formats.load.tables.table import Table, pack
from gridswarm.formats.wording import abridged
from gridswarm.model.arrays import Floats
from gridswarm.model.errors import InputError

_AMOUNT = re.compile(
    r"(?P<before>[$€£₹¥]|rs\.? ?)? ?(?P<number>[-−+(']?[\d.,'’ ]*\d(?:e[-+]?\d+)?\)?) ?(?P<after>[a-z$€£₹¥%/][^.,]*)?",
    re.I,
)
KNOWN_MEASURE = re.compile(r"(?i)[$€£₹¥%]|[kmg]w|btu|[gmk]j|kcal|^(?:h|hrs?|hours?|min|mins|minutes|eur|usd|gbp|rs)$")
# Of all the ways to write a missing value, these say that there is none. "?" and "TBD" say that it is not known.
_NONE = re.compile(r"(?i)[-–—_./ ]*|n[./]? ?a\.?|none|nil|null|nan|<na>|\(?(?:empty|blank)\)?")
_NEEDED = ("max_mw", "linear", "b")


@dataclass
class UnitTable:
    table: Table
    columns: dict[str, int]
    """By key."""
    decimal: str | None
    remarks: Remarks
    passed_over: list[str]
    given_measures: dict[int, str]
    """By column, from --unit."""
    hides_errors: bool
    names: list[str] = field(default_factory=list)
    used: set[int] = field(default_factory=set)
    measures: dict[str, str] = field(default_factory=dict)
    """By key, the unit of measure in lower case without spaces, once the column is read."""

    def heading(self, key: str) -> str:
        return quoted(self.table.headings[self.columns[key]])

    def is_given(self, key: str) -> bool:
        return self.columns.get(key) in self.given_measures

    def unit_option(self, key: str, *measures: str) -> str:
        """The options that would give the column these units, under its first key: `b` is also `linear`."""
        own = next(name for name, column in self.columns.items() if column == self.columns[key])
        return " or ".join(f"--unit {quoted(f'{own}={measure}')}" for measure in measures)

    def texts(self, key: str) -> list[str]:
        if key not in self.columns:
            return [""] * len(self.table)
        column = self.columns[key]
        cells = self.table.cells(column)
        if failed := [
            f"{quoted(cell)} on line {self.table.line(row)}" for row, cell in enumerate(cells) if is_error(cell)
        ]:
            instead = "" if key in _NEEDED else f" To leave the column out, pass --column '{key}='."
            raise InputError(
                f"{self.table.source}: the column {self.heading(key)} has {abridged(failed, 5)}. Mend the formula and "
                f"save the sheet, or write the value.{instead}"
            )
        self.used.add(column)
        return cells

    def numbers(self, key: str) -> Floats:
        """NaN where a cell or the whole column is missing."""
        if key not in self.columns:
            self.measures[key] = ""
            return np.full(len(self.table), np.nan)
        column, first_time = self.columns[key], self.columns[key] not in self.used
        split = [split_amount(cell) for cell in self.texts(key)]
        measure = re.sub(r"(?i)(?<![a-z])per(?![a-z])", "/", self._measure(key, split))
        self.measures[key] = re.sub(r"[\s_()\[\]]", "", measure).lower()
        if first_time:
            self.notice_unknown_values(key)
        bare = pack(split_amount(clean(cell))[0] for cell in self.table.packed[column].split("\0"))
        packed = [*self.table.packed[:column], bare, *self.table.packed[column + 1 :]]
        remedy = "Write the number." if key in _NEEDED else "Correct it, or leave the cell empty."
        return NumberReader(replace(self.table, packed=packed), self.decimal, self.remarks, remedy).read(column)[0]

    def refusal(self, key: str, problem: str) -> InputError:
        return InputError(f"{self.table.source}: the column {self.heading(key)} {problem}.")

    def warn(self, key: str, problem: str) -> None:
        self.remarks.warnings.append(f"The column {self.heading(key)} {problem}.")

    def _measure(self, key: str, split: list[tuple[str, str]]) -> str:
        in_cells = {measure.lower() for _, measure in split if measure}
        measure = self.given_measures.get(self.columns[key]) or measure_of(self.table.headings[self.columns[key]])
        differs = any(part not in measure.lower() and (part.isalpha() or "%" in part) for part in in_cells)
        bare = any(not own and kind_of(number) is Kind.NUMBER and number != "0" for number, own in split)
        if not measure and bare and re.search("%|^[kg]w", "".join(in_cells)):
            in_cells.add("none")
        if len(in_cells) > 1 or (measure and differs):
            raise self.refusal(
                key, f"has several units of measure: {listed(sorted({*in_cells, measure} - {''}))}. Use one"
            )
        return measure or "".join(in_cells)

    def notice_unknown_values(self, key: str, known: Container[str] = ()) -> None:
        cells = self.table.cells(self.columns[key])
        unknown = [
            f"{quoted(cell)} on line {self.table.line(row)}"
            for row, cell in enumerate(cells)
            if kind_of(cell) is Kind.MISSING and not _NONE.fullmatch(cell) and cell.casefold() not in known
        ]
        if unknown:
            self.warn(key, f"has {abridged(unknown, 5)}, taken as an empty cell. Write the value if there is one")
            self.passed_over.append(f"In {self.heading(key)}, {abridged(unknown, 5)}.")
        if self.hides_errors and "" in cells:
            line = self.table.line(cells.index(""))
            self.warn(key, f"is empty on line {line}. If a formula failed there, this format hides it: save as XLSX")


def has_content(table: Table, column: int) -> bool:
    """Whether any cell is more than empty, if only a failed formula or a question mark."""
    return not all(_NONE.fullmatch(cell) for cell in table.cells(column))


def split_amount(cell: str) -> tuple[str, str]:
    found = _AMOUNT.fullmatch(cell) if len(cell) < 60 else None
    if not found or (found["after"] and not KNOWN_MEASURE.search(found["after"])):
        return cell, ""
    return found["number"], (found["before"] or "").strip() + (found["after"] or "")
