"""What has been used of each budget in its present window, carried along the set points that stood."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.model.budget_windows import window_at
from gridswarm.model.events import Metered
from gridswarm.model.plant import Plant
from gridswarm.model.schedule import Schedule


class UseReading(NamedTuple):
    """What a meter says has been used in a window so far. Readings sort so that the one that holds comes last."""

    at_s: float
    issued_s: float
    event: int
    budget: int
    used: float


class Usage(NamedTuple):
    """Arrays are (stretch, budget). Each stretch lasts until the next begins."""

    from_s: Floats
    per_h: Floats
    """NaN where there is no record."""
    at_start: Floats
    """What starts use as the stretch begins."""

    def running(self, budget: int, from_s: float, until_s: float) -> Floats:
        """The use without that of starts, and the hours on record."""
        hours = np.diff(np.append(self.from_s, math.inf).clip(from_s, max(until_s, from_s))) / 3600
        known = ~np.isnan(self.per_h[:, budget])
        return np.array([hours[known] @ self.per_h[known, budget], hours[known].sum()])

    def started(self, budget: int, from_s: float, until_s: float) -> float:
        """The use of starts. One at `until_s` has not happened yet."""
        return float(self.at_start[(self.from_s >= from_s) & (self.from_s < until_s), budget].sum())


def use_readings(plant: Plant, metered: Metered, at_s: float, issued_s: float, event: int) -> Iterator[UseReading]:
    for index, budget in enumerate(plant.budgets):
        if budget.name in metered.used and budget.per != "hour":
            yield UseReading(at_s, issued_s, event, index, metered.used[budget.name])


def usage_of(schedule: Schedule) -> Usage:
    problem, ledger = schedule.problem, schedule.ledger
    from_s, after = problem.horizon.edges_s.astype(np.float64), np.zeros((1, len(problem.plant.budgets)))
    from_s[0] += problem.elapsed_h * 3600
    per_h = ledger.budget_use / problem.horizon.hours[:, None]
    return Usage(from_s, np.vstack([per_h, after + np.nan]), np.vstack([ledger.budget_start_use, after]))


def carried(plant: Plant, use: Floats, usage: Usage, from_s: float, until_s: float, period_s: float) -> Floats:
    """From (budget, 2) use and hours on record at one instant to those at a later one. A new window begins at zero.

    A rate's window is the period that began at `period_s`, and only its starts are on record.
    """
    later = np.zeros((len(plant.budgets), 2))
    for index, budget in enumerate(plant.budgets):
        start_s = period_s if budget.per == "hour" else window_at(budget.per, plant.zone, until_s)[0]
        span_s = max(from_s, start_s), until_s
        later[index, 0] = usage.started(index, *span_s)
        later[index] += 0.0 if budget.per == "hour" else usage.running(index, *span_s)
        later[index] += use[index] if start_s <= from_s and len(use) else 0.0
    return later


def rewound(plant: Plant, use: Floats, usage: Usage, from_s: float, back_to_s: float, period_s: float) -> Floats:
    """The record at an earlier instant, from which a plan counts. The starts since then have still happened."""
    earlier = use.copy()
    for index, budget in enumerate(plant.budgets):
        if budget.per != "hour":
            earlier[index] -= usage.running(index, back_to_s, from_s)
        elif back_to_s < period_s:
            earlier[index] = 0.0
    return earlier


def corrected(plant: Plant, use: Floats, usage: Usage, started: Floats, reading: UseReading, now_s: float) -> None:
    """A reading stands for all of its window before it. One on a window's edge closes the window that ends there.

    `started` is, by budget, the use of the starts since the reading that `usage` does not hold.
    """
    start_s = window_at(plant.budgets[reading.budget].per, plant.zone, now_s)[0]
    if reading.at_s > start_s:
        since = reading.budget, reading.at_s, now_s
        used = reading.used + usage.started(*since) + started[reading.budget]
        use[reading.budget] = used, (reading.at_s - start_s) / 3600
        use[reading.budget] += usage.running(*since)


def shared_budgets(old: Plant, new: Plant) -> tuple[list[int], list[int]]:
    """Where the budgets that count the same in both plants stand in each."""
    position = {budget.counts: index for index, budget in enumerate(old.budgets)}
    here = [index for index, budget in enumerate(new.budgets) if budget.counts in position]
    return [position[new.budgets[index].counts] for index in here], here
