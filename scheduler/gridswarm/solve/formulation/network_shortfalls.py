"""Why a schedule on a network falls short: the line, tie or unit that keeps help from the bus that lacks most."""

import numpy as np

from gridswarm.model.arrays import Floats, Ints
from gridswarm.model.grid import plant_grid
from gridswarm.model.limits import LINE_TOLERANCE_MW, TOLERANCE_MW
from gridswarm.model.problem import Problem
from gridswarm.model.schedule import Cause, Ledger, Shortfall, ShortfallKind
from gridswarm.solve.formulation.shift_factors import ShiftFactors, factors_by_period

Held = list[tuple[Cause, Floats]]
"""For each cause, in the order of naming: by (period, unit or import), the MW of help that it holds back."""


def network_shortfalls(problem: Problem, ledger: Ledger, more: Held, less: Held) -> list[Shortfall]:
    plant, grid, found = problem.plant, plant_grid(problem.plant), []
    kinds: list[tuple[ShortfallKind, Floats, Held, int]] = [
        ("unserved", ledger.bus_unserved_mw, more, 1),
        ("surplus", ledger.bus_surplus_mw, less, -1),
    ]
    for periods, factors in factors_by_period(problem):
        for kind, mw, held, sign in kinds:
            area_mw = grid.by_area(mw)
            for index, area in np.argwhere(area_mw[periods]).tolist():
                period = int(periods[index])
                bus = int((mw[period] * (grid.bus_area == area)).argmax())
                cause = _cause(problem, factors, sign * ledger.line_flow_mw[period], period, bus, held)
                found.append(Shortfall(period, plant.areas[area].name, kind, float(area_mw[period, area]), *cause))
    for period, line in np.argwhere(ledger.overload_mw).tolist():
        home, over_mw = plant.areas[grid.bus_area[grid.line_from[line]]], float(ledger.overload_mw[period, line])
        found.append(Shortfall(period, home.name, "security", over_mw, "line", plant.lines[line].name))
    return found


def _cause(
    problem: Problem, factors: ShiftFactors, flow_mw: Floats, period: int, bus: int, held: Held
) -> tuple[Cause, str | None]:
    """`flow_mw` is reversed for a surplus, so that help always flows toward the bus."""
    plant, grid, limit_mw = problem.plant, factors.grid, problem.line_limit_mw[period]
    source_bus, inside = np.append(grid.unit_bus, grid.import_bus), factors.island == factors.island[bus]
    full = np.flatnonzero((np.abs(flow_mw) > limit_mw - LINE_TOLERANCE_MW) & (limit_mw > 0))
    ptdf = factors.ptdf(full) * np.sign(flow_mw[full, None]) if full.size else np.zeros((0, grid.buses))
    strain = (ptdf[:, source_bus] - ptdf[:, [bus]]) * inside[source_bus]
    within_reach = inside[source_bus] & (strain.max(axis=0, initial=0.0) < 1e-6)
    for cause, mw in held:
        if (near_mw := mw[period] * within_reach).max(initial=0.0) > TOLERANCE_MW:
            return cause, [source.name for source in plant.units + plant.trades][near_mw.argmax()]
    could_help = np.max([mw[period] for _, mw in held], axis=0) > TOLERANCE_MW
    if (could_help & inside[source_bus]).any():
        return "line", plant.lines[full[strain[:, could_help].max(axis=1).argmax()]].name

    def leading_out(one: Ints, other: Ints) -> Ints:
        return np.flatnonzero((inside[one] != inside[other]) & could_help.any())

    for tie in leading_out(grid.tie_from, grid.tie_to)[:1]:
        return "tie", plant.ties[tie].name
    for line in leading_out(grid.line_from, grid.line_to)[:1]:
        return "line", plant.lines[line].name
    return "capacity", None
