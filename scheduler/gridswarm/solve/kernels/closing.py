"""Given the outputs of a group's free members, those that balance each area, and the penalty for what is missed."""

from typing import NamedTuple

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.solve.curves.table import EDGE_MW, Table
from gridswarm.solve.kernels.balance import marginal_gain, move_for_mw, tie_delivery_mw, tie_flow_mw
from gridswarm.solve.kernels.corners import Corners
from gridswarm.solve.kernels.cost import activity, area_reserve_mw, limit_penalty, reserve_penalty, unit_reserve_mw
from gridswarm.solve.kernels.group import MOST_MEMBERS, Group
from gridswarm.solve.kernels.jit import inlined, step
from gridswarm.solve.kernels.tables import Tables


class Trial(NamedTuple):
    """One candidate for the group's part of a row, by member."""

    mw: Floats
    present_mw: Floats
    gain: Floats
    """What one more MW delivers at the present row."""
    outside: Floats
    """By the group's area, the reserve of the units outside it; from `MOST_MEMBERS` on, the period's rows' activity."""


def new_trial(tables: Tables) -> Trial:
    most_rows = int((tables.needs["end_row"] - tables.needs["first_row"]).max())
    return Trial(
        np.zeros(MOST_MEMBERS), np.zeros(MOST_MEMBERS), np.zeros(MOST_MEMBERS), np.zeros(MOST_MEMBERS + most_rows)
    )


@step
def begin_trials(tables: Tables, row_mw: Floats, period: int, group: Group, trial: Trial) -> bool:
    """True if a move could be penalised: the period has rows, or reserve is held in one of the group's areas."""
    size, first, end = group.size[0], tables.needs[period, 0]["first_row"], tables.needs[period, 0]["end_row"]
    penalised = bool(end > first)
    for index in range(first, end):
        trial.outside[MOST_MEMBERS + index - first] = activity(tables.rows, index, row_mw)
    for member in range(size["members"]):
        trial.mw[member] = trial.present_mw[member] = row_mw[group.variables[member]]
        trial.gain[member] = marginal_gain(tables, row_mw, group.variables[member])
    for index in range(size["areas"]):
        area = group.areas[index]
        if tables.needs[period, area]["reserve_mw"] > 0:
            penalised = True
            own_mw = _members_reserve_mw(tables, period, area, group, trial.present_mw)
            trial.outside[index] = area_reserve_mw(tables, row_mw, period, area) - own_mw
    return penalised


@inlined
def _members_reserve_mw(tables: Tables, period: int, area: int, group: Group, mw: Floats) -> float:
    held_mw = 0.0
    for member in range(group.size[0]["sources"]):
        if tables.variables[group.variables[member]]["area"] == area:
            held_mw += unit_reserve_mw(tables.cells[period, group.variables[member]], mw[member])
    return held_mw


@step
def trial_penalty(tables: Tables, period: int, group: Group, trial: Trial, mw: Floats) -> float:
    charge, first = 0.0, tables.needs[period, 0]["first_row"]
    for index in range(first, tables.needs[period, 0]["end_row"]):
        total = trial.outside[MOST_MEMBERS + index - first]
        for member in range(group.size[0]["members"]):
            total += tables.rows[index, group.variables[member]] * (mw[member] - trial.present_mw[member])
        charge += limit_penalty(tables.rows, index, total)
    for index in range(group.size[0]["areas"]):
        area = group.areas[index]
        if tables.needs[period, area]["reserve_mw"] > 0:
            held_mw = trial.outside[index] + _members_reserve_mw(tables, period, area, group, mw)
            charge += reserve_penalty(tables.needs[period, area], held_mw)
    return charge


@inlined
def close_balances(tables: Tables, group: Group, plan: Table, corners: Corners, trial: Trial) -> bool:
    """Set each balancing member so that its area gains nothing in all. False if one would leave its range."""
    size = group.size[0]
    for rank in range(size["sources"] - 1, size["members"]):
        member, area = plan[rank]["member"], plan[rank]["area"]
        variable, present_mw = group.variables[member], trial.present_mw[member]
        wanted_mw = -_gained_mw(tables, group, plan, rank, area, trial)
        if member >= size["sources"]:
            tie = tables.variables[variable]
            mw = tie_flow_mw(tie, area, tie_delivery_mw(tie, area, present_mw) + wanted_mw)
        elif variable < len(tables.loss_b):
            gain = trial.gain[member] - 2 * _coupling(tables, group, plan, rank, variable, trial)
            mw = present_mw + move_for_mw(wanted_mw, gain, tables.loss_b[variable, variable])
        else:
            mw = present_mw + wanted_mw / trial.gain[member]
        if not corners.members[member]["low_mw"] - EDGE_MW <= mw <= corners.members[member]["high_mw"] + EDGE_MW:
            return False
        trial.mw[member] = mw
    return True


@inlined
def _gained_mw(tables: Tables, group: Group, plan: Table, settled: int, area: int, trial: Trial) -> float:
    """What an area gains from the moves of the plan's first members."""
    gained_mw = 0.0
    for rank in range(settled):
        member = plan[rank]["member"]
        variable, mw, present_mw = group.variables[member], trial.mw[member], trial.present_mw[member]
        entry = tables.variables[variable]
        if entry["from_area"] >= 0:
            if entry["area"] == area or entry["from_area"] == area:
                gained_mw += tie_delivery_mw(entry, area, mw) - tie_delivery_mw(entry, area, present_mw)
        elif entry["area"] == area:
            lost = _coupling(tables, group, plan, settled, variable, trial) if variable < len(tables.loss_b) else 0.0
            gained_mw += (trial.gain[member] - lost) * (mw - present_mw)
    return gained_mw


@inlined
def _coupling(tables: Tables, group: Group, plan: Table, settled: int, variable: int, trial: Trial) -> float:
    """One row of the loss matrix times the moves of the plan's first members."""
    total = 0.0
    for rank in range(settled):
        member = plan[rank]["member"]
        if group.variables[member] < len(tables.loss_b):
            total += tables.loss_b[variable, group.variables[member]] * (trial.mw[member] - trial.present_mw[member])
    return total
