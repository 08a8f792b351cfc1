"""What a method hands back, and what one solve hands to the next."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from gridswarm.model.arrays import Floats, Ints
from gridswarm.model.horizon import Horizon
from gridswarm.model.schedule import Schedule
from gridswarm.solve.control import Control
from gridswarm.solve.dispatch.point import Point
from gridswarm.solve.dispatch.problem import FixedCommitment
from gridswarm.solve.options import SolveOptions


@dataclass(frozen=True, eq=False)
class Answer:
    """A method's claim, which the checker has yet to accept."""

    point: Point
    lower_bound: float | None = None
    swarm_mw: Floats | None = None
    """(particle, period, variable), for the next solve to start from."""
    as_found: bool = False
    """The point is to be shown as the method left it: neither smoothed nor priced."""


@dataclass(frozen=True, eq=False)
class WarmStart:
    """The last schedule and the swarm that found it."""

    schedule: Schedule
    swarm_mw: Floats | None = None

    @classmethod
    def from_schedule(cls, schedule: Schedule) -> Self:
        return cls(schedule)

    def periods_for(self, horizon: Horizon) -> Ints:
        """For each period of `horizon`, the old period that holds its start; -1 where there is none."""
        edges_s = self.schedule.problem.horizon.edges_s
        periods = np.searchsorted(edges_s, horizon.edges_s[:-1], side="right") - 1
        return np.where(periods < len(edges_s) - 1, periods, -1)


Dispatcher = Callable[[FixedCommitment, SolveOptions, Control, WarmStart | None], Answer]
