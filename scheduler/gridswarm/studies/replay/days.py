"""What a day was planned to cost, what it did cost, and what it would have cost with hindsight."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from gridswarm.check import check
from gridswarm.check.budgets import budget_outcomes
from gridswarm.model.arrays import Floats
from gridswarm.model.errors import SolverError
from gridswarm.model.problem import Problem
from gridswarm.model.schedule import Schedule
from gridswarm.rolling.dispatcher import Dispatcher, MissingForecast, Task
from gridswarm.rolling.notice import Told
from gridswarm.rolling.planner import plan_once
from gridswarm.studies.replay.blocks import Block, Ran, interned
from gridswarm.studies.replay.hindsight import with_hindsight
from gridswarm.studies.replay.past import Feed
from gridswarm.studies.replay.stretches import cut


@dataclass(frozen=True)
class Figures:
    planned_cost: float
    realised_cost: float
    hindsight_cost: float
    unserved_mwh: float
    surplus_mwh: float
    reserve_short_mwh: float
    load_mwh: float
    forecast_error: float | None
    """The day-ahead forecast's mean absolute error in the total load, as a share of that load."""
    fallback_periods: int
    """How many periods came from a plan with a stand-in for a forecast or for the solver."""
    fallback: str | None
    """The label of the first such plan, or else of the day-ahead or hindsight schedule."""
    budgets_missed: int = 0
    """How many windows missed their own limit."""
    overload_mwh: float = 0.0
    """By how much lines would have been overloaded after the loss of another."""


@dataclass(frozen=True, eq=False)
class Day:
    day: date
    figures: Figures
    forecast_mw: Floats
    """The day-ahead forecast of the total load."""
    ran: Schedule | None
    """None once it is no longer needed."""
    correction: dict[str, Any] | None = None
    """Its `day_record`, if the forecast was corrected."""
    told: Told | None = None
    """On a block's last day, the starts after it that have had their notice."""


@dataclass(frozen=True)
class Skipped:
    day: date
    reason: str


def appraise(block: Block, ran: Ran) -> list[Day | Skipped]:
    whole = replace(ran.schedule, problem=replace(ran.schedule.problem, plant=interned(block.plant)))
    days, first = [], 0
    for day, horizon in zip(block.days, block.horizons, strict=True):
        labels = [label for label in ran.fallbacks[first : first + len(horizon)] if label]
        schedule = replace(
            cut(whole, first, first + len(horizon)),
            method=block.options.solve.method,
            solve_seconds=whole.solve_seconds / len(block.days),
            fallback=labels[0] if labels else None,
        )
        days.append(_appraise_day(block, day, schedule, len(labels)))
        first += len(horizon)
    if isinstance(days[-1], Day):
        days[-1] = replace(days[-1], told=ran.told)
    return days


def _appraise_day(block: Block, day: date, ran: Schedule, fallback_periods: int) -> Day | Skipped:
    if block.plant.budgets:
        # A week or a month goes on after the day, which hindsight must leave with as much as it really had.
        used = (ran.ledger.budget_use + ran.ledger.budget_start_use).sum(axis=0)
        ran = replace(ran, problem=replace(ran.problem, settled_use=used))
    problem, options = ran.problem, block.options.solve
    # Each plan was checked by itself; this checks that their first periods fit together.
    verdict = check(problem, ran.dispatch)
    if verdict.faults:
        return Skipped(
            day, f"The checker rejected what was run: {verdict.faults[0].element} {verdict.faults[0].message}."
        )
    # The next day began from these very levels, and must do so again if the replay is continued from the database.
    ran = replace(ran, ledger=replace(verdict.ledger, level_mwh=ran.ledger.level_mwh))
    try:
        planned = plan_once(_day_ahead_task(block, day, problem), options).schedule
        hindsight = with_hindsight(ran, options)
    except (MissingForecast, SolverError) as error:
        return Skipped(day, f"The day-ahead or the hindsight schedule could not be made. {error}")
    hours, ledger = problem.horizon.hours, ran.ledger
    actual_mw, forecast_mw = problem.load_mw.sum(axis=1), planned.problem.load_mw.sum(axis=1)
    gross_mwh = float(hours @ np.abs(actual_mw))
    figures = Figures(
        planned_cost=planned.total_cost - float(open_miss_cost(planned).sum()),
        realised_cost=ran.total_cost,
        hindsight_cost=hindsight.total_cost,
        unserved_mwh=float((hours @ ledger.unserved_mw).sum()),
        surplus_mwh=float((hours @ ledger.surplus_mw).sum()),
        reserve_short_mwh=float((hours @ ledger.missing_reserve_mw).sum()),
        load_mwh=float(hours @ actual_mw),
        forecast_error=float(hours @ np.abs(forecast_mw - actual_mw)) / gross_mwh if gross_mwh else None,
        fallback_periods=fallback_periods,
        fallback=ran.fallback or planned.fallback or hindsight.fallback,
        budgets_missed=int(ledger.budget_short.sum()),
        overload_mwh=ran.overload_mwh,
    )
    if not block.options.correct:
        return Day(day, figures, forecast_mw, ran)
    from gridswarm.studies.replay.corrections import day_record

    return Day(day, figures, forecast_mw, ran, day_record(block, problem.horizon))


def open_miss_cost(schedule: Schedule) -> Floats:
    """By budget, the price of missing the share of a window that goes on after the schedule."""
    budgets, end_s = schedule.problem.plant.budgets, schedule.problem.horizon.edges_s[-1]
    cost = np.zeros(len(budgets))
    for window, _, missed, _ in budget_outcomes(schedule):
        if window.until_s > end_s:
            cost[window.budget] += missed * (budgets[window.budget].miss_price or 0.0)
    return cost


def _day_ahead_task(block: Block, day: date, ran: Problem) -> Task:
    """The day as it looked at its midnight: a trip at that very instant is not yet known."""
    dispatcher, midnight_s = Dispatcher(ran.plant, block.options, ran.initial), int(ran.horizon.edges_s[0])
    feed = Feed(block.past, dispatcher.facts)
    feed.tell_news_before(midnight_s)
    feed.tell_actual(midnight_s)
    return dispatcher.day_ahead_task(day, ran.horizon.start)
