"""Operators' orders, as each unit can carry them out: an order overrides minimum times, but no ramp and no outage."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from gridswarm.model.events import Change, Order
from gridswarm.model.problem import Problem
from gridswarm.model.unit import Commitment, Unit

_NOISE_MW = 1e-9


def with_orders(problem: Problem, changes: Iterable[Change]) -> Problem:
    """Of orders that overlap, the later in `changes` holds."""
    orders = [change for change in changes if isinstance(change, Order)]
    if not orders:
        return problem
    units, shape = problem.plant.units, problem.available.shape
    column = {unit.name: index for index, unit in enumerate(units)}
    on, off, mw = np.zeros(shape, dtype=np.bool_), np.zeros(shape, dtype=np.bool_), np.full(shape, np.nan)
    for order in orders:
        index = column[order.unit]
        cells = problem.horizon.touched(order.start, order.until), index
        stops = order.stops(units[index])
        on[cells], off[cells] = order.holds and not stops, stops
        mw[cells] = np.nan if stops or order.output_mw is None else order.output_mw
    ordered = replace(problem, operator_on=on & problem.available, operator_off=off & problem.available, operator_mw=mw)
    for index in np.flatnonzero((on | off).any(axis=0)).tolist():
        _follow_ramps(ordered, index)
    # A unit without commitment is off only while it is out.
    available = problem.available & ~(ordered.cells("operator_off") & [unit.commitment is None for unit in units])
    return replace(ordered, available=available, min_mw=problem.min_mw * available, max_mw=problem.max_mw * available)


def _follow_ramps(problem: Problem, index: int) -> None:
    """Rewrites one unit's orders in place, by the least and the most that it can give if it runs whenever it may."""
    unit, hours = problem.plant.units[index], problem.horizon.hours.tolist()
    on, off, mw = (
        np.asarray(each)[:, index] for each in (problem.operator_on, problem.operator_off, problem.operator_mw)
    )
    rules, floor_mw, cap_mw = unit.commitment or Commitment(), problem.min_mw[:, index], problem.max_mw[:, index]
    up_mw, down_mw = (
        [math.inf if rate is None else rate * each for each in hours]
        for rate in (unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h)
    )
    start_mw = [_switch_mw(unit, rules.startup_mw, *each) for each in zip(floor_mw, up_mw, strict=True)]
    runs, pinned = bool(problem.initial.on[index]), False
    least_mw = most_mw = float(problem.initial.output_mw[index])
    for t, available in enumerate(problem.available[:, index].tolist()):
        stop_mw = _switch_mw(unit, rules.shutdown_mw, floor_mw[t - 1] if t else unit.min_mw, down_mw[t])
        too_high = runs and least_mw > stop_mw + _NOISE_MW
        if not available or (off[t] and not too_high):
            runs, pinned, mw[t] = False, False, np.nan
            continue
        if off[t]:
            off[t], on[t], mw[t] = False, True, floor_mw[t]
        # After an ordered output, the unit runs until it has come down far enough to stop.
        pinned = not np.isnan(mw[t]) or (pinned and too_high)
        on[t] |= pinned
        if runs and math.isnan(least_mw):
            least_mw, most_mw = floor_mw[t], cap_mw[t]
        elif not runs or (t == 0 and least_mw == 0):
            least_mw, most_mw = floor_mw[t], start_mw[t]
        else:
            least_mw, most_mw = least_mw - down_mw[t], most_mw + up_mw[t]
        least_mw, most_mw = (float(np.clip(each, floor_mw[t], cap_mw[t])) for each in (least_mw, most_mw))
        was_mw = (
            problem.initial.output_mw[index] if t == 0 and runs and problem.initial.output_mw[index] > 0 else most_mw
        )
        least_mw, most_mw = _outside_zones(unit, least_mw)[1], _outside_zones(unit, most_mw)[0]
        if least_mw > most_mw:  # it starts deep inside a zone
            least_mw = most_mw = min(most_mw, least_mw, key=lambda edge_mw: abs(edge_mw - was_mw))
        runs = True
        if not np.isnan(mw[t]):
            wanted_mw = min(max(float(mw[t]), least_mw), most_mw)
            mw[t] = least_mw = most_mw = min(_outside_zones(unit, wanted_mw), key=lambda each: abs(each - wanted_mw))
            # It must run early enough to get there.
            needed_mw, before = most_mw, t - 1
            while before >= 0 and needed_mw > start_mw[before + 1] + _NOISE_MW and np.isnan(mw[before]):
                if off[before] or not problem.available[before, index]:
                    break
                on[before], needed_mw = True, _outside_zones(unit, needed_mw - up_mw[before + 1])[1]
                before -= 1


def _switch_mw(unit: Unit, given_mw: float | None, floor_mw: float, ramp_mw: float) -> float:
    """The most output just after a start, or just before a stop."""
    return max(floor_mw, ramp_mw if given_mw is None else min(given_mw, unit.min_mw + ramp_mw))


def _outside_zones(unit: Unit, mw: float) -> tuple[float, float]:
    """The nearest allowed outputs below and above."""
    below_mw = above_mw = mw
    for low_mw, high_mw in sorted(unit.prohibited_mw, key=lambda zone: -zone[1]):
        below_mw = low_mw if low_mw < below_mw < high_mw else below_mw
    for low_mw, high_mw in sorted(unit.prohibited_mw):
        above_mw = high_mw if low_mw < above_mw < high_mw else above_mw
    return below_mw, above_mw
