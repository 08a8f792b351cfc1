"""Which units run: starts and stops, minimum up and down times, and start costs.

on[t] - on[t - 1] = start[t] - stop[t]. The starts within a minimum up time add up to at most on[t], and the stops
within a minimum down time to at most 1 - on[t] (Rajan and Takriti, IBM report RC23628, 2005).
"""

from dataclasses import dataclass

import numpy as np

from gridswarm.model.arrays import Flags, Ints
from gridswarm.model.limits import TOLERANCE_H
from gridswarm.solve.formulation.commitment_limits import CommitmentLimits
from gridswarm.solve.formulation.constraint import Builder
from gridswarm.solve.formulation.expression import Linear
from gridswarm.solve.formulation.start_costs import start_fuel_cost, start_table

_LONG_WINDOW = 72


@dataclass(frozen=True, eq=False)
class Switching:
    on: Linear
    start: Linear
    stop: Linear
    """1 in the first period off."""
    columns: int
    """These three and the start costs take the program's first columns."""


def add_switching(builder: Builder, limits: CommitmentLimits) -> Switching:
    must_on, may_on, was_on = limits.must_on, limits.may_on, limits.problem.initial.on
    must_before, may_before = np.vstack([was_on, must_on[:-1]]), np.vstack([was_on, may_on[:-1]])
    unit, end = np.arange(len(was_on)), np.indices(may_on.shape)[0] + 1
    on = builder.variables(may_on, lower=must_on, unit=unit, integer=True)
    start = builder.variables(
        may_on & ~must_before & limits.may_start, lower=must_on & ~may_before, unit=unit, integer=True
    )
    stop = builder.variables(may_before & ~must_on, lower=must_before & ~may_on, unit=unit, integer=True)
    free = np.broadcast_to(limits.undecided.any(axis=0), may_on.shape)
    builder.zero(on - on.lagged(1) - start + stop - 1.0 * (was_on & (end == 1)), free)
    builder.at_most_zero(_count(builder, start, limits.first_up, end, free) - on, free)
    builder.at_most_zero(_count(builder, stop, limits.first_down, end, free) + on - 1.0, free)
    _charge_starts(builder, limits, start, stop)
    return Switching(on, start, stop, builder.column_count)


def _count(builder: Builder, switch: Linear, first: Ints, end: Ints, where: Flags) -> Linear:
    """The switches in each window. Long windows are differences of a running count, to keep the rows short."""
    first = np.where(where, np.minimum(first, end), end)
    long = np.broadcast_to((end - first > _LONG_WINDOW).any(axis=0), first.shape)
    count = switch.windowed(np.where(long, end, first), end)
    if not long.any():
        return count
    running = builder.variables(np.where(long, float(len(first)), 0.0), unit=np.arange(first.shape[1]))
    builder.zero(running - running.lagged(1) - switch, long)
    return count + running.windowed((end - 1).clip(0), end) - running.windowed((first - 1).clip(0), first)


def _charge_starts(builder: Builder, limits: CommitmentLimits, start: Linear, stop: Linear) -> None:
    """A start takes one of the unit's costs; all but the coldest need a stop the right time before."""
    off_h, cost = start_table(limits.problem)
    problem, initial, ranks = limits.problem, limits.problem.initial, np.isfinite(off_h).sum(axis=0)
    builder.charge(start * (cost[0] * (ranks == 1) + start_fuel_cost(problem)))
    starts_h = problem.clock_h[:-1, None]
    graded = (ranks > 1) & limits.may_on & ~np.vstack([initial.on, limits.must_on[:-1]])
    if not graded.any():
        return
    now = np.indices(graded.shape)[0]
    # By rank, the first stop that is too recent for it.
    recent = [np.searchsorted(starts_h[:, 0], starts_h - hours + TOLERANCE_H, side="right") for hours in off_h]
    recent = [limits.first_down, *(np.minimum(first, limits.first_down) for first in recent[1:]), np.zeros_like(now)]
    initial_rank = (starts_h + initial.unchanged_h + TOLERANCE_H >= off_h[:, None]).sum(axis=0).clip(max=ranks) - 1
    taken = Linear.of(np.zeros(graded.shape))
    for rank in range(len(off_h)):
        exists = graded & (rank < ranks) & (initial.on | (rank <= initial_rank))
        share = builder.variables(exists, unit=np.arange(len(ranks)))
        builder.charge(share * cost[rank])
        taken += share
        needs_stop = exists & (rank < ranks - 1) & (initial.on | (rank != initial_rank))
        builder.at_most_zero(share - _count(builder, stop, recent[rank + 1], recent[rank], needs_stop), needs_stop)
        # Where a colder start is the cheaper one, a later stop has to rule it out.
        cheaper_cold = exists & (cost[rank] < cost[: rank + 1].max(axis=0))
        room = (now - recent[rank]) * 1.0
        builder.at_most_zero(
            (share - 1.0) * room + _count(builder, stop, recent[rank], now, cheaper_cold), cheaper_cold
        )
    builder.zero(taken - start, graded)
