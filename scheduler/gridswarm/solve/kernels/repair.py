"""Repair: forward in time, row by row, falling back on a valid schedule, the *guide*."""

import math

from gridswarm.model.arrays import Floats
from gridswarm.solve.kernels.cost import curve_cost, row_penalty
from gridswarm.solve.kernels.jit import kernel, step
from gridswarm.solve.kernels.random_stream import Stream
from gridswarm.solve.kernels.repair_row import Window, repair_row
from gridswarm.solve.kernels.tables import Tables

_PULLS = 3


@kernel
def repair(
    tables: Tables, swarm_mw: Floats, guide_mw: Floats, allowance: Floats, window: Window, stream: Stream
) -> None:
    """In place. No row ends with a penalty above its period's `allowance`, which is the guide's own or infinite.

    Greedy repair can strand itself before a steep rise. Then it steps back and redoes the row before,
    keeping it within one ramp of the guide's next row, so that this row can always be the guide's.
    """
    periods = swarm_mw.shape[1]
    for particle in range(len(swarm_mw)):
        mw, period = swarm_mw[particle], 0
        guided_until = -1  # rows before this one stay within reach of the guide when they are redone
        guide_in_reach = True
        while period < periods:
            _open_window(tables, mw, guide_mw, period, period < guided_until, window)
            if not _repair_or_pull(tables, mw[period], guide_mw[period], period, allowance[period], window, stream):
                if not (guide_in_reach or _within(window, guide_mw[period])):
                    guided_until, period, guide_in_reach = max(guided_until, period), period - 1, period == 1
                    continue
                for variable in range(mw.shape[1]):
                    mw[period, variable] = guide_mw[period, variable]
            guide_in_reach = period < guided_until
            period += 1


@step
def _open_window(tables: Tables, mw: Floats, guide_mw: Floats, period: int, guided: bool, window: Window) -> None:
    for variable in range(mw.shape[1]):
        cell = tables.cells[period, variable]
        low_mw, high_mw = cell["low_mw"], cell["high_mw"]
        if period > 0:
            before_mw = mw[period - 1, variable]
            low_mw = min(max(low_mw, before_mw - cell["fall_mw"]), high_mw)
            high_mw = max(min(high_mw, before_mw + cell["rise_mw"]), low_mw)
        if guided:
            after, after_mw = tables.cells[period + 1, variable], guide_mw[period + 1, variable]
            low_mw, high_mw = max(low_mw, after_mw - after["rise_mw"]), min(high_mw, after_mw + after["fall_mw"])
        window.low_mw[variable], window.high_mw[variable] = low_mw, high_mw


@step
def _within(window: Window, row_mw: Floats) -> bool:
    inside = True
    for variable in range(len(row_mw)):
        inside &= window.low_mw[variable] - 1e-7 <= row_mw[variable] <= window.high_mw[variable] + 1e-7
    return inside


@step
def _repair_or_pull(
    tables: Tables, row_mw: Floats, guide_mw: Floats, period: int, allowance: float, window: Window, stream: Stream
) -> bool:
    """Repair the row; where zones or reserve defeat that, try again halfway to the guide."""
    for _ in range(_PULLS):
        repair_row(tables, row_mw, period, window, stream)
        if (
            row_penalty(tables, row_mw, period) <= allowance
            and _within(window, row_mw)
            and _clear_of_zones(tables, row_mw, period)
        ):
            return True
        for variable in range(len(row_mw)):
            row_mw[variable] = (row_mw[variable] + guide_mw[variable]) / 2
    return False


@step
def _clear_of_zones(tables: Tables, row_mw: Floats, period: int) -> bool:
    """A window within reach of the guide can lie wholly inside a zone."""
    clear = True
    for variable in range(len(row_mw)):
        if tables.variables[variable]["zoned"] and tables.cells[period, variable]["weight"] > 0:
            clear &= curve_cost(tables.segments, tables.cells[period, variable], row_mw[variable]) < math.inf
    return clear
