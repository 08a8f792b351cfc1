"""Each unit's output and reserve, within its ramps and its limits around starts and stops.

The rows are those of Knueven, Ostrowski and Watson's tight formulation (INFORMS Journal on Computing 32(4), 2020),
for limits that vary by period.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridswarm.model.arrays import Flags, Floats, Ints
from gridswarm.solve.commitment.milp.segments import Segments, add_segments
from gridswarm.solve.commitment.milp.switching import Switching, add_switching
from gridswarm.solve.curves.piecewise import Piecewise
from gridswarm.solve.formulation.commitment_limits import CommitmentLimits
from gridswarm.solve.formulation.constraint import Builder
from gridswarm.solve.formulation.expression import Linear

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


def add_units(builder: Builder, limits: CommitmentLimits, costs: Sequence[Sequence[Piecewise]]) -> Units:
    switching, unit = add_switching(builder, limits), np.arange(len(limits.area))
    on, low_mw, high_mw = switching.on, limits.low_mw, limits.high_mw
    segments = add_segments(builder, costs, on, (low_mw, high_mw), limits.problem.hours, unit)
    above_mw, shared = segments.above_mw, limits.problem.plant.reserve_shares_ramp
    rising = _trajectory(limits.start_mw, limits.rise_mw, high_mw)
    falling = [mw[::-1] for mw in _trajectory(limits.stop_mw[::-1], np.roll(limits.fall_mw[::-1], 1, 0), high_mw[::-1])]

    rows = _OutputRows(builder, limits, switching, rising, falling)
    rows.keep(segments.fill_mw, segments.element, segments.low_mw, segments.high_mw, segments.convex)
    rows.keep(above_mw, unit, low_mw, high_mw, ~segments.convex)

    reserve_mw = builder.variables(limits.most_reserve_mw * limits.may_on, unit=unit)
    rows = _OutputRows(builder, limits, switching, rising if shared else [limits.ceiling_mw], [limits.stop_ceiling_mw])
    room_mw = rows.keep(above_mw + reserve_mw, unit, low_mw, limits.ceiling_mw, limits.most_reserve_mw > 0)
    capped = (limits.most_reserve_mw > 0) & (limits.most_reserve_mw < limits.ceiling_mw - low_mw)
    builder.at_most_zero(reserve_mw - on * limits.most_reserve_mw, capped)
    _keep_ramps(builder, limits, switching, above_mw, reserve_mw * shared)
    return Units(switching, above_mw + on * low_mw, reserve_mw, room_mw + on * low_mw, segments)


def _trajectory(first_mw: Floats, ramp_mw: Floats, high_mw: Floats) -> list[Floats]:
    """The most output in each period if the unit started 0, 1, 2, ... periods before it."""
    reach = [first_mw]
    while len(reach) < _TRAJECTORY_PERIODS and (reach[-1] < high_mw).any():
        before_mw = np.vstack([np.full_like(first_mw[0], np.inf), reach[-1][:-1]])
        reach.append(np.minimum(before_mw + ramp_mw, high_mw))
    return reach


@dataclass(frozen=True, eq=False)
class _OutputRows:
    builder: Builder
    limits: CommitmentLimits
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
            np.broadcast_to(where, self.limits.may_on.shape)[:, unit] & self.limits.may_on[:, unit] & (high_mw > low_mw)
        )
        first_up = self.limits.first_up[:, unit]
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


def _keep_ramps(
    builder: Builder, limits: CommitmentLimits, switching: Switching, above_mw: Linear, reserve_mw: Linear
) -> None:
    low_mw, range_mw = limits.low_mw, limits.high_mw - limits.low_mw
    both_may = limits.may_on & np.roll(limits.may_on, 1, axis=0)
    both_may[0] = False
    both_on, step_mw = switching.on - switching.start, above_mw - above_mw.lagged(1)
    shift_mw = low_mw - np.roll(low_mw, 1, axis=0)
    unit, range_before_mw = np.arange(len(limits.area)), np.roll(range_mw, 1, axis=0)

    def room_mw(ramp_mw: Floats, most_mw: Floats, shift_mw: Floats, where: Flags) -> tuple[Linear, Linear, Flags]:
        """The move allowed; a binary for landing on a floor or a cap that moves faster; and where there is one."""
        overridden = where & (most_mw > ramp_mw)
        lands = builder.variables(overridden, unit=unit, integer=True)
        builder.at_most_zero(lands - both_on, overridden)
        beyond_mw = np.subtract(most_mw, ramp_mw, out=np.zeros(where.shape), where=overridden)
        return both_on * np.where(where, ramp_mw + shift_mw, 0) + lands * beyond_mw, lands, overridden

    rises = both_may & (limits.ramp_up_mw - shift_mw < range_mw)
    room_up_mw, on_floor, lifted = room_mw(limits.ramp_up_mw, limits.rise_mw, -shift_mw, rises)
    builder.at_most_zero(step_mw + reserve_mw - room_up_mw - switching.start * (limits.start_mw - low_mw), rises)
    builder.at_most_zero(above_mw + reserve_mw + (on_floor - 1.0) * range_mw, lifted)
    falls = both_may & (limits.ramp_down_mw + shift_mw < range_before_mw)
    room_down_mw, on_cap, lowered = room_mw(limits.ramp_down_mw, limits.fall_mw, shift_mw, falls)
    room_down_mw += switching.stop * np.roll(limits.stop_mw - low_mw, 1, axis=0)
    builder.at_most_zero(step_mw * -1.0 - room_down_mw, falls)
    builder.at_most_zero(on_cap * range_mw - above_mw, lowered)
