"""Numbers with any decimal and thousands marks."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridswarm.formats.load.cells.headings import units_in
from gridswarm.formats.load.cells.shapes import by_shape, shape_of, take
from gridswarm.formats.load.cells.spelling import Kind, NumberShape, kind_of, number_shape
from gridswarm.formats.load.remarks import Remarks, quoted
from gridswarm.formats.load.tables.table import Table
from gridswarm.model.arrays import Floats
from gridswarm.model.errors import InputError

_MARKS = {"point": ".", "comma": ","}
_TO_PLAIN = {".": str.maketrans("", "", ",'’ "), ",": str.maketrans(",", ".", ".'’ ")}
_LEADING_ZERO = re.compile(r"\D*0")


def _is_open(shape: str, number: NumberShape) -> bool:
    """Whether the value depends on which mark is the decimal one, as that of 1.234 does."""
    return len(number.decimal_marks) == 2 and ("." in shape or "," in shape)


def shown_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove."""
    marks = set()
    for cell in cells:
        if number := number_shape(shape_of(cell)):
            if len(number.decimal_marks) == 1:
                marks.add(number.decimal_marks)
            elif _is_open(cell, number) and _LEADING_ZERO.match(cell):
                marks.add("." if "." in cell else ",")
    return marks


def to_floats(cells: Sequence[str], number: NumberShape, mark: str) -> Floats:
    """Cells of one shape."""
    start, end = number.span
    if (start, end) != (0, len(cells[0])):
        cells = [cell[start:end] for cell in cells]
    if cells[0] != cells[0].translate(_TO_PLAIN[mark]):
        cells = " ".join(cell.replace(" ", "") for cell in cells).translate(_TO_PLAIN[mark] | {32: 32}).split()
    values = np.fromiter(map(float, cells), np.float64, len(cells))
    return -values if number.negative else values


@dataclass
class NumberReader:
    """Reads a table's columns. Where a column does not show its decimal mark, the others may."""

    table: Table
    decimal: str | None
    remarks: Remarks
    remedy: str = "Correct it, or leave the cell empty."
    """For a cell that is not a number."""

    def read(self, column: int) -> tuple[Floats, set[str]]:
        """The values, NaN where missing, and the units written beside them."""
        self._notice_overflow(column)
        cells = self.table.cells(column)
        values, units = np.full(len(cells), np.nan), set()
        undecided, marks = [], set()
        for shape, rows in by_shape(cells):
            if kind_of(shape) is Kind.MISSING:
                continue
            number = number_shape(shape)
            if number is None or _MARKS.get(self.decimal or "", "") not in number.decimal_marks:
                raise self._not_a_number(cells, int(rows[0]), column)
            units |= units_in(f"({number.unit})") if number.unit else set()
            if _is_open(shape, number):
                undecided.append((number, rows))
            else:
                values[rows] = to_floats(take(cells, rows), number, number.decimal_marks[0])
                marks |= shown_marks([cells[rows[0]]])
        if undecided:
            rows = np.concatenate([rows for _, rows in undecided])
            mark = self._decimal_mark(take(cells, rows), marks, values, self.table.place(int(rows[0]), column))
            for number, rows in undecided:
                values[rows] = to_floats(take(cells, rows), number, mark)
            marks.add(mark)
        if np.isinf(values).any():
            raise self._not_a_number(cells, int(np.argmax(np.isinf(values))), column)
        if "," in marks and (note := "Numbers have a decimal comma.") not in self.remarks.notes:
            self.remarks.notes.append(note)
        return values, units

    def _notice_overflow(self, column: int) -> None:
        if overflow := self.table.overflow:
            if column >= overflow.sound_columns:
                raise overflow.refusal()
            self.remarks.warnings.append(
                f"{overflow.problem}. Columns were counted from the left; check {quoted(self.table.headings[column])}."
            )

    def _not_a_number(self, cells: Sequence[str], row: int, column: int) -> InputError:
        how = f" with a decimal {self.decimal}" if self.decimal else ""
        return InputError(f"{self.table.place(row, column)}: {quoted(cells[row])} is not a number{how}. {self.remedy}")

    @cached_property
    def _marks_elsewhere(self) -> set[str]:
        numeric = [column for column in self.table.columns[:100] if self.table.kind(column) is Kind.NUMBER]
        return shown_marks(cell for column in numeric for cell in self.table.sample(column))

    def _decimal_mark(self, cells: list[str], marks: set[str], settled: Floats, place: str) -> str:
        if self.decimal:
            return _MARKS[self.decimal]
        cells = cells[:: len(cells) // 200 + 1]
        written = {"." if "." in cell else "," for cell in cells}
        marks = marks | shown_marks(cells)
        if not marks and written == {"."} and self.table.separator == ",":
            return "."
        marks = marks or self._marks_elsewhere
        if not marks and len(written) == 1:
            marks = self._marks_by_size(cells, settled, *written)
        if len(marks) == 1:
            return marks.pop()
        if not marks and written == {","} and self.table.separator == ",":
            self.remarks.warnings.append(
                f"{place}: the comma in {quoted(cells[0])} was read as a thousands mark, as is usual in a "
                "comma-separated file. If it is the decimal mark, pass --decimal comma."
            )
            return "."
        raise InputError(
            f"{place}: {quoted(cells[0])} may have a decimal mark or a thousands mark. "
            "Say which mark is the decimal one: --decimal point or --decimal comma."
        )

    @staticmethod
    def _marks_by_size(cells: list[str], settled: Floats, written: str) -> set[str]:
        """990 beside 1,060 shows a thousands mark, and 2 beside 1,060 a decimal one."""
        whole = np.abs(settled[np.abs(settled) > 0])
        if not len(whole):
            return set()
        as_thousands = min(float(re.sub(r"\D", "", cell)) for cell in cells)
        if whole.max() < 1000 and as_thousands < 3 * whole.max():
            return {".,".replace(written, "")}
        return {written} if as_thousands > 300 * whole.max() and len(whole) > 1 else set()
