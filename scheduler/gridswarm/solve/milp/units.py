"""Each unit's output and reserve, within its ramps and its limits around starts and stops.

The rows are those of Knueven, Ostrowski and Watson's tight formulation, for limits that vary by period.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridswarm.model.arrays import Flags, Floats, Ints
from gridswarm.solve.milp.linear import Builder, Linear
from gridswarm.solve.milp.rules import Rules
from gridswarm.solve.milp.segments import Line, Segments, add_segments
from gridswarm.solve.milp.switching import Switching, add_switching

_TRAJECTORY_PERIODS = 4
"""How far from a start or a stop its ramp tightens the limits. The ramp rows keep the model exact beyond."""


@dataclass(frozen=True, eq=False)
class Units:
    switching: Switching
    output_mw: Linear
    reserve_mw: Linear
    ceiling_mw: Linear
    """Most output plus reserve, in terms of the commitment alone."""
    segments: Segments


def add_units(builder: Builder, rules: Rules, lines: Sequence[Sequence[Line]]) -> Units:
    switching, unit = add_switching(builder, rules), np.arange(len(rules.area))
    on, low_mw, high_mw = switching.on, rules.low_mw, rules.high_mw
    segments = add_segments(builder, lines, on, (low_mw, high_mw), rules.problem.hours, unit)
    above_mw, shared = segments.above_mw, rules.problem.plant.reserve_shares_ramp
    rising = _trajectory(rules.start_mw, rules.rise_mw, high_mw)
    falling = [mw[::-1] for mw in _trajectory(rules.stop_mw[::-1], np.roll(rules.fall_mw[::-1], 1, 0), high_mw[::-1])]

    limits = _Limits(builder, rules, switching, rising, falling)
    limits.keep(segments.fill_mw, segments.element, segments.low_mw, segments.high_mw, segments.convex)
    limits.keep(above_mw, unit, low_mw, high_mw, ~segments.convex)

    reserve_mw = builder.variables(rules.most_reserve_mw * rules.may_on, unit=unit)
    limits = _Limits(builder, rules, switching, rising if shared else [rules.ceiling_mw], [rules.stop_ceiling_mw])
    room_mw = limits.keep(above_mw + reserve_mw, unit, low_mw, rules.ceiling_mw, rules.most_reserve_mw > 0)
    capped = (rules.most_reserve_mw > 0) & (rules.most_reserve_mw < rules.ceiling_mw - low_mw)
    builder.at_most_zero(reserve_mw - on * rules.most_reserve_mw, capped)
    _keep_ramps(builder, rules, switching, above_mw, reserve_mw * shared)
    return Units(switching, above_mw + on * low_mw, reserve_mw, room_mw + on * low_mw, segments)


def _trajectory(first_mw: Floats, ramp_mw: Floats, high_mw: Floats) -> list[Floats]:
    """The most output in each period if the unit started 0, 1, 2, ... periods before it."""
    reach = [first_mw]
    while len(reach) < _TRAJECTORY_PERIODS and (reach[-1] < high_mw).any():
        before_mw = np.vstack([np.full_like(first_mw[0], np.inf), reach[-1][:-1]])
        reach.append(np.minimum(before_mw + ramp_mw, high_mw))
    return reach


@dataclass(frozen=True, eq=False)
class _Limits:
    builder: Builder
    rules: Rules
    switching: Switching
    rising: list[Floats]
    falling: list[Floats]
    """The most output by the number of periods since a start, and by the number still to run before a stop."""

    def keep(self, fill_mw: Linear, unit: Ints, low_mw: Floats, high_mw: Floats, where: Flags) -> Linear:
        """Keeps the output between `low_mw` and `high_mw` to what the switches leave of it, and returns that.

        A start and a stop share a row only if the minimum up time keeps both from happening.
        """
        switching, now = self.switching, np.arange(len(low_mw))[:, None]
        where = (
            np.broadcast_to(where, self.rules.may_on.shape)[:, unit] & self.rules.may_on[:, unit] & (high_mw > low_mw)
        )
        first_up = self.rules.first_up[:, unit]
        start, stop = switching.start.taken(unit), switching.stop.taken(unit)
        width_mw: Linear = switching.on.taken(unit) * (high_mw - low_mw)
        start_cuts, stop_cuts = (
            [high_mw - reach_mw[:, unit].clip(low_mw, high_mw) for reach_mw in side]
            for side in (self.rising, self.falling)
        )
        room_mw, first = width_mw, first_up
        for lead, cut_mw in enumerate(stop_cuts, start=1):
            first_then = first_up[np.minimum(now[:, 0] + lead, len(now) - 1)]
            counted = (first_then <= now) & (cut_mw > 0)
            room_mw -= stop.lagged(-lead) * np.where(counted, cut_mw, 0.0)
            first = np.where(counted, np.maximum(first, first_then), first)
        for lag, cut_mw in enumerate(start_cuts):
            room_mw -= start.lagged(lag) * np.where(now - lag >= first, cut_mw, 0.0)
        brief = (np.roll(first_up, -1, axis=0) > now) & (stop_cuts[0] > 0)
        excess_mw = (stop_cuts[0] - start_cuts[0]) * brief
        room_mw -= stop.lagged(-1) * np.where(excess_mw > 0, excess_mw, 0.0)
        self.builder.at_most_zero(fill_mw - room_mw, where)
        before_stop_mw = width_mw - stop.lagged(-1) * stop_cuts[0] + start * excess_mw.clip(max=0)
        self.builder.at_most_zero(fill_mw - before_stop_mw, where & brief & (start_cuts[0] > 0))
        return room_mw


def _keep_ramps(builder: Builder, rules: Rules, switching: Switching, above_mw: Linear, reserve_mw: Linear) -> None:
    low_mw, range_mw = rules.low_mw, rules.high_mw - rules.low_mw
    both_may = rules.may_on & np.roll(rules.may_on, 1, axis=0)
    both_may[0] = False
    both_on, step_mw = switching.on - switching.start, above_mw - above_mw.lagged(1)
    shift_mw = low_mw - np.roll(low_mw, 1, axis=0)
    rise_mw, fall_mw = rules.rise_mw - shift_mw, rules.fall_mw + shift_mw
    rises, falls = both_may & (rise_mw < range_mw), both_may & (fall_mw < np.roll(range_mw, 1, axis=0))
    room_up_mw = both_on * np.where(rises, rise_mw, 0) + switching.start * (rules.start_mw - low_mw)
    builder.at_most_zero(step_mw + reserve_mw - room_up_mw, rises)
    room_down_mw = both_on * np.where(falls, fall_mw, 0) + switching.stop * np.roll(rules.stop_mw - low_mw, 1, axis=0)
    builder.at_most_zero(step_mw * -1.0 - room_down_mw, falls)
