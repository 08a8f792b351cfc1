"""The group of one move: two or three sources, the ties between their areas, and the ways to balance them.

With one balance per area, one or two members are free. A *plan* names these, and then the order in which
the others balance their areas.
"""

from typing import NamedTuple

import numpy as np

from gridswarm.model.arrays import Floats, Ints
from gridswarm.solve.curves.table import Table
from gridswarm.solve.kernels.balance import UNREACHED, far_end, find_routes, new_routes
from gridswarm.solve.kernels.jit import step
from gridswarm.solve.kernels.random_stream import Stream, below, uniform
from gridswarm.solve.kernels.tables import Tables, record_type

MOST_MEMBERS = 8
_MOST_PLANS = MOST_MEMBERS * (MOST_MEMBERS - 1) // 2


class Group(NamedTuple):
    size: Table
    """One record: how many `members`, `sources` (the first members), `areas` and `plans` there are, and the
    `shift_mw` that each may try in every period, so that a run of full ramps can slide as a whole."""
    variables: Ints
    areas: Ints
    plans: Table
    """(plan, rank): a `member` and, for one that closes a balance, its `area`."""
    routes: Table


def new_group(tables: Tables) -> Group:
    return Group(
        np.zeros(1, record_type("members sources areas plans", "shift_mw")),
        np.zeros(MOST_MEMBERS, np.int64),
        np.zeros(MOST_MEMBERS, np.int64),
        np.zeros((_MOST_PLANS + 1, MOST_MEMBERS), record_type("member area")),
        new_routes(tables),
    )


@step
def draw_group(tables: Tables, row_mw: Floats, period: int, sources: int, group: Group, stream: Stream) -> bool:
    """False if chance gave no group that can move."""
    size = group.size[0]
    size["members"], size["areas"] = 1, 1
    group.variables[0] = _draw_first(tables, row_mw, period, stream)
    home = group.areas[0] = tables.variables[group.variables[0]]["area"]
    reached = find_routes(tables, row_mw, period, home, uniform(stream) < 0.5, group.routes, stream)
    for _ in range(4 * sources):
        area = tables.areas[home if uniform(stream) < 0.3 else group.routes[below(stream, reached)]["order"]]
        count = area["first_tie"] - area["first_source"]
        if size["members"] < sources and count > 0:
            _enrol(tables, period, tables.members[area["first_source"] + below(stream, count)], group)
    size["sources"] = size["members"]
    if size["sources"] < 2 or not _add_ties(tables, group):
        return False
    _make_plans(tables, group)
    cell = tables.cells[period, group.variables[1]]
    size["shift_mw"] = min(cell["high_mw"] - cell["low_mw"], cell["rise_mw"]) * uniform(stream) ** 3 / 2
    return True


@step
def _draw_first(tables: Tables, row_mw: Floats, period: int, stream: Stream) -> int:
    """Any unit or import, or often a slack that is in use."""
    slack: int = tables.areas[below(stream, len(tables.areas))]["slack"]
    if row_mw[slack] != 0 and uniform(stream) < 0.5:
        return slack
    source = 0
    for _ in range(4):
        source = below(stream, tables.areas[0]["slack"])
        if tables.cells[period, source]["high_mw"] > tables.cells[period, source]["low_mw"]:
            break
    return source


@step
def _enrol(tables: Tables, period: int, source: int, group: Group) -> None:
    size = group.size[0]
    if tables.cells[period, source]["high_mw"] > tables.cells[period, source]["low_mw"] and not _holds(
        group.variables, size["members"], source
    ):
        group.variables[size["members"]] = source
        size["members"] += 1


@step
def _holds(values: Ints, count: int, value: int) -> bool:
    held = False
    for index in range(count):
        held |= values[index] == value
    return held


@step
def _add_ties(tables: Tables, group: Group) -> bool:
    """Join each source's area to the first one's along the routes found."""
    size = group.size[0]
    for member in range(1, size["sources"]):
        area = tables.variables[group.variables[member]]["area"]
        while not _holds(group.areas, size["areas"], area):
            tie = group.routes[area]["tie"]
            if tie == UNREACHED or size["members"] == MOST_MEMBERS:
                return False
            group.variables[size["members"]], group.areas[size["areas"]] = tie, area
            size["members"] += 1
            size["areas"] += 1
            area = far_end(tables.variables[tie], area)
    return True


@step
def _make_plans(tables: Tables, group: Group) -> None:
    size = group.size[0]
    size["plans"] = 0
    for first in range(size["members"]):
        # A single free member is named twice.
        for second in range(first, first + 1) if size["sources"] == 2 else range(first + 1, size["members"]):
            plan = group.plans[size["plans"]]
            plan[0]["member"], plan[size["sources"] - 2]["member"] = first, second
            size["plans"] += _order_balancing(tables, group, plan, (1 << first) | (1 << second))


@step
def _order_balancing(tables: Tables, group: Group, plan: Table, settled: int) -> bool:
    """An area with one unsettled member is closed by it. False if that leaves some area open."""
    size = group.size[0]
    rank = size["sources"] - 1
    for turn in range(size["areas"] * size["areas"]):
        area, unsettled, balancer = group.areas[turn % size["areas"]], 0, 0
        for member in range(size["members"]):
            entry = tables.variables[group.variables[member]]
            if not settled >> member & 1 and (entry["area"] == area or entry["from_area"] == area):
                unsettled, balancer = unsettled + 1, member
        if unsettled == 1:
            plan[rank]["member"], plan[rank]["area"] = balancer, area
            rank, settled = rank + 1, settled | 1 << balancer
    return bool(rank == size["members"])
