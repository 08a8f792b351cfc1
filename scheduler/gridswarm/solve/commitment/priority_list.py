"""The priority list: a first commitment and first prices, from the units in order of their cost at full output."""

from collections.abc import Sequence

import numpy as np

from gridswarm.model.arrays import Flags, Floats
from gridswarm.model.schedule import Schedule
from gridswarm.solve.curves.piecewise import Piecewise
from gridswarm.solve.dispatch.answer import WarmStart
from gridswarm.solve.formulation.commitment_limits import CommitmentLimits

_MARGIN = 0.03
"""Capacity beyond load and reserve, as a share of the load: losses and slow ramps take some."""
_ROUNDS = 6


def _full_load_cost(costs: Sequence[Piecewise]) -> Floats:
    """Per MWh."""
    tops = np.reshape([piecewise[-1][:, -1] for piecewise in costs], (-1, 2))
    cost: Floats = tops[:, 1] / np.maximum(tops[:, 0], 1e-9)
    return cost


def _stack(limits: CommitmentLimits, costs: Sequence[Piecewise], first: Flags) -> tuple[Floats, Floats]:
    """Each unit's cost per MWh, and in each period the capacity that comes before it: cheaper, or in `first`."""
    cost = _full_load_cost(costs[: len(limits.area)])
    order, cap_mw = np.argsort(cost, kind="stable"), limits.high_mw * limits.may_on
    before_mw, later_mw = np.empty_like(cap_mw), (cap_mw * ~first)[:, order]
    before_mw[:, order] = (cap_mw * first).sum(axis=1, keepdims=True) + later_mw.cumsum(axis=1) - later_mw
    return cost, before_mw


def _needed_mw(limits: CommitmentLimits, margin: float) -> Floats:
    """(period, 1): the capacity for the load and all upward reserve."""
    problem = limits.problem
    need_mw: Floats = (problem.load_mw * (1 + margin) + problem.reserve_mw).sum(axis=1, keepdims=True)
    for index, reserve in enumerate(problem.plant.reserves):
        largest_mw = problem.max_mw.max(axis=1, initial=0.0) * reserve.cover_largest_unit
        need_mw[:, 0] += np.maximum(problem.required_mw[:, index], largest_mw) * (reserve.direction == "up")
    return need_mw


def merit_price(limits: CommitmentLimits, costs: Sequence[Piecewise]) -> Floats:
    """(period, area), per MWh."""
    problem = limits.problem
    cost, before_mw = _stack(limits, costs, np.zeros_like(limits.may_on))
    needed = limits.may_on & (before_mw < _needed_mw(limits, 0.0))
    return np.tile(np.where(needed, cost, 0.0).max(axis=1, keepdims=True, initial=0.0), problem.load_mw.shape[1])


def merit_on(limits: CommitmentLimits, costs: Sequence[Piecewise], on: Flags) -> Flags:
    """`on`, with the cheapest units added where it lacks capacity."""
    need_mw = _needed_mw(limits, _MARGIN)
    for _ in range(_ROUNDS):
        lack_mw = need_mw - _reach_mw(limits, on).sum(axis=1, keepdims=True)
        nominal_mw = (limits.high_mw * on).sum(axis=1, keepdims=True)
        added = limits.may_on & ~on & (_stack(limits, costs, on)[1] < nominal_mw + lack_mw)
        # A unit comes early and leaves late, for its ramps.
        added[:-1] |= added[1:]
        added[1:] |= added[:-1]
        if not added.any():
            break
        on = at_least(limits, on | added)
    return on


def _reach_mw(limits: CommitmentLimits, on: Flags) -> Floats:
    """The most that each unit can give, as it ramps up from each start and down to each stop."""
    was_on, stays_on = np.vstack([limits.problem.initial.on, on[:-1]]), np.vstack([on[1:], on[-1]])
    mw: Floats = np.minimum(
        np.where(was_on, limits.high_mw, limits.start_mw), np.where(stays_on, np.inf, limits.stop_mw)
    )
    mw *= on
    for t in range(1, len(on)):
        np.minimum(mw[t], mw[t - 1] + limits.rise_mw[t], out=mw[t], where=was_on[t])
    for t in range(len(on) - 1, 0, -1):
        np.minimum(mw[t - 1], mw[t] + limits.fall_mw[t], out=mw[t - 1], where=on[t])
    return mw


def at_least(limits: CommitmentLimits, wanted: Flags) -> Flags:
    """A commitment that is on where wanted if the limits allow, and so through any gap too short to rest in."""
    was_wanted = np.logical_or.accumulate(wanted) | limits.problem.initial.on
    gap_begins = ~wanted & np.vstack([limits.problem.initial.on, wanted[:-1]])
    began = np.maximum.accumulate(np.where(gap_begins, np.arange(len(wanted))[:, None], 0))
    return limits.follow(wanted | (was_wanted & np.take_along_axis(limits.rest_too_short(wanted), began, axis=0)))


def kept_on(limits: CommitmentLimits, running: Schedule | None) -> Flags:
    """The running plan's commitment as far as the limits allow. Past its end, each unit stays as it was last."""
    wanted = np.broadcast_to(limits.problem.initial.on, limits.may_on.shape)
    if running:
        periods = np.maximum.accumulate(WarmStart(running).periods_for(limits.problem.horizon))
        wanted = np.where((periods >= 0)[:, None], running.dispatch.on[periods], wanted)
    return limits.follow(wanted)


def priority_commitment(limits: CommitmentLimits, costs: Sequence[Piecewise], running: Schedule | None) -> Flags:
    """The running plan's units, or else those that must run, and then the cheapest others that the load needs."""
    return merit_on(limits, costs, kept_on(limits, running) if running else limits.follow(limits.must_on))
