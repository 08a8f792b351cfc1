"""The sheets of an XLSX, XLS or ODS workbook as rows of text."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import partial
from itertools import islice

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from gridswarm.formats.load.cells.headings import plain_name
from gridswarm.formats.load.files.sheets import Row, Sheet, number_text
from gridswarm.formats.load.files.workbook_errors import xlsx_errors
from gridswarm.formats.load.files.workbook_size import refuse_vast_sheets
from gridswarm.formats.load.remarks import listed
from gridswarm.model.errors import InputError

_ODS_ERROR = b'value-type="error"'
_ISO_DURATION = re.compile(r"PT(\d+)H(\d\d)M(\d\d)(?:\.\d+)?S")
# A spreadsheet counts days from here, so a time of 24:00 or more comes as a date soon after.
_DAY_ZERO_YEARS = (1899, 1900, 1904)


def workbook_sheets(data: bytes, source: str, wanted: str | None) -> list[Sheet]:
    with _refusing_damage(source):
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        if archive:
            refuse_vast_sheets(archive, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted is None:
        names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    else:
        names = [sheet.name for sheet in sheets if plain_name(sheet.name) == plain_name(wanted)]
    if not names:
        raise InputError(f"{source} has no such sheet. Pick one with --sheet NAME: {listed(s.name for s in sheets)}.")
    places = {name: source if len(sheets) == 1 else f"{source}, sheet {name!r}" for name in names}
    hides = archive is None or ("content.xml" in archive.namelist() and _ODS_ERROR in archive.read("content.xml"))
    return [
        Sheet(place, name, partial(_rows, book, archive, name, place), hides_errors=hides)
        for name, place in places.items()
    ]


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


def _rows(book: CalamineWorkbook, archive: zipfile.ZipFile | None, name: str, source: str) -> Iterator[Row]:
    with _refusing_damage(source):
        sheet = book.get_sheet_by_name(name)
        rows = iter(sheet.iter_rows() if sheet.start else ())
        errors, left = xlsx_errors(archive, name) if archive else {}, sheet.start[1] if sheet.start else 0
    line, from_midnight = 0, set[int]()
    while True:
        with _refusing_damage(source):
            block = list(islice(rows, 256))
        if not block:
            return
        for row in block:
            for column, shown in errors.get(line, {}).items():
                if column >= left:
                    row += [""] * (column - left + 1 - len(row))
                    row[column - left] = shown
            line += 1
            yield (
                line,
                [
                    _clock_text(value, column, from_midnight) if _is_clock(value) else _cell_text(value)
                    for column, value in enumerate(row)
                ],
            )


def _is_clock(value: object) -> bool:
    return isinstance(value, time) or (isinstance(value, date) and value.year in _DAY_ZERO_YEARS)


def _clock_text(value: object, column: int, from_midnight: set[int]) -> str:
    """A whole day is 24:00, except in the columns `from_midnight`, which have had a 00:00 and count on from it."""
    clock = value if isinstance(value, time) else value.time() if isinstance(value, datetime) else time()
    if clock != time():
        return clock.isoformat()
    if isinstance(value, time) or (isinstance(value, date) and value.year == _DAY_ZERO_YEARS[0]):
        from_midnight.add(column)
    return "00:00:00" if column in from_midnight else "24:00:00"


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return number_text(value)
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, timedelta):
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if isinstance(value, str) and value.startswith("PT") and (duration := _ISO_DURATION.fullmatch(value)):
        return ":".join(duration.groups())
    return str(value).replace("\0", "")
