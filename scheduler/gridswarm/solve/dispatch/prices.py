"""Marginal prices: what one more MWh of load, or MW of a reserve product, would cost, with the commitment held.

That is the directional derivative of the cost. It is the optimum of a linear program over the directions in which
the dispatch can move (its tangent cone): minimise slopes @ d, while each binding row moves by its `by_load`.
Where the duals of a dispatch are unique they give the same; where they are not, this picks the right one.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from gridswarm.model.arrays import Flags, Floats
from gridswarm.model.limits import TOLERANCE_MW
from gridswarm.solve.curves.table import arch_slope, segment_cost
from gridswarm.solve.dispatch.curved import departures
from gridswarm.solve.dispatch.point import Point
from gridswarm.solve.formulation.program import Program

_NEAR_SHARE = 2e-5
"""What is within this share of the smallest unit from a limit counts as on it: a repaired plan is no more exact."""
# Slopes and charges are per MW, in price scales.
_SAME_SLOPE = 1e-7
_ROUNDING_CHARGE = 1e-7
_MOVE_CHARGES = (0.0, _ROUNDING_CHARGE, 1e-4, 0.01, 1.0, 30.0)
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
    by_product: Floats
    """(period, reserve product), per MW and hour; NaN where no more can be held."""
    by_limit: dict[str, Floats]
    """For each constraint with a `scale`, by its cells: what one more unit of room would save. NaN if it is missed."""


class _Cone(NamedTuple):
    """The directions in which a point can move, and what they cost."""

    down: Floats
    up: Floats
    """By column, the saving of one less and the cost of one more; infinite where it cannot move that way."""
    at_lower: Flags
    at_upper: Flags
    """By row."""


def marginal_prices(point: Point, with_duals: bool = False) -> Prices:
    """The linear program is solved only for the prices that two quicker arguments leave open."""
    program = point.model.program
    near_mw = _near_mw(point)
    activity = program.matrix @ point.columns
    at_limits = activity <= program.row_lower + near_mw, activity >= program.row_upper - near_mw
    cone = _Cone(*_slopes(point, near_mw), *at_limits)
    return Prices(*_energy_prices(point, cone, with_duals), _product_prices(point, cone), _room_prices(point, cone))


def _room_prices(point: Point, cone: _Cone) -> dict[str, Floats]:
    model, blocks = point.model, {name: block for name, block in point.model.blocks.items() if block.constraint.scale}
    if not blocks:
        return {}
    rows = np.hstack([block.rows for block in blocks.values()])
    missed = np.hstack([block.above.value(point.columns) > 0 for block in blocks.values()])
    binds, saving = (rows >= 0) & cone.at_upper[rows] & ~missed, np.where(missed, np.nan, 0.0)
    if binds.any():
        shifts = sparse.csc_matrix(
            (np.ones(binds.sum()), (rows[binds], np.flatnonzero(binds))), (model.row_count, rows.size)
        )
        unique = _unique_duals(model.program, cone.at_lower | cone.at_upper, cone.up - cone.down <= 0)
        known = np.where(binds, np.nan, 0.0)
        found = _directional_prices(point, cone, shifts, known, binds & ~unique[rows], list(_MOVE_CHARGES))[0]
        saving += np.maximum(-found * model.hours[:, None], 0.0)
    parts = np.hsplit(saving, np.cumsum([block.rows.shape[1] for block in blocks.values()])[:-1])
    return {name: part / block.constraint.scale for (name, block), part in zip(blocks.items(), parts, strict=True)}


def _product_prices(point: Point, cone: _Cone) -> Floats:
    model = point.model
    if "product" not in model.blocks:
        return np.zeros((len(model.hours), 0))
    _, rows, short_mw, _ = model.blocks["product"]
    short = short_mw.value(point.columns) > 0
    binds, price = cone.at_lower[rows] & ~short, np.where(short, np.nan, 0.0)
    if not binds.any():
        return price
    shifts = sparse.csc_matrix(
        (np.ones(binds.sum()), (rows[binds], np.flatnonzero(binds))), (model.row_count, rows.size)
    )
    found = _directional_prices(point, cone, shifts, np.where(binds, np.nan, 0.0), binds, list(_MOVE_CHARGES))[0]
    # More reserve saves nothing; a dispatch that is no optimum only makes it seem so.
    return np.where(binds, np.maximum(found, 0.0), price)


def _energy_prices(point: Point, cone: _Cone, with_duals: bool) -> tuple[Floats, Floats | None]:
    model, program, tolerance = point.model, point.model.program, _SAME_SLOPE * point.fixed.layout.price_scale
    saving, cost = _direct_slopes(point, cone)
    price = np.where(saving >= cost - tolerance, cost, np.nan) / model.hours[:, None]
    price[point.shortage_mw > 0] = point.fixed.problem.plant.unserved_price
    if not (with_duals or np.isnan(price).any()):
        return price + 0.0, None

    binding = cone.at_lower | cone.at_upper
    unique = _unique_duals(program, binding, cone.up - cone.down <= tolerance)
    doubtful = np.isnan(price) & (model.area_prices(np.where(unique, 0.0, 1.0)) != 0)
    if point.duals is not None and not doubtful.any() and not point.rank.falls_short and not model.curved:
        duals = point.duals * binding
        worth = program.worth(duals)
        if (np.maximum(worth - cone.up, cone.down - worth) <= 10 * tolerance).all():
            return np.where(np.isnan(price), model.area_prices(duals), price) + 0.0, duals
    free_gain = np.max((saving - cost) / model.hours[:, None]) / point.fixed.layout.price_scale
    return _directional_prices(
        point,
        cone,
        model.by_load(),
        price,
        doubtful,
        [each for each in _MOVE_CHARGES if 2 * each >= free_gain - _SAME_SLOPE],
    )


def _direct_slopes(point: Point, cone: _Cone) -> tuple[Floats, Floats]:
    """(period, area): the most that one less MW saves, and the least that one more costs, by moving a single source.

    The price lies between the two. If they cross, the dispatch is no optimum, and the second is the price.
    """
    model, program, layout = point.model, point.model.program, point.fixed.layout
    row, factor, size = program.matrix.indices, program.matrix.data, point.mw[:, layout.sources].size
    is_balance = np.zeros(model.row_count, dtype=np.bool_)
    is_balance[model.blocks["balance"].rows] = True
    at_lower, at_upper = cone.at_lower & ~is_balance, cone.at_upper & ~is_balance

    def by_source(entries: Floats | Flags) -> Floats:
        return np.bincount(program.entry_column, entries, size)[:size].astype(np.float64)

    delivered = by_source(factor * is_balance[row])
    may_rise = (by_source(np.where(factor > 0, at_upper[row], at_lower[row])) == 0) & (delivered > 0)
    may_fall = (by_source(np.where(factor > 0, at_lower[row], at_upper[row])) == 0) & (delivered > 0)
    saving, cost = np.full(point.shortage_mw.shape, -np.inf), np.full(point.shortage_mw.shape, np.inf)
    cell = (np.arange(len(cost))[:, None] * layout.areas + layout.area[layout.sources]).ravel()
    np.maximum.at(saving.ravel(), cell[may_fall], cone.down[:size][may_fall] / delivered[may_fall])
    np.minimum.at(cost.ravel(), cell[may_rise], cone.up[:size][may_rise] / delivered[may_rise])
    # That says nothing where more load also moves another binding row, or only lessens a surplus.
    unknown = (model.area_prices(np.where(at_lower | at_upper, 1.0, 0.0)) != 0) | (point.shortage_mw < 0)
    return np.where(unknown, -np.inf, saving), np.where(unknown, np.inf, cost)


def _slopes(point: Point, near_mw: float) -> tuple[Floats, Floats]:
    fixed, program, columns, mw = point.fixed, point.model.program, point.columns, point.mw
    down = np.where(columns > program.lower + near_mw, program.cost, -np.inf)
    up = np.where(columns < program.upper - near_mw, program.cost, np.inf)
    up[point.model.slacks.column] = np.inf
    curves = fixed.layout.curves.arches
    arches, first, at_mw = curves.by_period, curves.first[:-1], mw[:, curves.segments["variable"]]
    above_mw, below_mw = arches["high_mw"] - at_mw, at_mw - arches["low_mw"]
    touched, slope = np.minimum(above_mw, below_mw) >= -near_mw, arch_slope(arches, at_mw)
    if not fixed.layout.curves.convex.all():
        # At a jump in cost, the dearer side is out of reach of a small move.
        cost = np.where(touched, segment_cost(arches, at_mw), np.inf)
        least = np.minimum.reduceat(cost, first, axis=1)[:, arches["variable"][0]]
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


def _with_departures(point: Point, binding: Flags, moves: sparse.csc_matrix, way: float) -> sparse.csc_matrix:
    """The rows hold one tangent of a curved quantity, whose true slope may be another on each side of a kink."""
    if not point.model.curved:
        return moves
    mw = point.mw[:, point.fixed.layout.sources]
    period, variable = np.divmod(np.arange(mw.size), mw.shape[1])
    beside_mw = mw.ravel() + way * _near_mw(point)
    found = departures(point.model, period, variable, mw.ravel(), (beside_mw, beside_mw), False)
    return found.added(point.model.program.of_rows(binding), moves)


def _near_mw(point: Point) -> float:
    return max(
        TOLERANCE_MW, _NEAR_SHARE * min((u.max_mw for u in point.fixed.problem.plant.units if u.max_mw > 0), default=0)
    )


def _directional_prices(
    point: Point, cone: _Cone, shifts: sparse.csc_matrix, known: Floats, doubtful: Flags, charges: list[float]
) -> tuple[Floats, Floats | None]:
    """`shifts` is (row, cell of `known`): how far each row's limits rise with one more MW. Gives the duals too."""
    from gridswarm.solve.backends.highs import Simplex

    model, scale = point.model, point.fixed.layout.price_scale
    binding, down, up = cone.at_lower | cone.at_upper, cone.down, cone.up
    by_load = shifts[binding]
    loaded = np.unique(by_load.indices)
    rises, falls = np.flatnonzero(up < np.inf), np.flatnonzero(down > -np.inf)
    moves = model.program.of_rows(binding).matrix
    relief = sparse.eye(moves.shape[0], format="csc")[:, loaded]
    rising, falling = (_with_departures(point, binding, moves, way) for way in (1.0, -1.0))
    matrix = sparse.hstack([rising[:, rises], -falling[:, falls], relief], format="csc")
    cost = np.concatenate([up[rises] / scale, -down[falls] / scale, np.zeros(len(loaded))])
    column = np.concatenate([rises, falls])
    is_source = column < point.mw[:, point.fixed.layout.sources].size
    charged = np.append(is_source * model.hours[model.period[column]], np.zeros(len(loaded)))
    unreachable = np.arange(len(cost)) >= len(column)

    lower, upper = np.where(cone.at_lower, 0.0, -np.inf)[binding], np.where(cone.at_upper, 0.0, np.inf)[binding]
    shift = by_load @ np.ones(doubtful.size)
    limits = np.zeros(len(cost)), np.full(len(cost), np.inf)
    program = Program(matrix, lower + shift, upper + shift, *limits, np.zeros(len(cost), dtype=np.bool_), cost, 0.0)
    simplex = Simplex(program, presolve=False)
    for charge in charges:
        simplex.set_costs(cost + charge * charged + _UNREACHABLE * unreachable)
        if simplex.solve():
            break
    else:
        return known, None
    duals = np.zeros(len(binding))
    duals[binding] = simplex.solution()[1] * scale
    price = (shifts.T @ duals).reshape(known.shape) / model.hours[:, None]
    optimal = charge <= _ROUNDING_CHARGE
    price[np.abs(price) * model.hours[:, None] > _UNREACHABLE * scale / 2] = np.nan

    cells = np.flatnonzero((doubtful | (charge > _ROUNDING_CHARGE)) & np.isnan(known))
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
    return np.where(np.isnan(known), price, known) + 0.0, duals if optimal else None
