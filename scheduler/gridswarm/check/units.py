"""The rules for a unit's output: limits, zones, ramps and the reserve that is left."""

import numpy as np

from gridswarm.check.ratings import Ratings
from gridswarm.check.verdict import Violation, exceeding
from gridswarm.model.arrays import Floats
from gridswarm.model.limits import TOLERANCE_MW
from gridswarm.model.problem import Problem
from gridswarm.model.schedule import Dispatch


class Running:
    """How the units run. Arrays are (period, unit); `before` is the period before, or the initial state."""

    def __init__(self, problem: Problem, dispatch: Dispatch, ratings: Ratings) -> None:
        self.problem, self.ratings, self.mw = problem, ratings, dispatch.output_mw
        self.on = problem.available & (dispatch.on | ~ratings.switchable)
        self.on_before = np.vstack([problem.initial.on, self.on[:-1]])
        self.mw_before = np.vstack([problem.initial.output_mw, self.mw[:-1]])
        self.stops = self.on_before & ~self.on & problem.available
        from_zero = ~self.on_before
        from_zero[0] |= problem.initial.output_mw == 0
        from_zero[0] &= ~np.isnan(problem.initial.output_mw)
        self.rises_from_zero, self.carries_on = self.on & from_zero, self.on & ~from_zero
        self.ceiling_mw = self._ceiling_mw()

    def violations(self) -> list[Violation]:
        return [*self._limit_violations(), *self._ramp_violations(), *self._stop_violations()]

    def reserve_mw(self) -> Floats:
        ratings, cap_mw = self.ratings, self.problem.max_mw
        if self.problem.plant.reserve_shares_ramp:
            top_mw = np.fmin(cap_mw, self.ceiling_mw)
            top_mw[:-1] = np.minimum(top_mw[:-1], np.where(self.stops[1:], ratings.shutdown_mw, np.inf))
            spare_mw = np.fmin(top_mw, self.problem.operator_mw) - self.mw
        else:
            spare_mw = np.minimum(cap_mw - self.mw, ratings.quick_reserve_mw)
        return np.where(self.on & ratings.gives_reserve, np.maximum(spare_mw, 0.0), 0.0)

    def _step_mw(self, ramp_mw_per_h: Floats) -> Floats:
        return self.problem.horizon.hours[:, None] * ramp_mw_per_h

    def _switch_mw(self, min_mw: Floats, step_mw: Floats, given_mw: Floats) -> Floats:
        """The most output next to a start or a stop."""
        reach_mw = np.where(np.isinf(given_mw), step_mw, np.minimum(given_mw, self.ratings.min_mw + step_mw))
        return np.maximum(min_mw, reach_mw)

    def _ceiling_mw(self) -> Floats:
        """The most that each unit can rise to; NaN where the first period is free."""
        min_mw, step_mw = self.problem.min_mw, self._step_mw(self.ratings.ramp_up_mw_per_h)
        ceiling_mw: Floats = np.maximum(self.mw_before + step_mw, min_mw)
        if self.rises_from_zero.any():
            start_mw = self._switch_mw(min_mw, step_mw, self.ratings.startup_mw)
            return np.where(self.rises_from_zero, start_mw, ceiling_mw)
        return ceiling_mw

    def _limit_violations(self) -> list[Violation]:
        problem, ratings, mw, on, names = self.problem, self.ratings, self.mw, self.on, self.ratings.names
        found = exceeding((problem.min_mw - mw) * on, names, "min_output", "is {} MW below its minimum")
        found += exceeding((mw - problem.max_mw) * on, names, "max_output", "is {} MW above its cap")
        if np.ndim(problem.operator_mw):
            found += exceeding(abs(mw - problem.operator_mw), names, "order", "is {} MW from its ordered output")
        if not on.all():
            found += exceeding(abs(mw) * ~problem.available, names, "outage", "gives {} MW while it is out")
            found += exceeding(abs(mw) * (problem.available & ~on), names, "off", "gives {} MW while it is off")
        if ratings.zone_names:
            zoned_mw, (low_mw, high_mw) = mw[:, ratings.zone_unit], ratings.zone_mw.T
            depth_mw = np.minimum(zoned_mw - low_mw, high_mw - zoned_mw) * on[:, ratings.zone_unit]
            found += exceeding(depth_mw, ratings.zone_names, "zone", "is {} MW inside a prohibited zone")
        return found

    def _ramp_violations(self) -> list[Violation]:
        names, cap_mw = self.ratings.names, self.problem.max_mw
        floor_mw = np.minimum(self.mw_before - self._step_mw(self.ratings.ramp_down_mw_per_h), cap_mw)
        up_mw = np.where(self.carries_on, self.mw - self.ceiling_mw, 0.0)
        down_mw = np.where(self.carries_on, floor_mw - self.mw, 0.0)
        start_mw = np.where(self.rises_from_zero, self.mw - self.ceiling_mw, 0.0)
        for unit in np.flatnonzero(np.maximum(up_mw[0], down_mw[0]) > TOLERANCE_MW).tolist():
            if abs(self.mw[0, unit] - self.mw_before[0, unit]) <= self._forced_move_mw(unit) + TOLERANCE_MW:
                up_mw[0, unit] = down_mw[0, unit] = 0.0
        return [
            *exceeding(up_mw, names, "ramp_up", "rises {} MW more than its ramp allows"),
            *exceeding(down_mw, names, "ramp_down", "falls {} MW more than its ramp allows"),
            *exceeding(start_mw, names, "startup", "is {} MW above what it can reach from zero"),
        ]

    def _forced_move_mw(self, unit: int) -> float:
        """The distance from a unit's starting output to the nearest output allowed in the first period."""
        zones = self.problem.plant.units[unit].prohibited_mw
        min_mw, cap_mw, start_mw = self.problem.min_mw[0, unit], self.problem.max_mw[0, unit], self.mw_before[0, unit]
        candidates_mw = [start_mw, min_mw, cap_mw, *(edge for zone in zones for edge in zone)]
        allowed_mw = [mw for mw in candidates_mw if min_mw <= mw <= cap_mw and not any(a < mw < b for a, b in zones)]
        return float(min((abs(mw - start_mw) for mw in allowed_mw), default=0.0))

    def _stop_violations(self) -> list[Violation]:
        if not self.stops.any():
            return []
        ratings = self.ratings
        min_before_mw = np.vstack([ratings.min_mw, self.problem.min_mw[:-1]])
        most_mw = self._switch_mw(min_before_mw, self._step_mw(ratings.ramp_down_mw_per_h), ratings.shutdown_mw)
        excess_mw = np.where(self.stops, self.mw_before - most_mw, 0.0)
        return exceeding(excess_mw, ratings.names, "shutdown", "stops from {} MW above what it can stop from")
