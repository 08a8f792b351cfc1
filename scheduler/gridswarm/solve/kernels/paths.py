"""With balances priced, a variable's cheapest path through the strips of its range."""

import math
from typing import NamedTuple

import numpy as np

from gridswarm.model.arrays import Floats, Ints
from gridswarm.solve.curves.table import Table
from gridswarm.solve.kernels.cost import unit_reserve_mw
from gridswarm.solve.kernels.jit import inlined, kernel, step
from gridswarm.solve.kernels.tables import record_type

STRIP = record_type("arch", "low_mw high_mw low_cost slope")
"""A narrow range of output, and a line that lies below the cost over it. If the cost changes between
periods, the line is that of a ripple of height 1, and the rest of the cost is read from the period's `arch`."""
CHARGE = record_type(real="linear quadratic reserve")
"""What prices add to a variable's cost in a period: linear * P + quadratic * P^2 - reserve * (its reserve)."""
_REACH_MW = 1e-6


class Trail(NamedTuple):
    """Scratch space, by strip."""

    value: Floats
    """Two rows: even and odd periods."""
    queue: Ints
    parent: Table
    """(period, strip)."""


def new_trail(periods: int, strips: int) -> Trail:
    return Trail(np.zeros((2, strips)), np.zeros(strips, np.int64), np.zeros((periods, strips), np.int32))


@kernel
def cheapest_paths(
    cells: Table,
    charges: Table,
    strips: Table,
    arches: Table,
    first: Ints,
    variables: Ints,
    trail: Trail,
    values: Floats,
    mw: Floats,
) -> None:
    """Fills `values` and `mw` for the given variables. Here `charges` and `mw` are (variable, period)."""
    for index in range(len(variables)):
        variable, own = variables[index], strips[first[index] : first[index + 1]]
        values[variable] = cheapest_path(cells, variable, charges[variable], own, arches, trail, mw[variable])


@step
def cheapest_path(
    cells: Table, variable: int, charges: Table, strips: Table, arches: Table, trail: Trail, path_mw: Floats
) -> float:
    """A move counts as possible if any two points of its strips allow it, so no real path is cheaper."""
    periods = len(cells)
    for period in range(periods):
        cell, value = cells[period, variable], trail.value[period % 2]
        _arrive(cell, strips, period, trail)
        for strip in range(len(strips)):
            value[strip] += _least(cell, charges[period], strips[strip], arches)[0]
    last, strip = trail.value[(periods - 1) % 2], 0
    for other in range(len(strips)):
        if last[other] < last[strip]:
            strip = other
    least: float = last[strip]
    for period in range(periods - 1, -1, -1):
        path_mw[period] = _least(cells[period, variable], charges[period], strips[strip], arches)[1]
        strip = trail.parent[period, strip]
    return least


@step
def _arrive(cell: Table, strips: Table, period: int, trail: Trail) -> None:
    """The least earlier value within a ramp of each strip, by a sliding window whose queue holds rising values."""
    before, value, queue = trail.value[(period + 1) % 2], trail.value[period % 2], trail.queue
    head = tail = entering = 0
    for strip in range(len(strips)):
        if period == 0:
            value[strip] = 0.0
            continue
        while (
            entering < len(strips)
            and strips[entering]["low_mw"] <= strips[strip]["high_mw"] + cell["fall_mw"] + _REACH_MW
        ):
            while tail > head and before[queue[tail - 1]] >= before[entering]:
                tail -= 1
            queue[tail] = entering
            tail, entering = tail + 1, entering + 1
        while head < tail and strips[queue[head]]["high_mw"] < strips[strip]["low_mw"] - cell["rise_mw"] - _REACH_MW:
            head += 1
        # A unit that holds reserve out of its ramp may have to fall, and then nothing leads to its top strips.
        value[strip], trail.parent[period, strip] = (before[queue[head]], queue[head]) if head < tail else (math.inf, 0)


@inlined
def _least(cell: Table, charge: Table, strip: Table, arches: Table) -> tuple[float, float]:
    """A floor under the priced cost on the part of a strip within the period's limits, and where it is."""
    if cell["weight"] == 0:
        return 0.0, 0.0
    low_mw, high_mw = max(strip["low_mw"], cell["low_mw"]), min(strip["high_mw"], cell["high_mw"])
    if low_mw > high_mw + 1e-9:
        return math.inf, 0.0
    slope, fixed = strip["slope"], strip["low_cost"] - strip["slope"] * strip["low_mw"]
    if cell["first_arch"] >= 0:
        arch = arches[cell["first_arch"] + strip["arch"]]
        # The quadratic's chord, lowered by the most that it sags.
        sag = arch["quadratic"] * low_mw * high_mw + max(arch["quadratic"], 0.0) * (high_mw - low_mw) ** 2 / 4
        slope = arch["amplitude"] * slope + arch["linear"] + arch["quadratic"] * (low_mw + high_mw)
        fixed = arch["amplitude"] * fixed + arch["fixed"] - sag
    slope, fixed = cell["weight"] * slope + charge["linear"], cell["weight"] * fixed
    at_low, at_high = (slope + charge["quadratic"] * low_mw) * low_mw, (slope + charge["quadratic"] * high_mw) * high_mw
    fixed -= max(charge["quadratic"], 0.0) * (high_mw - low_mw) ** 2 / 4 + charge["reserve"] * unit_reserve_mw(
        cell, low_mw
    )
    return (fixed + at_low, low_mw) if at_low <= at_high else (fixed + at_high, high_mw)
