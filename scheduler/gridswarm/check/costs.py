"""What outputs, imports and exports cost per hour, and the fuel that units burn."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from gridswarm.model.arrays import Flags, Floats, Ints
from gridswarm.model.plant import PricedFuel
from gridswarm.model.problem import Problem
from gridswarm.model.unit import Curve, Unit

FUEL_EDGE_MW = 1e-9

_Piece = tuple[float, float, float, float, float, float, float]
"""Upper edge, fixed, linear, quadratic, valve amplitude, valve frequency and valve origin."""


class PieceTable:
    """Curves side by side, piece by piece."""

    def __init__(self, pieces: Sequence[_Piece]) -> None:
        columns = np.array(pieces).reshape(-1, 7).T.copy()
        self.edge_mw, self.fixed, self.linear, self.quadratic, self.amplitude, self.frequency, self.origin_mw = columns

    def at(self, mw: Floats) -> Floats:
        rate: Floats = self.fixed + (self.linear + self.quadratic * mw) * mw
        if self.amplitude.any():
            rate += np.abs(self.amplitude * np.sin(self.frequency * (mw - self.origin_mw)))
        return rate


class CostPieces:
    """Every unit's costs and consumption side by side. A unit's first and last piece run on past its limits."""

    def __init__(self, units: Sequence[Unit], fuels: Sequence[PricedFuel] = ()) -> None:
        by_unit = [_paired(_pieces(unit), _burnt_pieces(unit)) for unit in units]
        counts = np.array([len(pieces) for pieces in by_unit], dtype=np.int64)
        self.unit = np.repeat(np.arange(len(units)), counts)
        self.first = np.cumsum(counts) - counts
        self.cost, self.burnt = (PieceTable([pair[side] for pairs in by_unit for pair in pairs]) for side in (0, 1))
        edge_mw = np.minimum(self.cost.edge_mw, self.burnt.edge_mw)
        self.low_mw, self.high_mw = np.roll(edge_mw, 1) - FUEL_EDGE_MW, edge_mw + FUEL_EDGE_MW
        self.low_mw[self.first], self.high_mw[self.first + counts - 1] = -np.inf, np.inf
        self.rank = np.arange(len(self.unit)) - self.first[self.unit]
        self.has_fuels = np.array([unit.fuels is not None for unit in units], dtype=np.bool_)
        names = [
            unit.fuels[rank].name if unit.fuels else unit.fuel
            for unit, count in zip(units, counts.tolist(), strict=True)
            for rank in range(count)
        ]
        self.burns = np.array([[name == fuel.name for name in names] for fuel in fuels], dtype=np.float64)
        """(fuel, piece)."""

    def rates(self, output_mw: Floats, fuel_prices: Floats | None = None) -> tuple[Floats, Ints]:
        """Each unit's cost per hour while on, and which of its `fuels` it burns. The prices are (period, fuel)."""
        return self.rates_and_use(output_mw, fuel_prices)[:2]

    def rates_and_use(self, output_mw: Floats, fuel_prices: Floats | None) -> tuple[Floats, Ints, Floats]:
        """The same, and the fuel that each burns per hour."""
        mw = output_mw[:, self.unit]
        rate, use = self.cost.at(mw), np.zeros(mw.shape)
        if self.burns.size:
            assert fuel_prices is not None
            use = self.burnt.at(mw)
            rate += use * (fuel_prices @ self.burns)
        if len(self.unit) == len(self.first):
            return rate, np.zeros(output_mw.shape, dtype=np.int64), use
        rate[(mw < self.low_mw) | (mw > self.high_mw)] = np.inf
        cheapest = np.minimum.reduceat(rate, self.first, axis=1)
        rank = np.where(rate > cheapest[:, self.unit], len(self.unit), self.rank)
        chosen = np.minimum.reduceat(rank, self.first, axis=1)
        return cheapest, chosen * self.has_fuels, np.take_along_axis(use, self.first + chosen, axis=1)


