"""Notice: a start nearer than a unit's `notice_h` is possible only where the plan in force has the unit running."""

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
    return replace(problem, short_notice=too_near & ~(planned_on | problem.operator_on | problem.has_floor))
