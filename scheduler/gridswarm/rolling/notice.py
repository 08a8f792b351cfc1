"""Notice: a start nearer than a unit's `notice_h` is possible only if the plan in force has it, then or earlier."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gridswarm.model.arrays import Flags
from gridswarm.model.limits import TOLERANCE_H
from gridswarm.model.plant import Plant
from gridswarm.model.problem import Problem


class Told(NamedTuple):
    """Where a plan has each unit running, and so the starts that have had their notice."""

    edges_s: list[int]
    on: list[list[bool]]
    """(period, unit)."""


def has_notice(plant: Plant) -> bool:
    return any(unit.commitment and unit.commitment.notice_h for unit in plant.units)


def with_notice(problem: Problem, planned_on: Flags) -> Problem:
    """A unit that is ordered on, must run or has a floor needs no notice."""
    rules = [unit.commitment for unit in problem.plant.units]
    notice_h = np.array([each.notice_h if each and not each.must_run else 0.0 for each in rules])
    too_near = problem.clock_h[:-1, None] < notice_h - TOLERANCE_H
    # A run that is under way has had its start, so to resume it after a stop or an outage takes new notice.
    has_no_start = problem.initial.on | np.logical_or.accumulate(~problem.available | problem.operator_off)
    is_told = planned_on & ~(np.logical_and.accumulate(planned_on) & has_no_start)
    return replace(problem, short_notice=too_near & ~(is_told | problem.operator_on | problem.has_floor))
