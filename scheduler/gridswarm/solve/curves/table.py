"""Every variable's true cost per hour, as one table of segments.

The variables are a plant's units, imports, one slack per area, and ties, in that order. A slack is
unserved load where positive and surplus where negative; its curve is |MW|, and it is charged a penalty instead.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from gridswarm.model.arrays import Flags, Floats, Ints
from gridswarm.model.plant import Import, Plant
from gridswarm.model.unit import Curve, Unit

EDGE_MW = 1e-9
"""An output this close to a segment counts as on it."""
FAR_MW = 1e12

Table = Any
"""A numpy array of records. The type checker cannot see their fields."""
_FIELDS = ("low_mw", "high_mw", "fixed", "linear", "quadratic", "amplitude", "frequency", "origin_mw")
SEGMENT = np.dtype([("variable", np.int64), *((name, np.float64) for name in _FIELDS)])
_Row = tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Curves:
    segments: Table
    """By variable, then by rising output. Prohibited zones are the gaps between a unit's segments."""
    first: Ints
    """Variable v has `segments[first[v]:first[v + 1]]`."""

    @classmethod
    def of(cls, rows_by_variable: list[list[_Row]]) -> "Curves":
        rows = [(variable, *row) for variable, own in enumerate(rows_by_variable) for row in own]
        return cls(np.array(rows, dtype=SEGMENT), np.cumsum([0, *map(len, rows_by_variable)], dtype=np.int64))

    def own(self, variable: int) -> Table:
        return self.segments[self.first[variable] : self.first[variable + 1]]

    def cost_per_h(self, mw: Floats) -> Floats:
        """The cost of (period, variable) outputs; infinite off the curve. At an edge the cheaper side counts."""
        segments = self.segments
        at_mw = mw[:, segments["variable"]]
        inside = (at_mw >= segments["low_mw"] - EDGE_MW) & (at_mw <= segments["high_mw"] + EDGE_MW)
        cost: Floats = np.where(inside, segment_cost(segments, at_mw), np.inf)
        return np.minimum.reduceat(cost, self.first[:-1], axis=1)

    @cached_property
    def zoned(self) -> Flags:
        """By variable: its range has a gap."""
        left, right = self.segments[:-1], self.segments[1:]
        return self._any(right[(left["variable"] == right["variable"]) & (right["low_mw"] > left["high_mw"])])

    @cached_property
    def convex(self) -> Flags:
        """By variable: no gap, ripple, jump or falling marginal cost."""
        segments = self.segments
        bent = (segments["amplitude"] > 0) | (segments["quadratic"] < 0)
        left, right = segments[:-1], segments[1:]
        broken = (left["variable"] == right["variable"]) & ~joins_convexly(left, right)
        return ~(self._any(segments[bent & (segments["high_mw"] > segments["low_mw"])]) | self._any(right[broken]))

    @cached_property
    def straight(self) -> Flags:
        """By variable: some segment of it is a straight line."""
        segments = self.segments
        return self._any(segments[(segments["quadratic"] == 0) & (segments["amplitude"] == 0)])

    @cached_property
    def arches(self) -> "Curves":
        """The same curves cut at their valve points, so that each segment is smooth and its sine not negative."""
        return Curves.of([[arch for row in self.own(v) for arch in _arches(row)] for v in range(len(self.first) - 1)])

    def _any(self, segments: Table) -> Flags:
        return np.bincount(segments["variable"], minlength=len(self.first) - 1) > 0


def segment_cost(segments: Table, mw: Floats) -> Floats:
    cost: Floats = segments["fixed"] + (segments["linear"] + segments["quadratic"] * mw) * mw
    if segments["amplitude"].any():
        cost += segments["amplitude"] * np.abs(np.sin(segments["frequency"] * (mw - segments["origin_mw"])))
    return cost


def arch_slope(arches: Table, mw: Floats) -> Floats:
    """Marginal cost on segments that hold no valve point."""
    ripple = arches["amplitude"] * arches["frequency"] * np.cos(arches["frequency"] * (mw - arches["origin_mw"]))
    slope: Floats = arches["linear"] + 2 * arches["quadratic"] * mw + ripple
    return slope


def joins_convexly(left: Table, right: Table) -> Flags:
    """Whether neighbouring smooth segments meet with no gap, no jump and no fall in marginal cost."""
    mw = left["high_mw"]
    cost, slope = segment_cost(left, mw), arch_slope(left, mw)
    joined: Flags = (right["low_mw"] == mw) & (np.abs(segment_cost(right, mw) - cost) <= 1e-11 * np.abs(cost) + 1e-12)
    joined &= arch_slope(right, mw) >= slope - 1e-10 * np.abs(slope)
    return joined


