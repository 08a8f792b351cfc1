"""A sheet: rows of text, whatever kind of file they came from."""

import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass

Row = tuple[int, list[str]]
"""A line number and the cells on that line."""

# Wide ASCII becomes plain, and byte-order, direction and zero-width marks go.
_PLAIN = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)} | dict.fromkeys(
    (0xFEFF, 0x200B, 0x200E, 0x200F, 0x2060, *range(0x202A, 0x202F))
)


@dataclass(frozen=True)
class Sheet:
    source: str
    """The file, and the sheet if there are several, for messages."""
    name: str
    rows: Callable[[], Iterator[Row]]
    separator: str | None = None
    hides_errors: bool = False
    """An empty cell may be a failed formula, as in an XLS or ODS file."""


def clean(cell: str) -> str:
    """A cell without padding, invisible marks and wide digits."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(_PLAIN))
    return " ".join((cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell).split())


def number_text(value: float) -> str:
    """A stored number as text that cannot be taken for one with a thousands mark: 1.234 gives "1.2340"."""
    text = repr(value).removesuffix(".0")
    return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
