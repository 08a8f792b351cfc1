"""Rows of text out of a delimited file, JSON, a workbook or an archive. The content tells which, not the name."""

import csv
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from itertools import islice

from gridswarm.formats.load.cells.spelling import Kind, kind_of
from gridswarm.formats.load.files.sheets import Row, Sheet, clean
from gridswarm.formats.load.limits import MAX_CELLS, MAX_COLUMNS, MAX_FILE_BYTES, MAX_ROWS
from gridswarm.formats.load.remarks import Remarks, listed
from gridswarm.formats.text import decode
from gridswarm.model.errors import InputError

ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
_SEPARATORS = "\t;|,"
_LINES_AROUND = 200
_BLOCK_CHARACTERS = 1_000_000


def open_sheets(data: bytes, source: str, remarks: Remarks, encoding: str | None, wanted: str | None) -> list[Sheet]:
    """The file's sheets, or just the wanted one. A delimited file is one sheet."""
    data = unpacked(data, source, wanted)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from gridswarm.formats.load.files.workbook import workbook_sheets

        return workbook_sheets(data, source, wanted)
    if re.match(rb"\x09[\x00\x02\x04\x08][\x04\x06\x08\x10]\x00", data):
        raise InputError(f"{source} is in an old Excel format, from before 1995. Open it and save it as XLSX or CSV.")
    text = decode(data, source, encoding, remarks.warnings.append, "pass --encoding NAME or save it as UTF-8")
    if re.match(r"\s*[\[{]\s*[\[{\"]", text[:1000]):
        from gridswarm.formats.load.files.json_records import json_sheet

        return [json_sheet(text, source, wanted)]
    if re.match(r"\s*(?:<[!?a-zA-Z]|%PDF)", text[:1000]):
        raise InputError(f"{source} is a web page, XML or PDF, not a table. Save the table as CSV or XLSX.")
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text):
        text = text[declared.end() - 1 :]
    separator = declared[1] if declared and declared[1] != '"' else _separator(text)
    if text.count("\n") > MAX_ROWS + _LINES_AROUND or text.count(separator) > MAX_CELLS:
        raise InputError(f"{source} is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. Split or cut it.")
    return [Sheet(source, "", lambda: _delimited_rows(text, separator, source), separator)]


def too_large_unpacked(source: str) -> InputError:
    return InputError(f"{source} unpacks to more than the limit of {MAX_FILE_BYTES / 1e6:g} MB. Split or cut it.")


def unpacked(data: bytes, source: str, wanted: str | None) -> bytes:
    try:
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
        elif data.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(data))
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise too_large_unpacked(source)
            if not {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                with archive.open(_member(archive, source, wanted)) as member:
                    data = member.read(MAX_FILE_BYTES + 1)
    except InputError:
        raise
    except ARCHIVE_ERRORS as error:
        raise InputError(f"{source} is damaged or cut short ({error}). Save or fetch it again.") from None
    if len(data) > MAX_FILE_BYTES:
        raise too_large_unpacked(source)
    return data


def _member(archive: zipfile.ZipFile, source: str, wanted: str | None) -> str:
    names = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX")]
    if wanted in names or len(names) == 1:
        return wanted if wanted in names else names[0]
    raise InputError(f"{source} holds {len(names)} files. Pick one with --sheet NAME: {listed(names)}.")


def _separator(text: str) -> str:
    """The one that leaves the most numbers and stamps whole."""
    lines = [line[:5000] for line in islice(_lines(text[:200_000]), 80)]

    def merit(separator: str) -> tuple[bool, int]:
        try:
            rows = [row for row in csv.reader(lines, delimiter=separator, skipinitialspace=True) if len(row) > 1]
        except csv.Error:
            return False, 0
        whole = sum(kind_of(clean(cell)) in (Kind.NUMBER, Kind.STAMP) for row in rows for cell in row[:40])
        return whole > 0, whole + len(rows)

    used = [separator for separator in _SEPARATORS if any(separator in line for line in lines)]
    if len(used) == 1:
        return used[0]
    return max(used, key=merit) if used else " " if merit(" ")[1] > 2 * len(lines) else ","


def _lines(text: str) -> Iterable[str]:
    """Block by block, since a copy of the whole text would take four bytes a character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK_CHARACTERS) + 1 or len(text)
        if end - start > 3 * _BLOCK_CHARACTERS:
            raise csv.Error(f"a line has more than {2 * _BLOCK_CHARACTERS:,} characters")
        yield from io.StringIO(text[start:end])
        start = end


def _delimited_rows(text: str, separator: str, source: str) -> Iterator[Row]:
    reader, line = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True), 1
    try:
        for cells in reader:
            if len(cells) > MAX_COLUMNS:
                raise InputError(f"{source}, line {line}: more than the limit of {MAX_COLUMNS:,} columns. Remove some.")
            if reader.line_num > line and _swallows_rows(cells, separator):
                raise csv.Error("a quotation mark is not closed")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{source}, line {line}: {error}. Check the line and its quotation marks.") from None


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell that runs over several lines holds lines that are rows in their own right."""
    inner = [line.split(separator) for cell in cells for line in cell.split("\n")[1:]]
    return any(
        len(row) >= max(len(cells), 2) and any(kind_of(clean(cell)) is Kind.NUMBER for cell in row) for row in inner
    )
