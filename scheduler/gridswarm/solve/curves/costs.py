"""A plant's costs as curves: a base cost plus, for each price, that price times a quantity.

The quantities are the fuel burnt and the tonnes emitted per hour, and the MW traded.
They share the base cost's segments.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gridswarm.model.arrays import Floats, Ints
from gridswarm.model.plant import Import, Plant
from gridswarm.model.unit import Curve, Unit
from gridswarm.solve.curves.table import FAR_MW, SEGMENT, TERMS, Curves, Row, line_row, segment_cost

_Sources = dict[tuple[str, str | None], int]
"""The column of `Problem.prices`, by kind and name."""


class _Piece(NamedTuple):
    """A range of one variable on which its base cost and each of its quantities is one smooth row."""

    low_mw: float
    high_mw: float
    base: Row
    quantities: dict[int, Row]
    """By column of `Problem.prices`."""


@dataclass(frozen=True, eq=False)
class Costs:
    base: Curves
    segment: Ints
    source: Ints
    terms: Floats
    """One row for each quantity on each segment: the segment, the column of its price, and its `TERMS`."""
    per_start: Floats
    """(unit, price source): the quantities of one start."""

    def priced(self, prices: Floats) -> Curves:
        """The costs at (period, price source) prices."""
        return self._added(prices, 1.0) if len(self.segment) else self.base

    def quantity(self, weights: Floats) -> Curves:
        """A weighted sum of quantities per hour, such as one fuel's use. The weights are by price source."""
        return self._added(weights[None], 0.0)

    def _added(self, prices: Floats, base_share: float) -> Curves:
        table = np.repeat(self.base.by_period, len(prices), axis=0)
        for name, terms in zip(TERMS, self.terms.T, strict=True):
            table[name] *= base_share
            np.add.at(table[name].T, self.segment, (prices[:, self.source] * terms).T)
        return Curves(table, self.base.first)


@lru_cache(maxsize=8)
def plant_costs(plant: Plant) -> Costs:
    sources: _Sources = {(source.kind, source.name): index for index, source in enumerate(plant.price_sources)}
    pieces = [_without_zones(list(_unit_pieces(unit, sources)), unit) for unit in plant.units]
    pieces += [_trade_pieces(contract, index) for index, contract in enumerate(plant.trades, len(plant.fuels))]
    pieces += [_either_way(1.0) for _ in plant.areas]
    pieces += [_either_way(tie.price) for tie in plant.area_ties]
    emitted = _emitted_per_measure(plant, sources)
    priced = [
        (segment, source, *row[2:6])
        for segment, piece in enumerate(piece for own in pieces for piece in own)
        for source, row in piece.quantities.items()
    ]
    priced += [
        (segment, pollutant, *(factor * term for term in terms))
        for segment, source, *terms in priced
        for pollutant, factor in emitted.get(int(source), {}).items()
    ]
    base = Curves.of([[_base_row(piece) for piece in own] for own in pieces])
    priced += [
        (segment, sources["pollutant", name], curve.fixed, curve.linear, curve.quadratic, 0.0)
        for index, unit in enumerate(plant.units)
        for name, curve in unit.emissions.items()
        for segment in range(base.first[index], base.first[index + 1])
    ]
    columns = np.array(priced).reshape(-1, 2 + len(TERMS))
    per_start = np.zeros((len(plant.units), len(sources)))
    for index, unit in enumerate(plant.units):
        if unit.commitment and unit.commitment.start_fuel:
            fuel = sources["fuel", unit.start_fuel_name]
            for source, factor in ({fuel: 1.0} | emitted[fuel]).items():
                per_start[index, source] = unit.commitment.start_fuel * factor
    return Costs(base, columns[:, 0].astype(np.int64), columns[:, 1].astype(np.int64), columns[:, 2:], per_start)


def _emitted_per_measure(plant: Plant, sources: _Sources) -> dict[int, dict[int, float]]:
    """By the columns of a fuel and of a pollutant."""
    return {
        sources["fuel", fuel.name]: {sources["pollutant", name]: factor for name, factor in fuel.emissions.items()}
        for fuel in plant.fuels
    }


@lru_cache(maxsize=8)
def plant_curves(plant: Plant) -> Curves:
    """At the plant file's prices, with 1 for those that come from profiles. That shows the curves' shapes."""
    prices = [1.0 if source.profile else source.price for source in plant.price_sources]
    return plant_costs(plant).priced(np.array([prices]))


def _base_row(piece: _Piece) -> Row:
    """A piece has at most one ripple. The base holds its frequency and origin, whichever curve it is part of."""
    rippled = next((row for row in piece.quantities.values() if row[5]), piece.base)
    return (piece.low_mw, piece.high_mw, *piece.base[2:6], *rippled[6:])


