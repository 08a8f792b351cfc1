"""The sheets of an XLSX, XLS or ODS workbook as rows of text."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from functools import partial
from itertools import islice

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from gridswarm.formats.load.cells.headings import plain_name
from gridswarm.formats.load.files.sheets import Row, Sheet, number_text
from gridswarm.formats.load.limits import MAX_SHEET_CELLS
from gridswarm.formats.load.remarks import listed
from gridswarm.model.errors import InputError

_CELL_ADDRESS = re.compile(rb"""r=["']([A-Za-z]*)(\d{1,10})["']""")
_BLOCK_BYTES = 4_000_000


def workbook_sheets(data: bytes, source: str, wanted: str | None) -> list[Sheet]:
    with _refusing_damage(source):
        if data.startswith(b"PK"):
            _refuse_vast_sheets(zipfile.ZipFile(io.BytesIO(data)), source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted is None:
        names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    else:
        names = [sheet.name for sheet in sheets if plain_name(sheet.name) == plain_name(wanted)]
    if not names:
        raise InputError(f"{source} has no such sheet. Pick one with --sheet NAME: {listed(s.name for s in sheets)}.")
    places = {name: source if len(sheets) == 1 else f"{source}, sheet {name!r}" for name in names}
    return [Sheet(place, name, partial(_rows, book, name, place)) for name, place in places.items()]


@contextmanager
def _refusing_damage(source: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine's Rust is no Exception.
        raise InputError(
            f"{source} cannot be read as a workbook ({error}). Save it again as XLSX or CSV, without a password."
        ) from None


def _refuse_vast_sheets(archive: zipfile.ZipFile, source: str) -> None:
    """calamine allocates a sheet's whole range, so one stray cell far away would exhaust the memory."""
    for name in archive.namelist():
        if name.endswith("workbook.bin"):
            raise InputError(f"{source} is a binary workbook (XLSB). Save it as XLSX.")
        rows, last_column, tail = 0, b"", b""
        # Reading every member to its end also proves the sizes that the archive declares.
        with archive.open(name) as member:
            while block := member.read(_BLOCK_BYTES):
                if found := _CELL_ADDRESS.findall(tail + block) if "sheet" in name.lower() else None:
                    cells = [address for address in found if address[0]] or found
                    rows = max(rows, *map(int, {row for _, row in cells}))
                    last_column = max(last_column, *{c.upper() for c, _ in cells}, key=lambda c: (len(c), c))
                tail = block[-30:]
        columns = sum((letter - 64) * 26**place for place, letter in enumerate(last_column[::-1][:8]))
        if rows * columns > MAX_SHEET_CELLS:
            raise InputError(
                f"{source} has a sheet that reaches to cell {last_column.decode()[:8]}{rows}, past the limit of "
                f"{MAX_SHEET_CELLS:,} cells. Delete the unused rows and columns, or save the table as CSV."
            )


def _rows(book: CalamineWorkbook, name: str, source: str) -> Iterator[Row]:
    with _refusing_damage(source):
        sheet = book.get_sheet_by_name(name)
        rows = iter(sheet.iter_rows() if sheet.start else ())
    line = 0
    while True:
        with _refusing_damage(source):
            block = list(islice(rows, 256))
        if not block:
            return
        for row in block:
            line += 1
            yield line, [_cell_text(value) for value in row]


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return number_text(value)
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, timedelta):
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return str(value).replace("\0", "")
