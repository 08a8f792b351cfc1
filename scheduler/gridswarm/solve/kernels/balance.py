"""What a variable delivers to an area, and the routes between areas."""

import math

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.solve.curves.table import Table
from gridswarm.solve.kernels.jit import inlined, step
from gridswarm.solve.kernels.random_stream import Stream, below
from gridswarm.solve.kernels.tables import Tables, record_type

UNREACHED = -2
ROUTE = record_type("order tie")
"""A search over areas: entry i's `order` is the i-th area reached, and its `tie` the one by which area i was."""


def new_routes(tables: Tables) -> Table:
    return np.zeros(len(tables.areas), ROUTE)


@inlined
def tie_delivery_mw(tie: Table, area: int, flow_mw: float) -> float:
    """What one of a tie's two areas gains from its flow."""
    inward_mw = flow_mw if area == tie["area"] else -flow_mw
    return inward_mw * tie["gain"] if inward_mw > 0 else inward_mw


@inlined
def tie_flow_mw(tie: Table, area: int, delivery_mw: float) -> float:
    inward_mw = delivery_mw / tie["gain"] if delivery_mw > 0 else delivery_mw
    return inward_mw if area == tie["area"] else -inward_mw


@inlined
def far_end(tie: Table, area: int) -> int:
    return int(tie["area"] + tie["from_area"] - area)


@inlined
def marginal_gain(tables: Tables, row_mw: Floats, source: int) -> float:
    """What one more MW from a unit, import or slack delivers, after losses."""
    gain: float = tables.variables[source]["gain"]
    if source < len(tables.loss_b):
        for other in range(len(tables.loss_b)):
            gain -= 2 * tables.loss_b[source, other] * row_mw[other]
    return gain


@step
def net_mw(tables: Tables, row_mw: Floats, area: int) -> float:
    """What an area's sources and ties deliver, its slack aside."""
    total_mw, entry = 0.0, tables.areas[area]
    for index in range(entry["first_source"], entry["first_tie"]):
        source = tables.members[index]
        # The mean of the gains at zero and at this row is exact for a quadratic loss.
        total_mw += row_mw[source] * (tables.variables[source]["gain"] + marginal_gain(tables, row_mw, source)) / 2
    for index in range(entry["first_tie"], entry["end"]):
        total_mw += tie_delivery_mw(tables.variables[tables.members[index]], area, row_mw[tables.members[index]])
    return total_mw


@inlined
def move_for_mw(wanted_mw: float, gain: float, bend: float) -> float:
    """The move m that delivers gain * m - bend * m^2 = wanted; infinite if none does."""
    if bend == 0:
        return wanted_mw / gain
    discriminant = gain * gain - 4 * bend * wanted_mw
    return 2 * wanted_mw / (gain + math.sqrt(discriminant)) if discriminant >= 0 else math.copysign(math.inf, wanted_mw)


@step
def find_routes(
    tables: Tables, row_mw: Floats, period: int, start: int, inward: bool, routes: Table, stream: Stream
) -> int:
    """Search outward from an area, in random order, over ties with room toward it (or away). Counts the areas found."""
    for area in range(len(routes)):
        routes[area]["tie"] = UNREACHED
    routes[0]["order"], routes[start]["tie"] = start, -1
    found, done = 1, 0
    while done < found:
        area = routes[done]["order"]
        done += 1
        first, count = tables.areas[area]["first_tie"], tables.areas[area]["end"] - tables.areas[area]["first_tie"]
        turn = below(stream, count)
        for index in range(count):
            tie = tables.members[first + (index + turn) % count]
            cell, other = tables.cells[period, tie], far_end(tables.variables[tie], area)
            rises = inward == (tables.variables[tie]["area"] == area)
            room_mw = cell["high_mw"] - row_mw[tie] if rises else row_mw[tie] - cell["low_mw"]
            if room_mw > 1e-9 and routes[other]["tie"] == UNREACHED:
                routes[found]["order"], routes[other]["tie"] = other, tie
                found += 1
    return found
