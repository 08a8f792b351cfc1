"""The rules for switching units on and off, and what starts cost."""

import numpy as np

from gridswarm.check.units import Running
from gridswarm.check.verdict import Violation, flagged
from gridswarm.model.arrays import Flags, Floats
from gridswarm.model.limits import TOLERANCE_H
from gridswarm.model.unit import Commitment


def check_commitment(running: Running, claimed_on: Flags) -> tuple[Floats, list[Violation]]:
    """Start costs by (period, unit), and what is broken."""
    problem, ratings, on = running.problem, running.ratings, running.on
    names, min_mw = ratings.names, problem.min_mw
    start_cost = np.zeros(on.shape)
    # Output during an outage is reported with the unit's limits; here only the claim is wrong.
    found = flagged(claimed_on & ~on & (running.mw == 0), min_mw, names, "outage", "is marked on while it is out")
    found += flagged(on & ~claimed_on, min_mw, names, "must_run", "is marked off but has no commitment rules")
    if not ratings.switchable.any():
        return start_cost, found

    held_h = _held_h(running)
    starts = on & ~running.on_before & ratings.switchable
    up_h, down_h = ratings.min_up_h - held_h, ratings.min_down_h - held_h
    idle = ratings.must_run & problem.available & ~on & (running.on_before | (down_h <= TOLERANCE_H))
    chosen_stops, chosen_starts = (
        running.stops & ~np.asarray(problem.operator_off),
        starts & ~_started_by_order(running),
    )
    found += flagged(chosen_stops & (up_h > TOLERANCE_H), up_h, names, "min_up", "stops {} h too soon")
    found += flagged(chosen_starts & (down_h > TOLERANCE_H), down_h, names, "min_down", "starts {} h too soon")
    idle |= problem.has_floor & problem.available & ~on & ~_resting_by_force(running)
    wanted_on, wanted_off = (
        problem.cells("ordered_on") | problem.operator_on,
        problem.cells("ordered_off") | problem.operator_off,
    )
    idle &= ~wanted_off
    found += flagged(starts & problem.short_notice & ~wanted_on, min_mw, names, "notice", "starts without its notice")
    found += flagged(wanted_on & problem.available & ~on, min_mw, names, "order", "is off but ordered on")
    found += flagged(wanted_off & on, min_mw, names, "order", "is on but ordered off")
    found += flagged(idle, min_mw, names, "must_run", "is off but must run")
    for period, unit in np.argwhere(starts).tolist():
        if rules := problem.plant.units[unit].commitment:
            start_cost[period, unit] = _start_cost(rules, held_h[period, unit])
    return start_cost, found


def _started_by_order(running: Running) -> Flags:
    """Where an order overrides the minimum down time: unless the schedule itself chose the stop."""
    problem, number = running.problem, np.arange(1, len(running.on) + 1)[:, None]
    forced_off = ~problem.available | problem.ordered_off | problem.operator_off
    last_forced = np.maximum.accumulate(np.where(forced_off, number, 0))
    last_on = np.maximum.accumulate(np.where(running.on_before, number - 1, -1))
    return np.asarray(problem.operator_on & (last_on < last_forced))


def _resting_by_force(running: Running) -> Flags:
    """Within the minimum down time of a stop that is no choice: an earlier one, an outage or an order."""
    problem, clock_h = running.problem, running.problem.clock_h[:-1, None]
    may_run = problem.available & ~np.asarray(problem.operator_off)
    goes_out = ~may_run & np.vstack([np.ones_like(problem.initial.on), may_run[:-1]])
    stopped_h = np.where(goes_out, clock_h, np.where(problem.initial.on, -np.inf, -problem.initial.unchanged_h))
    return np.asarray(clock_h - np.maximum.accumulate(stopped_h) < running.ratings.min_down_h - TOLERANCE_H)


def _held_h(running: Running) -> Floats:
    """At each period's start, how long each unit has been in the state of the period before."""
    clock_h = running.problem.clock_h[:-1, None]
    switched_h = np.where(running.on != running.on_before, clock_h, -np.inf)
    last_switch_h = np.maximum.accumulate(np.vstack([-running.problem.initial.unchanged_h, switched_h[:-1]]))
    held_h: Floats = clock_h - last_switch_h
    return held_h


def _start_cost(rules: Commitment, off_h: float) -> float:
    reached = [entry.cost for entry in rules.start_costs if entry.off_h <= off_h + TOLERANCE_H]
    return reached[-1] if reached else rules.start_cost
