"""Finds a workbook's failed formulas, which calamine gives as empty cells."""

import re
import zipfile
from collections import defaultdict
from xml.etree import ElementTree

Errors = dict[int, dict[int, str]]
"""By row and column, both counted from 0, what the cell shows."""

_NEVER_CALCULATED = "#NOT CALCULATED!"
_MAY_HAVE_FAILED = re.compile(rb"""t=["']e["']|</f>\s*(?:<v\s*/>|<v></v>|</c>)|:f>""")


def xlsx_errors(archive: zipfile.ZipFile, sheet: str) -> Errors:
    """Also the formulas without a result, as a program writes them that does not calculate."""
    errors: Errors = defaultdict(dict)
    part = _xlsx_part(archive, sheet)
    if part is None or not _MAY_HAVE_FAILED.search(archive.read(part)):
        return errors
    with archive.open(part) as member:
        for _, element in ElementTree.iterparse(member):
            tag = element.tag.rpartition("}")[2]
            if tag == "c" and (address := re.fullmatch(r"([A-Z]{1,3})(\d+)", element.get("r", ""))):
                kind, value = element.get("t", "n"), element.findtext("{*}v")
                if kind == "e" or (kind == "n" and not value and element.find("{*}f") is not None):
                    column = sum((ord(letter) - 64) * 26**place for place, letter in enumerate(address[1][::-1]))
                    errors[int(address[2]) - 1][column - 1] = value or _NEVER_CALCULATED
            elif tag == "row":
                element.clear()
    return errors


def _xlsx_part(archive: zipfile.ZipFile, sheet: str) -> str | None:
    parts = {name.lower(): name for name in archive.namelist()}
    book, links = parts.get("xl/workbook.xml"), parts.get("xl/_rels/workbook.xml.rels")
    if not book or not links:
        return None
    entries = (e for e in ElementTree.fromstring(archive.read(book)).iterfind(".//{*}sheet") if e.get("name") == sheet)
    ids = {value for entry in entries for key, value in entry.items() if key.endswith("}id")}
    for link in ElementTree.fromstring(archive.read(links)):
        if link.get("Id") in ids:
            return parts.get("xl/" + link.get("Target", "").lower().removeprefix("/").removeprefix("xl/"))
    return None
