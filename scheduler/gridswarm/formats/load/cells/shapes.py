"""Cells grouped by shape: "2026-03-02 14:00" has the shape "0000-00-00 00:00".

A column of a million cells has a handful of shapes. Each is parsed once, and numpy then reads the digits.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from gridswarm.model.arrays import Ints

_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"000000000")


def shape_of(cell: str) -> str:
    return cell.encode(errors="replace").translate(_DIGITS_TO_ZERO).decode()


def by_shape(cells: Sequence[str]) -> Iterator[tuple[str, Ints]]:
    """Each shape with the positions of its cells, in the order of first appearance."""
    if not cells:
        return
    shapes = shape_of("\0".join(cells)).split("\0")
    number = {shape: index for index, shape in enumerate(dict.fromkeys(shapes))}
    codes = np.fromiter(map(number.__getitem__, shapes), np.int64, len(shapes))
    del shapes
    order, end = np.argsort(codes, kind="stable"), 0
    for shape, count in zip(number, np.bincount(codes).tolist(), strict=True):
        end += count
        yield shape, order[end - count : end]


def take(cells: Sequence[str], rows: Ints) -> list[str]:
    return list(map(cells.__getitem__, rows.tolist()))


class Digits:
    """The digits of cells that share a shape."""

    def __init__(self, cells: Sequence[str]) -> None:
        text = "".join(cells).encode("ascii", errors="replace")
        self._characters = np.frombuffer(text, np.uint8).reshape(len(cells), -1)

    def number(self, span: tuple[int, int]) -> Ints:
        """The number in these character positions; 0 for an empty span."""
        value = np.zeros(len(self._characters), np.int64)
        for position in range(*span):
            value = value * 10 + (self._characters[:, position] - ord("0"))
        return value
