"""What limits each unit's output, as arrays by (period, unit). Every method takes its limits from here."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from gridswarm.model.arrays import Floats, Ints
from gridswarm.model.limits import TOLERANCE_MW
from gridswarm.model.problem import Problem
from gridswarm.solve.curves.zones import allowed_around
from gridswarm.solve.formulation.layout import Layout, plant_layout


@dataclass(frozen=True, eq=False)
class UnitLimits:
    problem: Problem
    area: Ints
    """By unit."""
    low_mw: Floats
    high_mw: Floats
    """The limits while on; in the first period, narrowed to the reach of a unit that is already running."""
    ramp_up_mw: Floats
    ramp_down_mw: Floats
    """From the period before, for a unit that runs in both."""
    rise_mw: Floats
    fall_mw: Floats
    """The ramp, or the move of the floor or the cap if that is more. A unit may exceed its ramp only to land
    exactly on that floor or cap. That choice is not convex, and these two are its relaxation."""
    start_mw: Floats
    """Most output in the period of a start."""
    stop_mw: Floats
    """Most output in this period if the unit is off in the next."""
    ceiling_mw: Floats
    stop_ceiling_mw: Floats
    """Most output plus reserve; the second if the unit is off in the next period."""
    most_reserve_mw: Floats
    """0 for a unit that gives none, and where its area needs none."""

    @cached_property
    def big_m_mw(self) -> Floats:
        """(period, 1): more than could ever be sent or left over, which stands in for an absent limit."""
        problem, plant = self.problem, self.problem.plant
        traded_mw = sum(contract.slabs[-1].up_to_mw for contract in plant.trades)
        outside_mw = traded_mw + sum(s.discharge_mw + s.charge_mw for s in plant.storage)
        power_mw: Floats = problem.max_mw.sum(axis=1) + np.abs(problem.load_mw).sum(axis=1) + outside_mw
        if plant.buses:
            power_mw += np.abs(problem.bus_load_mw).sum(axis=1) - problem.min_mw.clip(max=0.0).sum(axis=1)
        return 2 * power_mw[:, None] + 1

    @cached_property
    def trade_limits_mw(self) -> tuple[Floats, Floats]:
        """(period, trade): the least and the most, what is sold being negative."""
        layout, derate_mw = plant_layout(self.problem.plant), self.problem.cells("trade_limit_mw")
        return np.maximum(layout.least_import_mw, -derate_mw), np.minimum(layout.most_import_mw, derate_mw)

    @cached_property
    def tie_limits_mw(self) -> tuple[Floats, Floats]:
        """(period, tie), forward and back; always finite."""
        problem = self.problem
        return np.minimum(problem.tie_limit_mw, self.big_m_mw), np.minimum(problem.tie_reverse_limit_mw, self.big_m_mw)


@lru_cache(maxsize=2)
def unit_limits(problem: Problem) -> UnitLimits:
    layout, min_mw, max_mw = plant_layout(problem.plant), problem.min_mw, problem.max_mw
    ratings, step_h = layout.ratings, problem.horizon.hours[:, None]
    ramp_up_mw, ramp_down_mw = step_h * ratings.ramp_up_mw_per_h, step_h * ratings.ramp_down_mw_per_h
    start_mw = _switch_limit_mw(ratings.startup_mw, min_mw, ratings.min_mw, ramp_up_mw)
    low_mw, high_mw = min_mw.copy(), max_mw.copy()
    low_mw[0], high_mw[0] = _first_reach_mw(problem, layout, ramp_up_mw[0], ramp_down_mw[0], start_mw[0])

    rise_mw, fall_mw, in_both = ramp_up_mw.copy(), ramp_down_mw.copy(), problem.available[1:] & problem.available[:-1]
    rise_mw[1:] = np.maximum(ramp_up_mw[1:], (low_mw[1:] - low_mw[:-1]) * in_both)
    fall_mw[1:] = np.maximum(ramp_down_mw[1:], (high_mw[:-1] - high_mw[1:]) * in_both)

    if np.ndim(problem.operator_mw):
        # An ordered output narrows the limits, but is no floor or cap that could override a ramp.
        ordered_mw = problem.cells("operator_mw")
        rise_mw, fall_mw = (
            np.where(ordered_mw > low_mw, ramp_up_mw, rise_mw),
            np.where(ordered_mw < high_mw, ramp_down_mw, fall_mw),
        )
        low_mw, high_mw = (np.where(np.isnan(ordered_mw), mw, ordered_mw) for mw in (low_mw, high_mw))

    # An outage needs no ramp down before it, and neither does the horizon's end.
    stop_mw, chosen_next = high_mw.copy(), np.zeros_like(problem.available)
    chosen_next[:-1] = problem.available[1:]
    stop_mw[:-1] = _switch_limit_mw(ratings.shutdown_mw, min_mw[:-1], ratings.min_mw, ramp_down_mw[1:])
    ceiling_mw = stop_ceiling_mw = max_mw
    if problem.plant.reserve_shares_ramp:
        ceiling_mw, stop_ceiling_mw = high_mw, np.where(chosen_next, ratings.shutdown_mw.clip(low_mw, high_mw), high_mw)
    return UnitLimits(
        problem,
        layout.area[layout.units],
        low_mw,
        high_mw,
        ramp_up_mw,
        ramp_down_mw,
        rise_mw,
        fall_mw,
        start_mw=np.minimum(start_mw, high_mw),
        stop_mw=np.where(chosen_next, np.minimum(stop_mw, high_mw), high_mw),
        ceiling_mw=ceiling_mw,
        stop_ceiling_mw=stop_ceiling_mw,
        most_reserve_mw=_most_reserve_mw(problem, layout, low_mw, ceiling_mw, ramp_up_mw[0]),
    )


def initial_stop_mw(problem: Problem) -> Floats:
    """By unit, the most output before the horizon from which it can be off in the first period."""
    ratings = plant_layout(problem.plant).ratings
    return _switch_limit_mw(ratings.shutdown_mw, ratings.min_mw, ratings.min_mw, unit_limits(problem).ramp_down_mw[0])


def _switch_limit_mw(given_mw: Floats, min_mw: Floats, rated_min_mw: Floats, ramp_mw: Floats) -> Floats:
    """The most output just after a start, or just before a stop."""
    return np.maximum(min_mw, np.where(np.isinf(given_mw), ramp_mw, np.minimum(given_mw, rated_min_mw + ramp_mw)))


def _first_reach_mw(
    problem: Problem, layout: Layout, ramp_up_mw: Floats, ramp_down_mw: Floats, start_mw: Floats
) -> tuple[Floats, Floats]:
    """The first period's limits for each unit that is on before it. From inside a zone it may reach the nearer edge."""
    initial_mw, min_mw, max_mw = problem.initial.output_mw, problem.min_mw[0], problem.max_mw[0]
    inside_mw = np.minimum(np.maximum(initial_mw, min_mw), max_mw)
    below_mw, above_mw = allowed_around(layout.curves, inside_mw)
    escape_mw = np.minimum(inside_mw - below_mw, above_mw - inside_mw)
    low_mw = initial_mw - np.maximum(ramp_down_mw, escape_mw)
    high_mw = np.where(initial_mw == 0, start_mw, initial_mw + np.maximum(ramp_up_mw, escape_mw))
    running = problem.initial.on & ~np.isnan(initial_mw)
    low_mw, high_mw = np.where(running, low_mw, min_mw), np.where(running, high_mw, max_mw)
    return np.minimum(np.maximum(low_mw, min_mw), max_mw), np.minimum(np.maximum(high_mw, min_mw), max_mw)


def _most_reserve_mw(problem: Problem, layout: Layout, low_mw: Floats, ceiling_mw: Floats, ramp_mw: Floats) -> Floats:
    needed = (problem.reserve_mw > 0)[:, layout.area[layout.units]]
    most_mw: Floats = np.minimum(layout.ratings.quick_reserve_mw, ceiling_mw - low_mw) * needed
    if problem.plant.reserve_shares_ramp:
        # A unit that may exceed its first ramp, to leave a zone, has none left for reserve.
        initial_mw = problem.initial.output_mw
        most_mw[0, (initial_mw > 0) & (ceiling_mw[0] > initial_mw + ramp_mw + TOLERANCE_MW)] = 0.0
    return most_mw