def _plain(row: Row) -> _Piece:
    return _Piece(row[0], row[1], row, {})


def _either_way(price: float) -> list[_Piece]:
    return [_plain((-FAR_MW, 0.0, 0.0, -price, 0.0, 0.0, 0.0, 0.0)), _plain(line_row(0.0, FAR_MW, 0.0, price))]


def _curve_row(curve: Curve, low_mw: float, high_mw: float) -> Row:
    origin_mw = low_mw if curve.valve_origin_mw is None else curve.valve_origin_mw
    rippled = curve.valve_amplitude and curve.valve_frequency
    ripple = (abs(curve.valve_amplitude), abs(curve.valve_frequency), origin_mw) if rippled else (0.0, 0.0, 0.0)
    return (low_mw, high_mw, curve.fixed, curve.linear, curve.quadratic, *ripple)


def _rows(unit: Unit, curve: Curve | None, points: Sequence[tuple[float, float]] | None) -> list[Row]:
    if not points or len(points) == 1:
        return [_curve_row(Curve(fixed=points[0][1]) if points else curve or Curve(), unit.min_mw, unit.max_mw)]
    return [line_row(a[0], b[0], a[1], (b[1] - a[1]) / (b[0] - a[0])) for a, b in pairwise(points) if b[0] > a[0]]


def _unit_pieces(unit: Unit, sources: _Sources) -> Iterator[_Piece]:
    if unit.fuels:
        for fuel, edges_mw in zip(
            unit.fuels, pairwise([unit.min_mw, *(each.up_to_mw for each in unit.fuels)]), strict=True
        ):
            burnt = {sources["fuel", fuel.name]: _curve_row(fuel.consumption, *edges_mw)} if fuel.consumption else {}
            yield _Piece(*edges_mw, _curve_row(fuel, *edges_mw), burnt)
        return
    costs = _rows(unit, unit.cost, unit.cost_points)
    if not (unit.consumption or unit.consumption_points):
        yield from map(_plain, costs)
        return
    curves = costs, _rows(unit, unit.consumption, unit.consumption_points)
    inner_mw = [[row[1] for row in rows[:-1]] for rows in curves]
    cuts_mw = sorted({mw for own in inner_mw for mw in own if unit.min_mw < mw < unit.max_mw})
    for low_mw, high_mw in pairwise([unit.min_mw, *cuts_mw, unit.max_mw]):
        cost, use = (rows[bisect_left(own, high_mw)] for rows, own in zip(curves, inner_mw, strict=True))
        yield _Piece(low_mw, high_mw, cost, {sources["fuel", unit.fuel]: use})


def _trade_pieces(contract: Import, source: int) -> list[_Piece]:
    pieces, edge_mw, cost = [], 0.0, 0.0
    for slab in contract.slabs:
        end_mw = contract.sign * slab.up_to_mw
        low_mw, high_mw = sorted((edge_mw, end_mw))
        row = line_row(edge_mw, end_mw, cost, slab.price)
        pieces.append(_Piece(low_mw, high_mw, row, {source: line_row(0.0, 0.0, 0.0, 1.0)}))
        cost += slab.price * (end_mw - edge_mw)
        edge_mw = end_mw
    return pieces if contract.sign > 0 else pieces[::-1]


def _without_zones(pieces: list[_Piece], unit: Unit) -> list[_Piece]:
    for low_mw, high_mw in [(-math.inf, unit.min_mw), (unit.max_mw, math.inf), *unit.prohibited_mw]:
        if low_mw < high_mw:
            below = [one._replace(high_mw=min(one.high_mw, low_mw)) for one in pieces if one.low_mw <= low_mw]
            pieces = below + [one._replace(low_mw=max(one.low_mw, high_mw)) for one in pieces if one.high_mw >= high_mw]
    # A single output beside a longer segment matters only where it can be the cheaper one.
    return [one for one in pieces if one.low_mw < one.high_mw or not any(_covers(other, one) for other in pieces)]


def _covers(other: _Piece, point: _Piece) -> bool:
    if not (other.low_mw < other.high_mw and other.low_mw <= point.low_mw <= other.high_mw):
        return False
    if other.quantities.keys() != point.quantities.keys():
        return False
    rows = [(0, *row) for piece in (other, point) for row in (piece.base, *piece.quantities.values())]
    others, own = segment_cost(np.array(rows, dtype=SEGMENT), np.array([point.low_mw])).reshape(2, -1)
    return bool(others[0] <= own[0] + 1e-12 * abs(own[0]) and np.allclose(others[1:], own[1:], rtol=1e-12))
