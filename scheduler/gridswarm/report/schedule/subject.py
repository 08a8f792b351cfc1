"""A schedule with what several parts of its report work out from it."""

from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from gridswarm.model.actions import Action, schedule_actions
from gridswarm.model.arrays import Flags, Floats, Ints
from gridswarm.model.schedule import Schedule
from gridswarm.report import words
from gridswarm.report.charts import TimeAxis, timeline
from gridswarm.report.palette import Paint
from gridswarm.report.schedule.groups import Group, unit_groups

T = TypeVar("T", bound=np.generic)

NEAR_MW = 1e-4
"""An output this close to a limit sits on it."""


class Subject:
    def __init__(self, schedule: Schedule) -> None:
        self.schedule, self.dispatch, self.ledger = schedule, schedule.dispatch, schedule.ledger
        self.problem, self.plant, self.horizon = schedule.problem, schedule.problem.plant, schedule.problem.horizon

    @cached_property
    def timeline(self) -> TimeAxis:
        return timeline(self.horizon.edges_s, self.plant.zone)

    @cached_property
    def groups(self) -> list[Group]:
        return unit_groups(self.problem)

    @cached_property
    def paints(self) -> dict[int, Paint]:
        """By unit: its own paint, or its group's."""
        return {unit: group.paint for group in self.groups for unit in group.units.tolist()}

    @cached_property
    def unit_area(self) -> Ints:
        return np.array([self.plant.area_index(unit.area) for unit in self.plant.units], dtype=np.int64)

    @cached_property
    def has_profile(self) -> Flags:
        return np.array([unit.profile is not None for unit in self.plant.units], dtype=np.bool_)

    @cached_property
    def out(self) -> Flags:
        """Outages. A unit whose profile may have fallen below its minimum, as at night, is not taken for one."""
        may_idle = self.has_profile & np.array([unit.min_mw > 0 for unit in self.plant.units], dtype=np.bool_)
        out: Flags = ~self.problem.available & ~may_idle
        return out

    @cached_property
    def tie_out(self) -> Flags:
        out: Flags = self.problem.tie_limit_mw + self.problem.tie_reverse_limit_mw == 0
        return out

    @cached_property
    def derated(self) -> Flags:
        lowered = self.problem.max_mw < np.array([unit.max_mw for unit in self.plant.units]) - NEAR_MW
        derated: Flags = lowered & self.problem.available & ~self.has_profile
        return derated

    @cached_property
    def curtailed_mw(self) -> Floats:
        return np.maximum(self.problem.max_mw - self.dispatch.output_mw, 0.0) * self.has_profile

    @cached_property
    def switchable(self) -> Flags:
        return np.array([unit.commitment is not None for unit in self.plant.units], dtype=np.bool_)

    @cached_property
    def starts(self) -> Flags:
        """Starts of units that may be switched off."""
        starts: Flags = self.dispatch.on & ~before(self.problem.initial.on, self.dispatch.on) & self.switchable
        return starts

    @cached_property
    def actions(self) -> tuple[Action, ...]:
        return schedule_actions(self.schedule)

    def mwh(self, mw: Floats) -> Floats:
        """The energy of each column."""
        return self.horizon.hours @ mw

    def span(self, first: int, end: int) -> str:
        return words.span(self.horizon, self.plant.zone, first, end)


def before(initial: NDArray[T], by_period: NDArray[T]) -> NDArray[T]:
    """Each period's predecessor."""
    return np.vstack([initial, by_period[:-1]])
