"""The best that a day could have been run, leaving the plant as ready for the next day as it really was."""

from dataclasses import replace

import numpy as np

from gridswarm.check import check
from gridswarm.model.arrays import Flags, Floats
from gridswarm.model.problem import Problem
from gridswarm.model.schedule import Schedule
from gridswarm.rolling.planner import Task, plan_once
from gridswarm.solve import SolveOptions, saves

_SLACK_MW = 1e-4
"""Floors that add up to exactly the load would leave a solver no room for its rounding."""


def with_hindsight(ran: Schedule, options: SolveOptions) -> Schedule:
    """What was run is one answer to the same problem, and stands unless the solver finds a better one."""
    found = plan_once(Task(without_debt(ran), 0, "hindsight", running=ran), options).schedule
    # Orders and floors may override minimum times and ramps, which the real day did not allow.
    verdict = check(replace(ran.problem, ordered_off=False), found.dispatch)
    is_fair = not verdict.faults and all(violation.kind != "final_level" for violation in verdict.violations)
    return found if is_fair and saves(found, ran, 0.0) else replace(ran, fallback=found.fallback)


def without_debt(ran: Schedule) -> Problem:
    """The day's problem, bound to end with the same units on line, as free to switch and as high up their ramps.

    Its stores' final levels are already those of what was run.
    """
    problem, on = ran.problem, ran.dispatch.on
    commits = np.array([unit.commitment is not None for unit in problem.plant.units], dtype=np.bool_)
    last_run = np.logical_and.accumulate((on == on[-1])[::-1])[::-1]
    floor_mw = np.where(last_run & on, _floor_mw(ran), problem.min_mw)
    if not commits.any():
        return replace(problem, min_mw=floor_mw)
    # A unit that started onto a raised floor would escape its start-up limit, so it is held from the period before.
    raised = floor_mw > problem.min_mw
    raised[:-1] |= raised[1:]
    fixed = (_binding(ran, last_run) | (raised & last_run)) & commits & problem.available
    return replace(problem, min_mw=floor_mw, ordered_on=fixed & on, ordered_off=fixed & ~on)


def _floor_mw(ran: Schedule) -> Floats:
    """The least outputs from which each unit can still ramp up to where it really ended."""
    problem, output_mw = ran.problem, ran.dispatch.output_mw
    hours, floor_mw = problem.horizon.hours, problem.min_mw.copy()
    after_h = hours.sum() - hours.cumsum()
    for index, unit in enumerate(problem.plant.units):
        ramp_mw_per_h = unit.ramp_up_mw_per_h
        if ramp_mw_per_h is None or ramp_mw_per_h * hours[-1] >= unit.max_mw - unit.min_mw:
            continue
        least_mw = np.minimum(output_mw[-1, index] - ramp_mw_per_h * after_h, output_mw[:, index]) - _SLACK_MW
        for low_mw, high_mw in sorted(unit.prohibited_mw, key=lambda zone: -zone[1]):
            least_mw[(low_mw < least_mw) & (least_mw < high_mw)] = low_mw
        floor_mw[:, index] = np.maximum(floor_mw[:, index], least_mw)
    return floor_mw


def _binding(ran: Schedule, last_run: Flags) -> Flags:
    """The periods whose commitment decides when a unit may next switch, and what its next start costs."""
    hours, on = ran.problem.horizon.hours, ran.dispatch.on
    after_h, binding = hours.sum() - hours.cumsum(), np.zeros_like(on)
    for index, unit in enumerate(ran.problem.plant.units):
        if (rules := unit.commitment) is None:
            continue
        periods = last_run[:, index]
        binding[:, index] = periods & (after_h < max(rules.min_up_h if on[-1, index] else rules.min_down_h, 1e-6))
        coldest_h = max((entry.off_h for entry in rules.start_costs), default=0.0)
        if not on[-1, index] and hours[periods].sum() < coldest_h:
            binding[max(int(periods.argmax()) - 1, 0) :, index] = True
    return binding
