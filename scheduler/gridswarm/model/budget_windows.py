"""The windows of each budget that a horizon touches, and how much the horizon may use of each."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.model.budgets import Budget, Per
from gridswarm.model.horizon import local_midnight
from gridswarm.model.problem import Problem

_FORGIVEN_SHARE = 1e-3
"""Set points change a moment after they were planned to, so past use this far over a limit counts as on it."""


class Window(NamedTuple):
    """The limits are on what the horizon itself uses. An absent one is infinite."""

    budget: int
    from_s: int
    until_s: int
    periods: slice
    hours: Floats
    """Of each of `periods`, the time within the window that is still to come."""
    has_starts: slice
    """The periods that begin within the window."""
    used_before: float
    """What is on record for the time before the horizon."""
    least: float
    most: float
    """The horizon's share of what is left."""
    own_least: float
    own_most: float
    """Past these the window's own limit is missed, whatever happens after the horizon."""
    size: float
    min_size: float
    """The window's limits, against which a miss of its max and of its min is measured."""

    @property
    def last(self) -> int:
        return int(self.periods.stop) - 1


def window_at(per: Per, zone: ZoneInfo, instant_s: float) -> tuple[int, int]:
    """The edges of the local day, week or month that holds an instant."""
    first = datetime.fromtimestamp(instant_s, zone).date()
    if per == "month":
        first = first.replace(day=1)
        end = (first + timedelta(days=31)).replace(day=1)
    else:
        first -= timedelta(days=first.weekday() if per == "week" else 0)
        end = first + timedelta(days=7 if per == "week" else 1)
    return int(local_midnight(first, zone).timestamp()), int(local_midnight(end, zone).timestamp())


@lru_cache(maxsize=4)
def budget_windows(problem: Problem) -> tuple[Window, ...]:
    """By budget, and then in order of time."""
    return tuple(
        window
        for index, budget in enumerate(problem.plant.budgets)
        for window in (_rates if budget.per == "hour" else _totals)(problem, index, budget)
    )


def _rates(problem: Problem, index: int, budget: Budget) -> Iterator[Window]:
    """A rate holds over each whole period, also over one that has partly passed, whose earlier starts count."""
    starts_s, hours = problem.horizon.edges_s.tolist(), problem.horizon.hours
    for period, length_h in enumerate(hours.tolist()):
        used = float(problem.initial.budget_use[index, 0]) if period == 0 and len(problem.initial.budget_use) else 0.0
        least, most = (_rounded(budget, limit * length_h) - used for limit in _limits(budget))
        periods, from_s = slice(period, period + 1), starts_s[period]
        edges_s, sizes = (from_s, from_s + round(length_h * 3600)), _sizes(budget, length_h)
        yield Window(index, *edges_s, periods, hours[periods], periods, used, least, most, least, most, *sizes)


def _totals(problem: Problem, index: int, budget: Budget) -> Iterator[Window]:
    horizon = problem.horizon
    starts_s, ends_s = horizon.edges_s[:-1] * 1.0, horizon.edges_s[:-1] + (horizon.hours * 3600).round()
    starts_s[0] += problem.elapsed_h * 3600
    now_s = float(starts_s[0])
    while now_s < ends_s[-1]:
        from_s, until_s = window_at(budget.per, problem.plant.zone, now_s)
        periods = slice(int(ends_s.searchsorted(now_s, side="right")), int(starts_s.searchsorted(until_s)))
        hours = (np.minimum(ends_s[periods], until_s) - np.maximum(starts_s[periods], now_s)) / 3600
        used, recorded_h = _on_record(problem, index, now_s - from_s) if now_s == starts_s[0] else (0.0, 0.0)
        unrecorded_share = max(now_s - from_s - recorded_h * 3600, 0.0) / (until_s - from_s)
        least, most = (limit * (1 - unrecorded_share) - used for limit in _limits(budget))
        most = 0.0 if -_FORGIVEN_SHARE * _size(budget) < most < 0 else most
        share, is_open = min(float(hours.sum()) * 3600 / (until_s - now_s), 1.0), until_s > ends_s[-1]
        if hours.size:
            # What is past a limit already is not spread over the hours to come, unless each of them pays its part.
            least_share = 1.0 if least < 0 else share
            most_share = 1.0 if most < 0 and budget.miss_price is None else share
            shares = _rounded(budget, least * least_share), _rounded(budget, most * most_share)
            if is_open and problem.settled_use is not None:
                shares = _held_to(float(problem.settled_use[index]), budget)
            own = -math.inf if is_open else shares[0], _rounded(budget, most)
            has_starts = slice(int(starts_s.searchsorted(now_s)), periods.stop)
            yield Window(index, from_s, until_s, periods, hours, has_starts, used, *shares, *own, *_sizes(budget))
        now_s = until_s


def _on_record(problem: Problem, index: int, before_s: float) -> tuple[float, float]:
    """A day that is planned whole after it has begun has a record that reaches into it, which is scaled back."""
    used, recorded_h = problem.initial.budget_use[index].tolist() if len(problem.initial.budget_use) else (0.0, 0.0)
    share = before_s / 3600 / recorded_h if recorded_h * 3600 > before_s + 1 else 1.0
    return used * share, recorded_h * share


def _held_to(use: float, budget: Budget) -> tuple[float, float]:
    room = 1e-7 * _size(budget)
    return -math.inf if budget.min is None else use - room, math.inf if budget.max is None else use + room


def _limits(budget: Budget) -> tuple[float, float]:
    return -math.inf if budget.min is None else budget.min, math.inf if budget.max is None else budget.max


def _size(budget: Budget) -> float:
    return budget.max or budget.min or 1.0


def _sizes(budget: Budget, scale: float = 1.0) -> tuple[float, float]:
    return _size(budget) * scale, (budget.min or _size(budget)) * scale


def _rounded(budget: Budget, limit: float) -> float:
    return float(math.ceil(limit - 1e-9)) if budget.starts and math.isfinite(limit) else limit