def cost_per_h(unit: Unit, output_mw: Floats) -> Floats:
    """One unit's cost curve at these outputs, without any fuel that is priced apart."""
    return CostPieces([unit]).rates(output_mw[:, None])[0][:, 0]


def trade_rates(problem: Problem, import_mw: Floats) -> Floats:
    """The cost per hour of each import and export, its slabs filled in order."""
    rate = np.zeros(import_mw.shape)
    for index, contract in enumerate(problem.plant.trades):
        edges_mw = np.array([0.0, *(slab.up_to_mw for slab in contract.slabs)])
        taken_mw = np.clip(contract.sign * import_mw[:, index, None] - edges_mw[:-1], 0.0, np.diff(edges_mw))
        paid = taken_mw @ np.array([slab.price for slab in contract.slabs])
        rate[:, index] = contract.sign * (paid + taken_mw.sum(axis=1) * problem.trade_prices[:, index]) + 0.0
    return rate


def start_fuel(problem: Problem, starts: Flags) -> tuple[Floats, Floats]:
    """By (period, unit), the fuel that starts burn, and what it costs."""
    burnt, cost = np.zeros((2, *starts.shape))
    names = [fuel.name for fuel in problem.plant.fuels]
    for index, unit in enumerate(problem.plant.units if names else ()):
        if unit.commitment and unit.commitment.start_fuel and unit.start_fuel_name:
            burnt[:, index] = unit.commitment.start_fuel * starts[:, index]
            cost[:, index] = burnt[:, index] * problem.fuel_prices[:, names.index(unit.start_fuel_name)]
    return burnt, cost


def _pieces(unit: Unit) -> list[_Piece]:
    if unit.fuels:
        return _by_fuel(unit, list(unit.fuels))
    return _lines(unit.cost_points) if unit.cost_points else [_curve(unit.cost, unit.min_mw, math.inf)]


def _burnt_pieces(unit: Unit) -> list[_Piece]:
    if unit.fuels:
        return _by_fuel(unit, [fuel.consumption for fuel in unit.fuels])
    points = unit.consumption_points
    return _lines(points) if points else [_curve(unit.consumption, unit.min_mw, math.inf)]


def _paired(costs: list[_Piece], burnt: list[_Piece]) -> list[tuple[_Piece, _Piece]]:
    """Up to each edge of either curve, the piece of each that holds there."""
    if len(burnt) == 1:
        return [(piece, (math.inf, *burnt[0][1:])) for piece in costs]
    costs[-1], burnt[-1] = (math.inf, *costs[-1][1:]), (math.inf, *burnt[-1][1:])
    cost_edges_mw, burnt_edges_mw = ([piece[0] for piece in pieces] for pieces in (costs, burnt))
    edges_mw = sorted({*cost_edges_mw, *burnt_edges_mw})
    return [(costs[bisect_left(cost_edges_mw, mw)], burnt[bisect_left(burnt_edges_mw, mw)]) for mw in edges_mw]


def _by_fuel(unit: Unit, curves: list[Curve | None]) -> list[_Piece]:
    edges_mw = pairwise([unit.min_mw, *(fuel.up_to_mw for fuel in unit.fuels or ())])
    return [_curve(curve, *edges) for curve, edges in zip(curves, edges_mw, strict=True)]


def _curve(curve: Curve | None, low_mw: float, high_mw: float) -> _Piece:
    if curve is None:
        return high_mw, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    origin_mw = low_mw if curve.valve_origin_mw is None else curve.valve_origin_mw
    return high_mw, curve.fixed, curve.linear, curve.quadratic, curve.valve_amplitude, curve.valve_frequency, origin_mw


def _lines(points: Sequence[tuple[float, float]]) -> list[_Piece]:
    lines = [_line(*left, *right) for left, right in pairwise(points)]
    return lines or [_curve(Curve(fixed=points[0][1]), 0.0, math.inf)]


def _line(low_mw: float, low_cost: float, high_mw: float, high_cost: float) -> _Piece:
    slope = (high_cost - low_cost) / (high_mw - low_mw)
    return high_mw, low_cost - slope * low_mw, slope, 0.0, 0.0, 0.0, 0.0
