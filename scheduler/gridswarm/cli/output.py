"""What commands print: results on standard output, everything else on standard error."""

import io
import json
import os
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import typer

FAILED, REFUSED, SHORT, INTERRUPTED, PIPE_CLOSED = 1, 2, 3, 130, 141
"""Exit statuses."""

_MOST_PROBLEMS = 200
_INVISIBLE = {"Cc", "Cs", "Zl", "Zp"}
_DIRECTION_OVERRIDES = set("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def prepare_streams() -> None:
    """A name that the terminal's encoding lacks is escaped rather than fatal."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def safe(text: object) -> str:
    """Users' text on one line, with whatever could steer a terminal written out."""
    plain = str(text)
    if plain.isprintable():
        return plain
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in _INVISIBLE or char in _DIRECTION_OVERRIDES else char
        for char in plain
    )


def echo(text: str = "") -> None:
    """Print lines of the result. The command ends quietly when the reader has gone."""
    try:
        print("\n".join(map(safe, text.split("\n"))), flush=True)
    except BrokenPipeError:
        # Python flushes once more on exit, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise typer.Exit(PIPE_CLOSED) from None


def print_json(document: Any) -> None:
    echo(json.dumps(document, allow_nan=False))


def note(text: str) -> None:
    """Tell the user something that is not part of the result."""
    try:
        print("\n".join(map(safe, text.split("\n"))), file=sys.stderr, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())


def warn(*warnings: str) -> None:
    for warning in warnings:
        note(f"Warning: {warning}")


def print_problems(problems: Sequence[str]) -> None:
    for problem in problems[:_MOST_PROBLEMS]:
        note(f"Error: {problem}")
    if len(problems) > _MOST_PROBLEMS:
        note(f"... and {len(problems) - _MOST_PROBLEMS:,} more.")


def line_width() -> int:
    """80 columns, or the terminal's width if it has more."""
    return max(shutil.get_terminal_size().columns, 80) if sys.stdout and sys.stdout.isatty() else 80


def paragraph(text: str) -> None:
    echo(textwrap.fill(safe(text), line_width(), break_on_hyphens=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], align: str = "<", keys: int = 1) -> None:
    """Print a table that fits the line. `align` has < or > for the first columns; the others go to the right.

    Columns that do not fit follow in further blocks, each beginning with the first `keys` columns again.
    rich has no such blocks, and its tables would slow every command's start.
    """
    cells = [[safe(cell) for cell in row] for row in (header, *rows)]
    width, sides = line_width(), align.ljust(len(header), ">")
    widths = [max(map(_cell_width, column)) for column in zip(*cells, strict=True)]
    widths[0] = min(widths[0], width // 2 - 2)
    widths[1:] = [min(size, width - widths[0] - 2) for size in widths[1:]]
    blocks = [list(range(keys))]
    for column in range(keys, len(header)):
        if sum(widths[index] + 2 for index in blocks[-1]) + widths[column] > width:
            blocks.append(list(range(keys)))
        blocks[-1].append(column)
    lines = [
        "\n".join("  ".join(_padded(row[i], widths[i], sides[i]) for i in block).rstrip() for row in cells)
        for block in blocks
    ]
    echo("\n\n".join(lines))


def _cell_width(text: str) -> int:
    if text.isascii():
        return len(text)
    spacing = (char for char in text if unicodedata.category(char) not in ("Mn", "Me", "Cf"))
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in spacing)


def _padded(text: str, width: int, side: str) -> str:
    # Names in a family differ at their ends, so the middle is what goes.
    keep = width // 2
    whole = text
    while _cell_width(text) > width and keep > 1:
        keep -= 1
        text = f"{whole[:keep]}..{whole[-keep:]}"
    padding = " " * (width - _cell_width(text))
    return text + padding if side == "<" else padding + text