@lru_cache(maxsize=8)
def plant_curves(plant: Plant) -> Curves:
    rows = [_without_zones(list(_unit_rows(unit)), unit) for unit in plant.units]
    rows += [list(_import_rows(contract)) for contract in plant.imports]
    rows += [_either_way(1.0) for _ in plant.areas]
    rows += [_either_way(tie.price) for tie in plant.ties]
    return Curves.of(rows)


def line_row(low_mw: float, high_mw: float, low_cost: float, slope: float) -> _Row:
    return (low_mw, high_mw, low_cost - slope * low_mw, slope, 0.0, 0.0, 0.0, 0.0)


def _either_way(price: float) -> list[_Row]:
    return [(-FAR_MW, 0.0, 0.0, -price, 0.0, 0.0, 0.0, 0.0), line_row(0.0, FAR_MW, 0.0, price)]


def _curve_row(curve: Curve, low_mw: float, high_mw: float) -> _Row:
    origin_mw = low_mw if curve.valve_origin_mw is None else curve.valve_origin_mw
    rippled = curve.valve_amplitude and curve.valve_frequency
    ripple = (abs(curve.valve_amplitude), abs(curve.valve_frequency), origin_mw) if rippled else (0.0, 0.0, 0.0)
    return (low_mw, high_mw, curve.fixed, curve.linear, curve.quadratic, *ripple)


def _unit_rows(unit: Unit) -> Iterator[_Row]:
    if unit.cost:
        yield _curve_row(unit.cost, unit.min_mw, unit.max_mw)
    low_mw = unit.min_mw
    for fuel in unit.fuels or ():
        yield _curve_row(fuel, low_mw, fuel.up_to_mw)
        low_mw = fuel.up_to_mw
    points = unit.cost_points or ()
    if len(points) == 1:
        yield line_row(unit.min_mw, unit.max_mw, points[0][1], 0.0)
    for (low_mw, low_cost), (high_mw, high_cost) in pairwise(points):
        if high_mw > low_mw:
            yield line_row(low_mw, high_mw, low_cost, (high_cost - low_cost) / (high_mw - low_mw))


def _import_rows(contract: Import) -> Iterator[_Row]:
    low_mw = cost = 0.0
    for slab in contract.slabs:
        yield line_row(low_mw, slab.up_to_mw, cost, slab.price)
        cost += slab.price * (slab.up_to_mw - low_mw)
        low_mw = slab.up_to_mw


def _without_zones(rows: list[_Row], unit: Unit) -> list[_Row]:
    for low_mw, high_mw in [(-math.inf, unit.min_mw), (unit.max_mw, math.inf), *unit.prohibited_mw]:
        if low_mw < high_mw:
            below = [(row[0], min(row[1], low_mw), *row[2:]) for row in rows if row[0] <= low_mw]
            rows = below + [(max(row[0], high_mw), *row[1:]) for row in rows if row[1] >= high_mw]
    # A single output beside a longer segment matters only where it is the cheaper one.
    return [row for row in rows if row[0] < row[1] or not any(_covers(other, row) for other in rows)]


def _covers(other: _Row, point: _Row) -> bool:
    mw = np.array([point[0]])
    if not (other[0] < other[1] and other[0] <= point[0] <= other[1]):
        return False
    other_cost, cost = segment_cost(np.array([(0, *other), (0, *point)], dtype=SEGMENT), mw)
    return bool(other_cost <= cost + 1e-12 * abs(cost))


def _arches(segment: Table) -> list[_Row]:
    _, low_mw, high_mw, *terms, frequency, origin_mw = segment.item()
    if not frequency:
        return [(low_mw, high_mw, *terms, frequency, origin_mw)]
    spacing_mw = math.pi / frequency
    first = math.floor((low_mw - origin_mw + EDGE_MW) / spacing_mw)
    last = max(math.ceil((high_mw - origin_mw - EDGE_MW) / spacing_mw), first + 1)
    valves_mw = [origin_mw + spacing_mw * count for count in range(first, last)]
    edges_mw = pairwise([low_mw, *valves_mw[1:], high_mw])
    return [(*edges, *terms, frequency, valve_mw) for edges, valve_mw in zip(edges_mw, valves_mw, strict=True)]
