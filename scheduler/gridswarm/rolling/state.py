"""Where a plant that follows one schedule stands when a period begins."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gridswarm.model.arrays import Flags, Floats
from gridswarm.model.plant import Plant
from gridswarm.model.problem import State
from gridswarm.model.schedule import Schedule
from gridswarm.rolling.budget_use import carried, usage_of

_IDLING_MW = 1e-9


def state_at(schedule: Schedule, instant_s: int) -> State:
    """The state at an instant, had the plant followed the schedule until then."""
    problem, on = schedule.problem, schedule.dispatch.on
    edges_s, before = problem.horizon.edges_s, problem.initial
    begun = int(edges_s[:-1].searchsorted(instant_s))
    if begun == 0:
        return before
    switched = on[:begun] != np.vstack([before.on, on[: begun - 1]])
    clock_s = edges_s[0] + problem.elapsed_h * 3600
    switched_s = np.maximum(edges_s[:begun, None], clock_s)
    switched_s = np.where(switched, switched_s, clock_s - before.unchanged_h * 3600).max(axis=0)
    commits = np.array([unit.commitment is not None for unit in problem.plant.units], dtype=np.bool_)
    state = State(
        output_mw=np.where(on[begun - 1], idling(schedule.dispatch.output_mw[begun - 1], commits), 0.0),
        on=on[begun - 1].copy(),
        unchanged_h=(min(instant_s, edges_s[-1]) - switched_s) / 3600,
        level_mwh=within_capacity(problem.plant, schedule.ledger.level_mwh[begun - 1]),
    )
    if problem.plant.budgets:
        used = carried(problem.plant, before.budget_use, usage_of(schedule), clock_s, instant_s, instant_s)
        state = replace(state, budget_use=used)
    return state if instant_s <= edges_s[-1] else after_gap(problem.plant, state, (instant_s - edges_s[-1]) / 3600)


def after_gap(plant: Plant, state: State, hours: float) -> State:
    """The state after a time without a schedule: outputs are unknown, and nothing else has changed."""
    on = state.on | np.array([unit.commitment is None for unit in plant.units], dtype=np.bool_)
    return replace(state, output_mw=np.where(on, np.nan, 0.0), on=on, unchanged_h=state.unchanged_h + hours)


def idling(output_mw: Floats, on_line: Flags) -> Floats:
    """A problem takes a starting output of exactly 0 for a start, which a unit that idles on line must not repeat."""
    return np.where(on_line & (output_mw == 0), _IDLING_MW, output_mw)


def shared_positions(old: Sequence[str], new: Sequence[str]) -> tuple[list[int], list[int]]:
    """Where the names that are in both lists stand in each."""
    position = {name: index for index, name in enumerate(old)}
    here = [index for index, name in enumerate(new) if name in position]
    return [position[new[index]] for index in here], here


def within_capacity(plant: Plant, level_mwh: Floats) -> Floats:
    return np.clip(level_mwh, 0.0, [store.capacity_mwh for store in plant.storage]) if plant.storage else level_mwh
