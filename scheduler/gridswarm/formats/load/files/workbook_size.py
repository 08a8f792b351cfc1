"""Measures a workbook's sheets before they are parsed.

calamine allocates a sheet's whole range, and aborts the process if it cannot. One stray cell far away is enough.
"""

import re
import zipfile
from dataclasses import dataclass
from xml.parsers import expat

from gridswarm.formats.load.limits import MAX_FILE_BYTES, MAX_SHEET_CELLS
from gridswarm.model.errors import InputError

_CELL_ADDRESS = re.compile(rb"""r\s*=\s*["']([A-Za-z]*)(\d{1,10})["']""")
_BLOCK_BYTES = 4_000_000
_REMEDY = "Delete the unused rows and columns, or save the table as CSV."


def refuse_vast_sheets(archive: zipfile.ZipFile, source: str) -> None:
    for name in archive.namelist():
        if name.endswith("workbook.bin"):
            raise InputError(f"{source} is a binary workbook (XLSB). Save it as XLSX.")
        if name.lower() == "content.xml":
            _OdsExtent(source).measure(archive, name)
        else:
            _measure_xlsx_part(archive, name, source)


def _measure_xlsx_part(archive: zipfile.ZipFile, name: str, source: str) -> None:
    rows, last_column, tail, is_sheet = 0, b"", b"", False
    # Reading every member to its end also proves the sizes that the archive declares.
    with archive.open(name) as member:
        while block := member.read(_BLOCK_BYTES):
            block = tail + block
            is_sheet = is_sheet or b"sheetData" in block
            if is_sheet and (found := _CELL_ADDRESS.findall(block)):
                cells = [address for address in found if address[0]] or found
                rows = max(rows, *map(int, {row for _, row in cells}))
                last_column = max(last_column, *{c.upper() for c, _ in cells}, key=lambda c: (len(c), c))
            tail = block[-30:]
    columns = sum((letter - 64) * 26**place for place, letter in enumerate(last_column[::-1][:8]))
    if rows * columns > MAX_SHEET_CELLS:
        raise InputError(
            f"{source} has a sheet that reaches to cell {last_column.decode()[:8]}{rows}, past the limit of "
            f"{MAX_SHEET_CELLS:,} cells. {_REMEDY}"
        )


@dataclass
class _OdsExtent:
    """ODS has no cell addresses: it counts repeated rows, cells and spaces. All its sheets are loaded at once."""

    source: str
    earlier_cells: int = 0
    characters: int = 0
    row: int = 0
    column: int = 0
    last_row: int = 0
    last_column: int = 0
    row_copies: int = 1
    cell_copies: int = 1

    def measure(self, archive: zipfile.ZipFile, name: str) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = self._element
        parser.CharacterDataHandler = lambda text: self._add_text(len(text.strip()))
        with archive.open(name) as member:
            parser.ParseFile(member)

    def _element(self, name: str, attributes: dict[str, str]) -> None:
        if name in ("table:table-cell", "table:covered-table-cell"):
            copies = max(int(attributes.get("table:number-columns-repeated", 1)), 1)
            self.column += copies
            self.cell_copies = 1
            if any(key.startswith("office:") or key == "table:formula" for key in attributes):
                self.cell_copies = copies * self.row_copies
                self._reach_here()
                self._add_text(len(attributes.get("office:string-value", "") + attributes.get("table:formula", "")))
        elif name == "table:table-row":
            self.row_copies = max(int(attributes.get("table:number-rows-repeated", 1)), 1)
            self.row, self.column = self.row + self.row_copies, 0
        elif name == "table:table":
            self.earlier_cells += self.last_row * self.last_column
            self.row = self.last_row = self.last_column = 0
        elif name == "text:s":
            self._add_text(max(int(attributes.get("text:c", 1)), 1))

    def _reach_here(self) -> None:
        self.last_row, self.last_column = self.row, max(self.last_column, self.column)
        if self.earlier_cells + self.last_row * self.last_column > MAX_SHEET_CELLS:
            raise InputError(
                f"{self.source} has a sheet that reaches to row {self.last_row:,} and column {self.last_column:,}, "
                f"which takes the workbook past the limit of {MAX_SHEET_CELLS:,} cells. {_REMEDY}"
            )

    def _add_text(self, length: int) -> None:
        self.characters += length * self.cell_copies
        if self.characters > MAX_FILE_BYTES:
            raise InputError(f"{self.source} repeats text past the limit of {MAX_FILE_BYTES / 1e6:g} MB. {_REMEDY}")
