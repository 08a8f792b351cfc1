"""One node of the one-period branch and bound: the best bound that area prices give on a box of outputs."""

import math
from typing import NamedTuple

from gridswarm.model.arrays import Floats
from gridswarm.solve.curves.table import EDGE_MW, Table
from gridswarm.solve.curves.underestimator import under_quadratic
from gridswarm.solve.kernels.jit import inlined, step
from gridswarm.solve.kernels.tables import record_type

ITEM = record_type("area from_area first_arch end_arch twins first_piece end_piece", "gain bend mw value")
"""A variable. It delivers gain * P - bend * P^2; `mw` and `value` are its best at the last prices tried."""
PIECE = record_type(real="low_mw high_mw fixed linear quadratic")
BOX = record_type(real="low_mw high_mw")
step(under_quadratic)


class Period(NamedTuple):
    items: Table
    arches: Table
    pieces: Table
    """The arches within the box in hand, each as a quadratic that lies below it."""
    demand_mw: Floats
    lowest_price: Floats
    """By area: 0 with losses, whose approximation is a relaxation only at prices that are not negative."""
    directions: Floats
    """(direction, area): the sets of areas whose prices move together."""
    price_scale: float


@step
def cut_pieces(period: Period, box: Table) -> bool:
    """False if some variable has no allowed output in the box."""
    count = 0
    for index in range(len(period.items)):
        item = period.items[index]
        item["first_piece"] = count
        for position in range(item["first_arch"], item["end_arch"]):
            arch, piece = period.arches[position], period.pieces[count]
            low_mw, high_mw = max(arch["low_mw"], box[index]["low_mw"]), min(arch["high_mw"], box[index]["high_mw"])
            if low_mw <= high_mw + EDGE_MW:
                piece["low_mw"], piece["high_mw"] = low_mw, max(high_mw, low_mw)
                piece["fixed"], piece["linear"], piece["quadratic"] = under_quadratic(
                    arch, low_mw, max(high_mw, low_mw)
                )
                count += 1
        item["end_piece"] = count
        if count == item["first_piece"]:
            return False
    return True


@inlined
def worth(item: Table, piece: Table, by_area: Floats) -> float:
    """What a MW on this piece earns at these prices; a tie's pieces each lie on one side of zero."""
    if item["from_area"] < 0:
        return float(by_area[item["area"]] * item["gain"])
    if piece["low_mw"] < 0:
        return float(by_area[item["area"]] - by_area[item["from_area"]] * item["gain"])
    return float(by_area[item["area"]] * item["gain"] - by_area[item["from_area"]])


@inlined
def priced(item: Table, piece: Table, price: Floats) -> tuple[float, float]:
    """The linear and quadratic terms of cost less earnings."""
    return piece["linear"] - worth(item, piece, price), piece["quadratic"] + price[item["area"]] * item["bend"]


@inlined
def piece_least(piece: Table, linear: float, quadratic: float) -> tuple[float, float]:
    if quadratic > 0:
        mw = min(max(-linear / (2 * quadratic), piece["low_mw"]), piece["high_mw"])
    else:
        mw = piece["low_mw"] if linear + quadratic * (piece["low_mw"] + piece["high_mw"]) >= 0 else piece["high_mw"]
    return piece["fixed"] + (linear + quadratic * mw) * mw, mw


@step
def evaluate(period: Period, price: Floats, direction: Floats) -> tuple[float, float]:
    """The bound at these prices, and its slope along a direction."""
    bound = slope = 0.0
    for area in range(len(price)):
        bound, slope = bound + price[area] * period.demand_mw[area], slope + direction[area] * period.demand_mw[area]
    for index in range(len(period.items)):
        item, best, best_mw, chosen = period.items[index], math.inf, 0.0, 0
        for position in range(item["first_piece"], item["end_piece"]):
            linear, quadratic = priced(item, period.pieces[position], price)
            value, mw = piece_least(period.pieces[position], linear, quadratic)
            if value < best:
                best, best_mw, chosen = value, mw, position
        item["value"], item["mw"] = best, best_mw
        bound += best
        slope -= (
            worth(item, period.pieces[chosen], direction) - direction[item["area"]] * item["bend"] * best_mw
        ) * best_mw
    return bound, slope


@step
def best_prices(period: Period, price: Floats, trial: Floats, enough: float) -> float:
    """Climb from `price`, in place, direction by direction, until no direction gains or the bound is `enough`."""
    bound, stalled, turn = -math.inf, 0, 0
    while stalled < len(period.directions) and bound < enough and turn < 12 * len(period.directions):
        found = _climb(period, price, trial, period.directions[turn % len(period.directions)], enough)
        stalled = 1 if found > bound + 1e-10 * abs(found) else stalled + 1
        bound, turn = max(bound, found), turn + 1
    return bound


@step
def _climb(period: Period, price: Floats, trial: Floats, direction: Floats, enough: float) -> float:
    """The bound is concave along a line: bracket its top, then cut at the meeting of the two tangents."""
    best, slope = evaluate(period, price, direction)
    sign = 1.0 if slope > 0 else -1.0
    longest = math.inf
    for area in range(len(price)):
        if sign * direction[area] < 0:
            longest = min(longest, (price[area] - period.lowest_price[area]) / abs(direction[area]))
    near, near_bound, near_slope, far, far_bound, far_slope = 0.0, best, abs(slope), math.inf, 0.0, 0.0
    best_length, length = 0.0, min(1e-3 * period.price_scale, longest)
    for _ in range(50):
        if best >= enough or near_slope == 0 or near == longest:
            break
        for area in range(len(price)):
            trial[area] = price[area] + sign * length * direction[area]
        bound, slope = evaluate(period, trial, direction)
        if bound > best:
            best, best_length = bound, length
        if sign * slope >= 0:
            near, near_bound, near_slope = length, bound, sign * slope
        else:
            far, far_bound, far_slope = length, bound, sign * slope
        if far == math.inf:
            length = min(6 * length, longest)
            if length > 1e5 * period.price_scale:
                break
        else:
            length = (far_bound - near_bound + near_slope * near - far_slope * far) / (near_slope - far_slope)
            if near_bound + near_slope * (length - near) - best <= 1e-11 * abs(best):
                break
    for area in range(len(price)):
        price[area] += sign * best_length * direction[area]
    return best
