"""Makes one row of a particle valid: within its window, out of zones, and balanced."""

import math
from typing import NamedTuple

import numpy as np

from gridswarm.model.arrays import Floats, Ints
from gridswarm.solve.curves.table import EDGE_MW, Table
from gridswarm.solve.kernels.balance import (
    far_end,
    find_routes,
    marginal_gain,
    move_for_mw,
    net_mw,
    new_routes,
    tie_delivery_mw,
    tie_flow_mw,
)
from gridswarm.solve.kernels.jit import step
from gridswarm.solve.kernels.random_stream import Stream, below
from gridswarm.solve.kernels.tables import Tables

_SETTLED_MW = 1e-10


class Window(NamedTuple):
    """The limits of the row in hand, and scratch space."""

    low_mw: Floats
    high_mw: Floats
    short_mw: Floats
    """By area."""
    routes: Table
    path: Ints


def new_window(tables: Tables) -> Window:
    variables, areas = len(tables.variables), len(tables.areas)
    return Window(
        np.zeros(variables), np.zeros(variables), np.zeros(areas), new_routes(tables), np.zeros(areas, np.int64)
    )


@step
def repair_row(tables: Tables, row_mw: Floats, period: int, window: Window, stream: Stream) -> None:
    """Each area balances itself, then calls on the others; what is left goes to its slack."""
    for variable in range(len(row_mw)):
        row_mw[variable] = _allowed_mw(tables, window, variable, row_mw[variable])
    for area in range(len(tables.areas)):
        window.short_mw[area] = tables.needs[period, area]["demand_mw"] - net_mw(tables, row_mw, area)
        _absorb(tables, row_mw, area, window, stream)
    for area in range(len(tables.areas)):
        for _ in range(tables.areas[area]["end"] - tables.areas[area]["first_tie"]):
            if abs(window.short_mw[area]) > _SETTLED_MW:
                _balance_over_ties(tables, row_mw, period, area, window, stream)
    for area in range(len(tables.areas)):
        row_mw[tables.areas[area]["slack"]] = window.short_mw[area] if abs(window.short_mw[area]) > 2e-8 else 0.0


@step
def _allowed_mw(tables: Tables, window: Window, variable: int, mw: float) -> float:
    """The nearest output within the window that is in no zone."""
    low_mw, high_mw, entry = window.low_mw[variable], window.high_mw[variable], tables.variables[variable]
    nearest_mw = mw = min(mw, high_mw) if mw > low_mw else low_mw
    if entry["zoned"]:
        distance_mw = math.inf
        for index in range(entry["first_segment"], entry["end_segment"]):
            on_segment_mw = min(max(mw, tables.segments[index]["low_mw"]), tables.segments[index]["high_mw"])
            if low_mw - EDGE_MW <= on_segment_mw <= high_mw + EDGE_MW and abs(on_segment_mw - mw) < distance_mw:
                nearest_mw, distance_mw = on_segment_mw, abs(on_segment_mw - mw)
    return nearest_mw


@step
def _absorb(tables: Tables, row_mw: Floats, area: int, window: Window, stream: Stream) -> None:
    """Sources take the mismatch one by one, from a random first, so that most stay exactly where they were put."""
    first, count = (
        tables.areas[area]["first_source"],
        tables.areas[area]["first_tie"] - tables.areas[area]["first_source"],
    )
    turn = below(stream, count)
    for index in range(2 * count):
        if abs(window.short_mw[area]) <= _SETTLED_MW:
            break
        source = tables.members[first + (index + turn) % count]
        if index < count and not window.low_mw[source] < row_mw[source] < window.high_mw[source]:
            continue  # one that sits on a limit was most likely meant to
        gain, bend = marginal_gain(tables, row_mw, source), tables.loss_b[source, source] if len(tables.loss_b) else 0.0
        mw = _allowed_mw(tables, window, source, row_mw[source] + move_for_mw(window.short_mw[area], gain, bend))
        moved_mw = mw - row_mw[source]
        window.short_mw[area] -= (gain - bend * moved_mw) * moved_mw
        row_mw[source] = mw


@step
def _balance_over_ties(tables: Tables, row_mw: Floats, period: int, area: int, window: Window, stream: Stream) -> None:
    """Pass the mismatch to each area in turn, nearest first, and take back what that one cannot absorb."""
    path = window.path
    for rank in range(1, find_routes(tables, row_mw, period, area, window.short_mw[area] > 0, window.routes, stream)):
        length, path[0] = 0, window.routes[rank]["order"]
        while path[length] != area:
            path[length + 1] = far_end(tables.variables[window.routes[path[length]]["tie"]], path[length])
            length += 1
        for hop in range(length, 0, -1):
            _pass_on(tables, row_mw, window.routes[path[hop - 1]]["tie"], path[hop], window)
        _absorb(tables, row_mw, path[0], window, stream)
        for hop in range(length):
            _pass_on(tables, row_mw, window.routes[path[hop]]["tie"], path[hop], window)
        if abs(window.short_mw[area]) <= _SETTLED_MW:
            break


@step
def _pass_on(tables: Tables, row_mw: Floats, tie: int, area: int, window: Window) -> None:
    entry, old_mw = tables.variables[tie], row_mw[tie]
    wanted_mw = tie_flow_mw(entry, area, tie_delivery_mw(entry, area, old_mw) + window.short_mw[area])
    row_mw[tie] = min(max(wanted_mw, window.low_mw[tie]), window.high_mw[tie])
    for end in (entry["area"], entry["from_area"]):
        window.short_mw[end] -= tie_delivery_mw(entry, end, row_mw[tie]) - tie_delivery_mw(entry, end, old_mw)
