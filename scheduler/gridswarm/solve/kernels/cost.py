"""The true cost of outputs, rows and particles."""

import math

from gridswarm.model.arrays import Floats
from gridswarm.solve.curves.table import EDGE_MW, Table
from gridswarm.solve.kernels.jit import inlined, kernel, step
from gridswarm.solve.kernels.tables import LOWER, PENALTY, UPPER, Tables

_COSINE: tuple[float, ...] = tuple((-1) ** n * math.pi ** (2 * n) / math.factorial(2 * n) for n in range(10))
_NOISE_MW = 1e-7


@inlined
def _ripple(half_turns: float) -> float:
    """|sin(pi x)| to 1e-14, as a series around the top of its arch: several times quicker than the library's."""
    x = half_turns - math.floor(half_turns) - 0.5
    x2, c = x * x, _COSINE
    x4 = x2 * x2
    even = c[0] + x4 * (c[2] + x4 * (c[4] + x4 * (c[6] + x4 * c[8])))
    return even + x2 * (c[1] + x4 * (c[3] + x4 * (c[5] + x4 * (c[7] + x4 * c[9]))))


@inlined
def curve_cost(segments: Table, cell: Table, mw: float) -> float:
    return segments_cost(segments, cell["first_segment"], cell["end_segment"], mw)


@inlined
def segments_cost(segments: Table, first: int, end: int, mw: float) -> float:
    """Per hour; infinite in a prohibited zone."""
    least = math.inf
    for index in range(first, end):
        segment = segments[index]
        if segment["low_mw"] - EDGE_MW <= mw <= segment["high_mw"] + EDGE_MW:
            cost = segment["fixed"] + (segment["linear"] + segment["quadratic"] * mw) * mw
            if segment["amplitude"] > 0:
                cost += segment["amplitude"] * _ripple(
                    segment["frequency"] * (1 / math.pi) * (mw - segment["origin_mw"])
                )
            least = min(least, cost)
    return least


@inlined
def unit_reserve_mw(cell: Table, mw: float) -> float:
    return float(max(min(cell["ceiling_mw"] - mw, cell["spare_mw"]), 0.0))


@step
def area_reserve_mw(tables: Tables, row_mw: Floats, period: int, area: int) -> float:
    held_mw = 0.0
    for index in range(tables.areas[area]["first_source"], tables.areas[area]["first_tie"]):
        source = tables.members[index]
        held_mw += unit_reserve_mw(tables.cells[period, source], row_mw[source])
    return held_mw


@inlined
def reserve_penalty(need: Table, held_mw: float) -> float:
    short_mw = need["reserve_mw"] - held_mw
    return need["reserve_weight"] * short_mw if short_mw > _NOISE_MW else 0.0


@step
def activity(rows: Floats, index: int, row_mw: Floats) -> float:
    total = 0.0
    for variable in range(len(row_mw)):
        total += rows[index, variable] * row_mw[variable]
    return total


@inlined
def limit_penalty(rows: Floats, index: int, total: float) -> float:
    excess = max(rows[index, LOWER] - total, total - rows[index, UPPER])
    return float(rows[index, PENALTY] * excess) if excess > _NOISE_MW else 0.0


@step
def row_penalty(tables: Tables, row_mw: Floats, period: int) -> float:
    """What one period of a position is charged for all that it misses."""
    penalty = 0.0
    for index in range(tables.needs[period, 0]["first_row"], tables.needs[period, 0]["end_row"]):
        penalty += limit_penalty(tables.rows, index, activity(tables.rows, index, row_mw))
    for area in range(len(tables.areas)):
        slack = tables.areas[area]["slack"]
        penalty += tables.cells[period, slack]["weight"] * abs(row_mw[slack])
        if tables.needs[period, area]["reserve_mw"] > 0:
            penalty += reserve_penalty(tables.needs[period, area], area_reserve_mw(tables, row_mw, period, area))
    return penalty


@kernel
def score_rows(tables: Tables, swarm_mw: Floats, costs: Floats, penalties: Floats) -> None:
    """Fills the two (particle, period) arrays."""
    first_slack, last_slack = tables.areas[0]["slack"], tables.areas[-1]["slack"]
    for particle in range(swarm_mw.shape[0]):
        for period in range(swarm_mw.shape[1]):
            row_mw, cost = swarm_mw[particle, period], 0.0
            for variable in range(len(row_mw)):
                weight = tables.cells[period, variable]["weight"]
                if weight > 0 and not first_slack <= variable <= last_slack:
                    cost += weight * curve_cost(tables.segments, tables.cells[period, variable], row_mw[variable])
            costs[particle, period] = cost
            penalties[particle, period] = row_penalty(tables, row_mw, period)
