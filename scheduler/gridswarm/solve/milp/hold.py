"""Choices of commitment and storage that keep every rule and need no search."""

import numpy as np

from gridswarm.model.arrays import Flags, Floats, Ints
from gridswarm.model.problem import Problem
from gridswarm.model.schedule import Schedule
from gridswarm.solve.answer import WarmStart
from gridswarm.solve.milp.rules import Rules, build_rules


def hold_commitment(problem: Problem, running: Schedule | None) -> tuple[Flags, Floats]:
    """Which units run and what storage does: as in the running plan, or as now, as far as the rules allow."""
    return held_on(build_rules(problem), running), held_storage_mw(problem, running)


def _planned_periods(problem: Problem, running: Schedule | None) -> Ints:
    return WarmStart(running).periods_for(problem.horizon) if running else np.full(len(problem.horizon), -1)


def held_on(rules: Rules, running: Schedule | None) -> Flags:
    """Where there is no plan, each unit stays as it was last wanted."""
    periods = _planned_periods(rules.problem, running)
    wanted, last = np.empty_like(rules.may_on), rules.problem.initial.on
    for period, old in enumerate(periods):
        last = wanted[period] = running.dispatch.on[old] if running and old >= 0 else last
    return rules.follow(wanted)


def held_storage_mw(problem: Problem, running: Schedule | None) -> Floats:
    """Where there is no plan, each store charges evenly for what it lacks at the end."""
    hours, periods = problem.hours, _planned_periods(problem, running)
    storage_mw, hours_left = np.zeros((len(hours), len(problem.plant.storage))), np.cumsum(hours[::-1])[::-1]
    for index, store in enumerate(problem.plant.storage):
        level_mwh, final_mwh = problem.initial.level_mwh[index], problem.final_mwh[index]
        gain_mw, drain_mw = store.charge_mw * store.charge_efficiency, store.discharge_mw / store.discharge_efficiency
        for period, (h, old) in enumerate(zip(hours, periods, strict=True)):
            wanted_mw = max(final_mwh - level_mwh, 0.0) / hours_left[period]
            if running and old >= 0:
                mw = running.dispatch.storage_mw[old, index]
                wanted_mw = -mw / store.discharge_efficiency if mw > 0 else -mw * store.charge_efficiency
            least_mwh = max(final_mwh - gain_mw * (hours_left[period] - h), 0.0)
            change_mw = np.clip(wanted_mw, (least_mwh - level_mwh) / h, (store.capacity_mwh - level_mwh) / h)
            change_mw = np.clip(change_mw, -drain_mw, gain_mw)
            level_mwh += change_mw * h
            share = 1 / store.charge_efficiency if change_mw > 0 else store.discharge_efficiency
            storage_mw[period, index] = 0.0 - change_mw * share
    return storage_mw
