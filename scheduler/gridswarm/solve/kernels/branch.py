"""Depth-first branch and bound over output boxes, for one period."""

import math
from typing import NamedTuple

from gridswarm.model.arrays import Floats
from gridswarm.solve.curves.table import Table
from gridswarm.solve.kernels.cost import segments_cost
from gridswarm.solve.kernels.jit import kernel, step
from gridswarm.solve.kernels.node import Period, best_prices, cut_pieces, evaluate, piece_least, priced


class Stack(NamedTuple):
    """The open nodes."""

    boxes: Table
    """(depth, variable)."""
    prices: Floats
    bounds: Floats
    trial: Floats
    """Scratch, by area."""
    lower_mw: Floats
    """Scratch, by variable."""


@kernel
def branch(period: Period, stack: Stack, depth: int, nodes: int, enough: float) -> tuple[int, float]:
    """Work on `nodes` nodes, or up to the first that no split improves, whose outputs are then left in the items.

    Returns how many nodes are left open, and that node's bound, which is below `enough`, or infinity.
    """
    while depth > 0 and nodes > 0:
        depth, nodes = depth - 1, nodes - 1
        box, price = stack.boxes[depth], stack.prices[depth]
        if not cut_pieces(period, box):
            continue
        bound = max(best_prices(period, price, stack.trial, enough), stack.bounds[depth])
        if bound >= enough:
            continue
        variable, split_mw = _choose_split(period, price, stack)
        if variable < 0 or depth + 2 > len(stack.bounds):
            return depth, bound
        _shrink(period, box, price, enough - evaluate(period, price, price)[0])
        stack.bounds[depth] = stack.bounds[depth + 1] = bound
        _split(period, stack, depth, variable, split_mw)
        depth += 2
    return depth, math.inf


@step
def _choose_split(period: Period, price: Floats, stack: Stack) -> tuple[int, float]:
    """The variable whose true cost is furthest above the relaxation's, between its best outputs at nearby prices."""
    for side in (-1e-6, 1e-6):
        for area in range(len(price)):
            stack.trial[area] = price[area] + side * (abs(price[area]) + 1e-3 * period.price_scale)
        for index in range(len(period.items)):
            stack.lower_mw[index] = period.items[index]["mw"]
        evaluate(period, stack.trial, price)
    variable, split_mw, worst = -1, 0.0, 1e-9 * period.price_scale
    for index in range(len(period.items)):
        item = period.items[index]
        if item["from_area"] < 0:
            mw = (stack.lower_mw[index] + item["mw"]) / 2
            earned = stack.trial[item["area"]] * (item["gain"] - item["bend"] * mw) * mw
            error = segments_cost(period.arches, item["first_arch"], item["end_arch"], mw) - earned - item["value"]
            error -= 2e-6 * period.price_scale * abs(item["mw"] - stack.lower_mw[index])  # owed to the nudge alone
            inside = (
                period.pieces[item["first_piece"]]["low_mw"] + 1e-6
                < mw
                < period.pieces[item["end_piece"] - 1]["high_mw"] - 1e-6
            )
            if inside and error > worst:
                variable, split_mw, worst = index, mw, error
    return variable, split_mw


@step
def _shrink(period: Period, box: Table, price: Floats, room: float) -> None:
    """Cut off the outputs that alone would lift the bound by more than `room`."""
    for index in range(len(period.items)):
        item, low_mw, high_mw = period.items[index], math.inf, -math.inf
        for position in range(item["first_piece"], item["end_piece"]):
            piece = period.pieces[position]
            linear, quadratic = priced(item, piece, price)
            if piece_least(piece, linear, quadratic)[0] <= item["value"] + room:
                fixed = piece["fixed"] - item["value"] - room
                low_mw = min(low_mw, _first_root(fixed, linear, quadratic, piece["low_mw"], piece["high_mw"]))
                high_mw = max(high_mw, _first_root(fixed, linear, quadratic, piece["high_mw"], piece["low_mw"]))
        box[index]["low_mw"], box[index]["high_mw"] = low_mw, high_mw


@step
def _first_root(fixed: float, linear: float, quadratic: float, from_mw: float, to_mw: float) -> float:
    """Going from one end toward the other, a point no later than the first at which the quadratic is not positive."""
    height, sign = fixed + (linear + quadratic * from_mw) * from_mw, 1.0 if to_mw > from_mw else -1.0
    slope = sign * (linear + 2 * quadratic * from_mw)
    divisor = math.sqrt(max(slope * slope - 4 * quadratic * height, 0.0)) - slope
    if height <= 0 or divisor <= 0:
        return from_mw
    return from_mw + sign * min(2 * height / divisor * (1 - 1e-9), abs(to_mw - from_mw))


@step
def _split(period: Period, stack: Stack, depth: int, variable: int, split_mw: float) -> None:
    """Identical units may be taken in falling order of output, so a split also limits the twins on either side."""
    for area in range(stack.prices.shape[1]):
        stack.prices[depth + 1, area] = stack.prices[depth, area]
    for index in range(len(period.items)):
        below, above = stack.boxes[depth, index], stack.boxes[depth + 1, index]
        above["low_mw"], above["high_mw"] = below["low_mw"], below["high_mw"]
        if period.items[index]["twins"] == period.items[variable]["twins"]:
            if index >= variable:
                below["high_mw"] = min(below["high_mw"], split_mw)
            if index <= variable:
                above["low_mw"] = max(above["low_mw"], split_mw)
