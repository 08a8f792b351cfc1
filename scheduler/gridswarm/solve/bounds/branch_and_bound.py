"""Closes the gap of a single period by branch and bound. It keeps only the balances, which can only lower the bound."""

from collections.abc import Callable
from itertools import product

import numpy as np

from gridswarm.model.arrays import Floats, Ints
from gridswarm.model.limits import OPTIMAL_GAP
from gridswarm.solve.bounds.separable import first_twins, loss_bends
from gridswarm.solve.dispatch.point import Point, best_of
from gridswarm.solve.dispatch.polish import polish
from gridswarm.solve.kernels.branch import Stack, branch
from gridswarm.solve.kernels.node import BOX, ITEM, PIECE, Period

_DEPTH = 400
# Arches visited, over all nodes and directions.
_WORK, _WORK_AT_A_TIME = 4e6, 1e5


def close_gap(best: Point, price: Floats, effort: float, expired: Callable[[], bool]) -> tuple[Point, float]:
    """The best point met and a bound, which is within the optimal gap of it if the work allows."""
    fixed, layout, hours = best.fixed, best.fixed.layout, float(best.fixed.hours[0])
    variables = np.flatnonzero(fixed.paid_h[0] > 0)
    period = _period(best, variables)
    areas = len(period.demand_mw)
    stack = Stack(
        np.zeros((_DEPTH, len(variables)), BOX),
        np.zeros((_DEPTH, areas)),
        np.full(_DEPTH, -np.inf),
        np.zeros(areas),
        np.zeros(len(variables)),
    )
    stack.boxes["low_mw"][0], stack.boxes["high_mw"][0] = fixed.low_mw[0, variables], fixed.high_mw[0, variables]
    stack.prices[0] = np.maximum(np.clip(price[0], -layout.price_scale, layout.price_scale), period.lowest_price)
    bound = np.inf
    depth, nodes = 1, max(int(_WORK_AT_A_TIME / (len(period.arches) * len(period.directions))), 1)
    for _ in range(max(int(effort * _WORK / _WORK_AT_A_TIME), 1)):
        cost = best.rank.cost / hours
        enough = cost - OPTIMAL_GAP / 2 * abs(cost)
        depth, leaf_bound = branch(period, stack, depth, nodes, enough)
        bound = min(bound, enough, leaf_bound)
        if leaf_bound < enough:
            leaf_mw = np.zeros_like(best.mw)
            leaf_mw[0, variables] = period.items["mw"]
            best = best_of(best, polish(Point(fixed, leaf_mw, best.set_points), price, steps=3))
        if depth == 0 or expired():
            break
    return best, hours * float(stack.bounds[:depth].min(initial=bound))


def _period(around: Point, variables: Ints) -> Period:
    """Kron losses are their tangent at the point plus a diagonal bend around it, which never overstates them."""
    layout, curves, mw = around.fixed.layout, around.fixed.layout.curves.arches, around.mw[0]
    marginal, bend = layout.marginal_loss(around.mw)[0], loss_bends(layout)[0]
    demand_mw = around.demand_mw[0] + np.bincount(layout.area, (bend * mw - marginal / 2) * mw)
    items = np.zeros(layout.size, ITEM)
    items["area"], items["from_area"], items["twins"] = (
        layout.area,
        layout.from_area,
        first_twins(around.fixed, around.model),
    )
    items["first_arch"], items["end_arch"] = curves.first[:-1], curves.first[1:]
    items["gain"], items["bend"] = layout.gain - marginal + 2 * bend * mw, bend
    lowest_price = np.full(layout.areas, -np.inf)
    lowest_price[[losses.area for losses in layout.losses]] = 0.0
    pieces = np.zeros(len(curves.segments) + 1, PIECE)
    directions = _directions(len(lowest_price))
    return Period(items[variables], curves.segments, pieces, demand_mw, lowest_price, directions, layout.price_scale)


def _directions(areas: int) -> Floats:
    """Areas whose ties have room share a price, and it can only climb if they move together."""
    if areas <= 4:
        return np.array(list(product([1.0, 0.0], repeat=areas))[:-1])
    return np.vstack([np.ones(areas), np.eye(areas), 1 - np.eye(areas)])
