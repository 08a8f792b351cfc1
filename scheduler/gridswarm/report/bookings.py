"""Outages and limits with the times that were sent, which a schedule rounds to its periods and cuts at its end."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from gridswarm.model.build import both_ways
from gridswarm.model.events import Availability, Change, Event, LineLimit, Order, Price
from gridswarm.model.horizon import Horizon
from gridswarm.model.plant import Plant
from gridswarm.rolling.by_hand import laid_changes
from gridswarm.rolling.changes import cut, subject
from gridswarm.rolling.spans import Span

_LEAST_NOTICE = timedelta(minutes=1)


@dataclass(frozen=True)
class Booking:
    """A unit or tie is held to `left_mw`; 0 is an outage."""

    name: str
    left_mw: float
    start: datetime | None
    until: datetime | None
    """None is further notice."""
    toward: str = ""
    """For a tie that is held in one direction, the area that it then feeds."""
    unplanned: bool = False
    """It was not known before it began, as with a trip."""

    def is_over(self, instant: datetime) -> bool:
        return self.until is not None and self.until <= instant

    def holds(self, instant: datetime) -> bool:
        return (self.start is None or self.start <= instant) and not self.is_over(instant)


def bookings_of_events(plant: Plant, events: Iterable[Event], horizon: Horizon) -> list[Booking]:
    """Of a run by hand."""
    return bookings_of(plant, laid_changes(plant, horizon, events).windows(-math.inf))


def bookings_of(plant: Plant, windows: Iterable[Span]) -> list[Booking]:
    """`windows` are in order of time. A limit that was sent again or extended stays one booking."""
    found: list[Booking] = []
    ending: dict[tuple[str, str, float, datetime | None], int] = {}
    for window in windows:
        sent, held, name = window.change, cut(window), subject(window.change)
        unplanned = bool(sent.start and sent.issued_at and sent.start < sent.issued_at + _LEAST_NOTICE)
        for toward, left_mw in _limits(plant, sent):
            place = ending.get((name, toward, left_mw, held.start), len(found))
            if place < len(found):
                found[place] = replace(found[place], until=held.until)
            else:
                found.append(Booking(name, left_mw, held.start, held.until, toward, unplanned))
            ending[name, toward, left_mw, held.until] = place
    return found


def _limits(plant: Plant, change: Change) -> list[tuple[str, float]]:
    """By direction, the MW that a change leaves, where that is less than the rating."""
    if isinstance(change, Price | Order):
        return []
    if isinstance(change, LineLimit):
        rated_mw = next((line.limit_mw or math.inf for line in plant.lines if line.name == change.line), 0.0)
        return [("", change.limit_mw)] if change.limit_mw is not None and change.limit_mw < rated_mw else []
    if isinstance(change, Availability):
        others_mw = {store.name: max(store.charge_mw, store.discharge_mw) for store in plant.storage}
        others_mw |= {trade.name: trade.slabs[-1].up_to_mw for trade in plant.trades}
        if change.max_mw is not None and change.max_mw < others_mw.get(change.unit, 0.0):
            return [("", change.max_mw)]
        unit = next((unit for unit in plant.units if unit.name == change.unit), None)
        if unit is None or change.max_mw is None or change.max_mw >= unit.max_mw:
            return []
        return [("", change.max_mw if change.max_mw >= unit.min_mw else 0.0)]
    if (tie := next((tie for tie in plant.ties if tie.name == change.tie), None)) is None:
        return []
    ways = zip(
        (tie.to_area, tie.from_area),
        both_ways(change.limit_mw, change.reverse_limit_mw),
        both_ways(tie.limit_mw, tie.reverse_limit_mw),
        strict=True,
    )
    lowered = [(area, left_mw) for area, left_mw, rated_mw in ways if left_mw < rated_mw]
    return [("", lowered[0][1])] if len(lowered) == 2 and lowered[0][1] == lowered[1][1] else lowered
