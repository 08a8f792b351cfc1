"""What an importer makes of another tool's case."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from typing import Any

Entry = dict[str, Any]
"""A table of the plant file, by its keys."""


@dataclass
class Case:
    kind: str
    """What the source was taken for: "a pglib-uc instance"."""
    plant: Entry
    columns: dict[str, Sequence[float]] = field(default_factory=dict)
    """The load file's columns in MW; none if the source has no load."""
    times: Sequence[str] | None = None
    """The rows' stamps; without them the rows are numbered hours."""
    notes: list[str] = field(default_factory=list)
    """How the source was read, where that took a choice."""
    warnings: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    """What the source holds and the plant file does not."""
    is_one_run: bool = False
    """The rows are meant to be solved together, not day by day."""


@dataclass(frozen=True)
class SheetOptions:
    """What a spreadsheet of units may leave open."""

    column: Sequence[str] = ()
    """KEY=HEADING, KEY=POSITION, or KEY= to leave a key out."""
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    unit: Sequence[str] = ()
    """KEY=MEASURE, over whatever the sheet says."""


def unused_name(name: str, taken: Container[str]) -> str:
    """The name itself or, if it is taken, the first free one of NAME-2, NAME-3 and so on."""
    free, number = name, 1
    while free in taken:
        number += 1
        free = f"{name}-{number}"
    return free


def without_absent(entry: Entry) -> Entry:
    """In a plant file an absent value is an absent key."""
    return {key: value for key, value in entry.items() if value is not None}


def cost_keys(points: Sequence[tuple[float, float]], min_mw: float, max_mw: float) -> Entry:
    """A curve through [MW, cost per hour] points, cut or extended along its ends to the unit's range."""
    points = sorted(dict(points).items())
    if len(points) == 1 or min_mw == max_mw:
        return {"cost": {"fixed": _cost_at(points, min_mw)}}
    inner = [[mw, cost] for mw, cost in points if min_mw + 1e-9 < mw < max_mw - 1e-9]
    return {"cost_points": [[min_mw, _cost_at(points, min_mw)], *inner, [max_mw, _cost_at(points, max_mw)]]}


def _cost_at(points: Sequence[tuple[float, float]], mw: float) -> float:
    for point_mw, cost in points:
        if abs(point_mw - mw) <= 1e-9 or len(points) == 1:
            return cost
    right = min(max(sum(point_mw < mw for point_mw, _ in points), 1), len(points) - 1)
    (left_mw, left_cost), (right_mw, right_cost) = points[right - 1 : right + 1]
    return left_cost + (right_cost - left_cost) * (mw - left_mw) / (right_mw - left_mw)
