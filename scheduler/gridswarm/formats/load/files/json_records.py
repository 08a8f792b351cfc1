"""A table out of JSON: records, a list for each row or column, or values keyed by their times."""

import json
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import Any

from gridswarm.formats.events import unique_keys
from gridswarm.formats.load.files.sheets import Row, Sheet, number_text
from gridswarm.formats.load.limits import MAX_CELLS, MAX_COLUMNS
from gridswarm.formats.load.remarks import listed
from gridswarm.formats.text import MAX_TEXT_BYTES
from gridswarm.model.errors import InputError

Record = dict[str, Any]
_DEEPEST = 4
_STAMP = re.compile(r"\d{4}-\d\d-\d\d|\d{10}")


def json_sheet(text: str, source: str, wanted: str | None) -> Sheet:
    """A record's number stands for its line. The texts around the records are titles, since one may name the unit."""
    if len(text) > MAX_TEXT_BYTES:
        raise InputError(f"{source} is past the limit of {MAX_TEXT_BYTES / 1e6:g} MB for JSON. Save it as CSV.")
    document = _parsed(text, source)
    document = _with_timed_records(document)
    around = _flat(document) if isinstance(document, dict) else {"": document}
    around = {name: _as_records(value, around.get("columns")) for name, value in around.items()}
    tables = {name: value for name, value in around.items() if _are_records(value)}
    if len(tables) > 1 and wanted not in tables:
        raise InputError(f"{source} holds several lists of records. Pass --sheet with one of {listed(tables)}.")
    records = [*map(_flat, tables.get(wanted or "") or tables[min(tables)])] if tables else _from_columns(around)
    keys = list(dict.fromkeys(chain.from_iterable(records)))
    if not keys or any(isinstance(value, list) and value for value in records[0].values()):
        raise InputError(
            f'{source} is JSON, but no list of flat records like [{{"time": "2026-03-02 14:00", "load": 950}}]. '
            "Save the table in that form, or as CSV."
        )
    if len(keys) > MAX_COLUMNS or len(keys) * len(records) > MAX_CELLS:
        raise InputError(f"{source} is past the limit of {MAX_COLUMNS:,} keys or {MAX_CELLS:,} cells. Split or cut it.")
    titles = [f"{name}: {_text(value)}" for name, value in around.items() if isinstance(value, str)]
    return Sheet(source, "", partial(_rows, titles[:50], keys, records))


def _parsed(text: str, source: str) -> Any:
    decoder = json.JSONDecoder(object_pairs_hook=unique_keys)
    try:
        first, end = decoder.raw_decode(text, len(text) - len(text.lstrip()))
        return [first, *map(decoder.decode, filter(str.strip, text[end:].split("\n")))] if text[end:].strip() else first
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not valid JSON: {str(error)[:100]}. Mend it, or fetch it again.") from None


def _are_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, dict) for item in value)


def _with_timed_records(value: Any, depth: int = 0) -> Any:
    """Each mapping from times to values as a list of records."""
    if not isinstance(value, dict) or depth > _DEEPEST:
        return value
    if len(value) > 1 and all(map(_STAMP.match, value)):
        return [{"time": time, "value": item} for time, item in value.items()]
    return {key: _with_timed_records(item, depth + 1) for key, item in value.items()}


def _as_records(value: Any, columns: Any) -> Any:
    """Rows as lists, under the document's "columns" or as pairs of a time and a value. Anything else stays."""
    if not isinstance(value, list) or not all(isinstance(row, list) for row in value):
        return value
    names = list(map(_text, columns)) if isinstance(columns, list) else ["time", "value"]
    if len(set(names)) < len(names) or any(len(row) != len(names) for row in value):
        return value
    if not isinstance(columns, list) and not all(_STAMP.match(_text(row[0])) for row in value[:5]):
        return value
    return [dict(zip(names, row, strict=True)) for row in value]


def _from_columns(document: Record) -> list[Record]:
    columns = {name: value for name, value in document.items() if name and isinstance(value, list) and value}
    if len(set(map(len, columns.values()))) != 1:
        return []
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _flat(record: Record, prefix: str = "", depth: int = 0) -> Record:
    """{"load": {"value": 5}} has the key "load.value"."""
    flat: Record = {}
    for key, value in record.items():
        nested = isinstance(value, dict) and depth < _DEEPEST
        flat |= _flat(value, f"{prefix}{key}.", depth + 1) if nested else {prefix + key: value}
    return flat


def _rows(titles: list[str], keys: list[str], records: list[Record]) -> Iterator[Row]:
    yield from ((0, [title]) for title in titles)
    yield 0, [*map(_text, keys)]
    for number, record in enumerate(records, 1):
        yield number, [_text(record.get(key)) for key in keys]


def _text(value: Any) -> str:
    if isinstance(value, float):
        return number_text(value)
    if isinstance(value, list | dict):
        return "(nested)"
    return "" if value is None else str(value).replace("\0", "").encode(errors="replace").decode()
