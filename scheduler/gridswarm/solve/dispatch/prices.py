"""Marginal prices: what one more MWh of load would cost, with the commitment held.

That is the directional derivative of the cost. It is the optimum of a linear program over the directions in which
the dispatch can move (its tangent cone): minimise slopes @ d, while each binding row moves by its `by_load`.
Where the duals of a dispatch are unique they give the same; where they are not, this picks the right one.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gridswarm.model.arrays import Flags, Floats
from gridswarm.model.limits import TOLERANCE_MW
from gridswarm.solve.curves.table import arch_slope, segment_cost
from gridswarm.solve.dispatch.point import Point
from gridswarm.solve.formulation.program import Program

_NEAR_SHARE = 2e-6
"""What is within this share of the largest unit from a limit counts as on it: a repaired plan is no more exact."""
# Slopes and charges are per MW, in price scales.
_SAME_SLOPE = 1e-7
_ROUNDING_CHARGE = 1e-7
_MOVE_CHARGES = (0.0, _ROUNDING_CHARGE, 1e-5, 1e-3, 0.03, 1.0, 30.0)
"""A dispatch that is no optimum could gain without limit in its cone. The least charge on moves that ends that is
used to choose the direction, and is then left out of the price."""
_UNREACHABLE = 1e4
"""The cost of an MWh that no variable can supply."""
_MOST_WORK, _LEAST_WORK = 3e6, 1000
"""Columns times programs, and what each program adds to its columns. Past the most,
the prices left are those for more load in all periods and areas at once."""


class Prices(NamedTuple):
    by_area: Floats
    """(period, area), per MWh; NaN where no variable can supply more."""
    duals: Floats | None
    """By row of the formulation, if they prove the dispatch to be a local optimum."""


def marginal_prices(point: Point) -> Prices:
    model, program = point.model, point.model.program
    near_mw = max(TOLERANCE_MW, _NEAR_SHARE * point.fixed.problem.max_mw.max(initial=0.0))
    down, up = _slopes(point, near_mw)
    activity = program.matrix @ point.columns
    at_lower, at_upper = activity <= program.row_lower + near_mw, activity >= program.row_upper - near_mw
    tolerance = _SAME_SLOPE * point.fixed.layout.price_scale
    unique = _unique_duals(program, at_lower | at_upper, up - down <= tolerance)
    # An area's price is certain if no row that moves with its load has a doubtful dual.
    doubtful = model.area_prices(np.where(unique, 0.0, 1.0)) != 0
    if point.duals is not None and not doubtful.any():
        duals = point.duals * (at_lower | at_upper)
        worth = program.worth(duals)
        if (np.maximum(worth - up, down - worth) <= 10 * tolerance).all() and not point.rank.falls_short:
            return Prices(model.area_prices(duals) + 0.0, duals)
    cone = replace(program, row_lower=np.where(at_lower, 0.0, -np.inf), row_upper=np.where(at_upper, 0.0, np.inf))
    prices = _directional_prices(point, cone, down, up, doubtful)
    prices.by_area[point.shortage_mw > 0] = point.fixed.problem.plant.unserved_price
    return prices


def _slopes(point: Point, near_mw: float) -> tuple[Floats, Floats]:
    """By column, the saving of one less and the cost of one more; infinite where it cannot move that way."""
    fixed, program, columns, mw = point.fixed, point.model.program, point.columns, point.mw
    down = np.where(columns > program.lower + near_mw, program.cost, -np.inf)
    up = np.where(columns < program.upper - near_mw, program.cost, np.inf)
    up[point.model.slacks.column] = np.inf
    curves = fixed.layout.curves.arches
    arches, first, at_mw = curves.segments, curves.first[:-1], mw[:, curves.segments["variable"]]
    above_mw, below_mw = arches["high_mw"] - at_mw, at_mw - arches["low_mw"]
    touched, slope = np.minimum(above_mw, below_mw) >= -near_mw, arch_slope(arches, at_mw)
    if not fixed.layout.curves.convex.all():
        # At a jump in cost, the dearer side is out of reach of a small move.
        cost = np.where(touched, segment_cost(arches, at_mw), np.inf)
        least = np.minimum.reduceat(cost, first, axis=1)[:, arches["variable"]]
        touched &= cost <= least + 10 * near_mw * fixed.layout.price_scale
    rising = np.minimum.reduceat(np.where(touched & (above_mw > near_mw), slope, np.inf), first, axis=1)
    falling = np.maximum.reduceat(np.where(touched & (below_mw > near_mw), slope, -np.inf), first, axis=1)
    rising[mw >= fixed.high_mw - near_mw], falling[mw <= fixed.low_mw + near_mw] = np.inf, -np.inf
    for slopes, per_h in ((down, np.minimum(falling, rising)), (up, rising)):
        per_period = (per_h * fixed.hours[:, None])[:, fixed.layout.sources].ravel()
        slopes[: per_period.size] += per_period
    return down, up


def _unique_duals(program: Program, binding: Flags, smooth: Flags) -> Flags:
    """By row. A column that is free both ways fixes the dual of one of its rows once those of the others are fixed."""
    entries = smooth[program.entry_column]
    row, column, unknown = program.matrix.indices[entries], program.entry_column[entries], binding.copy()
    while True:
        row, column = row[unknown[row]], column[unknown[row]]
        alone = np.bincount(column)[column] == 1
        if not alone.any():
            return ~unknown
        unknown[row[alone]] = False


def _directional_prices(point: Point, cone: Program, down: Floats, up: Floats, doubtful: Flags) -> Prices:
    from gridswarm.solve.backends.highs import Simplex

    model, scale = point.model, point.fixed.layout.price_scale
    binding = (cone.row_lower == 0) | (cone.row_upper == 0)
    by_load = model.by_load()[binding]
    loaded = np.unique(by_load.indices)
    rises, falls = np.flatnonzero(up < np.inf), np.flatnonzero(down > -np.inf)
    moves = cone.of_rows(binding).matrix
    relief = sparse.eye(moves.shape[0], format="csc")[:, loaded]
    matrix = sparse.hstack([moves[:, rises], -moves[:, falls], relief], format="csc")
    cost = np.concatenate([up[rises] / scale, -down[falls] / scale, np.zeros(len(loaded))])
    column = np.concatenate([rises, falls])
    is_source = column < point.mw[:, point.fixed.layout.sources].size
    charged = np.append(is_source * model.hours[model.period[column]], np.zeros(len(loaded)))
    unreachable = np.arange(len(cost)) >= len(column)

    lower, upper, shift = cone.row_lower[binding], cone.row_upper[binding], by_load @ np.ones(doubtful.size)
    limits = np.zeros(len(cost)), np.full(len(cost), np.inf)
    program = Program(matrix, lower + shift, upper + shift, *limits, np.zeros(len(cost), dtype=np.bool_), cost, 0.0)
    simplex = Simplex(program, presolve=False)
    for charge in _MOVE_CHARGES:
        simplex.set_costs(cost + charge * charged + _UNREACHABLE * unreachable)
        if simplex.solve():
            break
    else:
        return Prices(np.full(doubtful.shape, np.nan), None)
    duals = np.zeros(len(binding))
    duals[binding] = simplex.solution()[1] * scale
    price, optimal = model.area_prices(duals), charge <= _ROUNDING_CHARGE
    price[np.abs(price) * model.hours[:, None] > _UNREACHABLE * scale / 2] = np.nan

    cells = np.flatnonzero((doubtful | (charge > _ROUNDING_CHARGE)) & (point.shortage_mw <= 0))
    for cell in cells[: int(_MOST_WORK / (len(cost) + _LEAST_WORK))].tolist():
        entries = slice(by_load.indptr[cell], by_load.indptr[cell + 1])
        wanted = np.zeros(len(shift))
        wanted[by_load.indices[entries]] = by_load.data[entries]
        changed, shift = np.flatnonzero(wanted != shift), wanted
        simplex.set_limits(changed, lower[changed] + shift[changed], upper[changed] + shift[changed])
        if simplex.solve():
            move = simplex.solution()[0]
            hours = model.hours[cell // doubtful.shape[1]]
            price.flat[cell] = np.nan if move[unreachable].any() else cost @ move * scale / hours
    return Prices(price + 0.0, duals if optimal else None)
