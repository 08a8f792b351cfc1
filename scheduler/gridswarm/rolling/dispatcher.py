"""The rolling horizon: which problem is to be solved now, and what is in force."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import TYPE_CHECKING

import numpy as np

from gridswarm.model.build import build_problem
from gridswarm.model.events import Change
from gridswarm.model.horizon import Horizon
from gridswarm.model.plant import Plant
from gridswarm.model.prices import MissingPrice
from gridswarm.model.problem import State
from gridswarm.model.schedule import Schedule
from gridswarm.rolling.changes import cut
from gridswarm.rolling.facts import Facts
from gridswarm.rolling.held_prices import held_prices
from gridswarm.rolling.meters import Tolerances
from gridswarm.rolling.notice import has_notice, with_notice
from gridswarm.rolling.outlook import MissingForecast, outlook
from gridswarm.rolling.planner import Planner, Task
from gridswarm.rolling.present import Present
from gridswarm.rolling.set_points import SetPoint
from gridswarm.rolling.tracker import Tracker
from gridswarm.rolling.update import Alert, Update
from gridswarm.solve import SolveOptions, needs_commitment

if TYPE_CHECKING:
    from gridswarm.rolling.corrector import Corrector

__all__ = ["Dispatcher", "MissingForecast", "RollingOptions", "Task"]

_OPENING_S = 60.0
"""A period's first plan counts from the period's start if it is begun within this time."""
_LEAST_REST_S = 30.0
"""A plan counts its first period as at least this long, or its set points would weigh nothing."""


@dataclass(frozen=True)
class RollingOptions:
    step_minutes: int = 60
    horizon_h: float = 24.0
    min_saving_share: float = 1e-4
    """What a new plan must save, as a share of the cost, to replace the running one."""
    stale_after_h: float | None = 48.0
    """The age at which a forecast is labelled stale. None: never."""
    solve: SolveOptions = field(default_factory=lambda: SolveOptions(effort="quick", bound=False))
    tolerances: Tolerances = field(default_factory=Tolerances)
    whole_periods: bool = False
    """Each period is dispatched once, at its start, so a trip within it takes the unit out for all of it."""
    correct: bool = False
    """Correct the forecast by the actual values so far."""

    def learns(self, plant: Plant) -> bool:
        """Whether the forecast's past errors are needed."""
        return self.correct or any(reserve.cover_forecast_error for reserve in plant.reserves)


class Dispatcher(Planner):
    """Its own methods are quick and belong to the thread that adds facts; those of `Planner` touch no facts."""

    def __init__(self, plant: Plant, options: RollingOptions, initial: State | None = None) -> None:
        super().__init__(options.solve, options.min_saving_share)
        self.plant, self.options = plant, options
        self.facts = Facts(plant, options.step_minutes)
        self.corrector: Corrector | None = None
        if options.learns(plant):
            from gridswarm.rolling import corrector

            self.corrector = corrector.Corrector(plant, self.facts.forecasts, options.correct)
            self.facts.observed = self.corrector.observed
        self.running: Schedule | None = None
        """The last schedule published, unless it was made for another plant file or step."""
        self._published: Schedule | None = None
        self._settled: Schedule | None = None
        """The last one published that was not provisional."""
        self._stand_in: tuple[Alert, ...] = ()
        initial = initial or State.from_plant(plant)
        self.tracker = Tracker(plant, self.facts, initial, options.tolerances, trips=not options.whole_periods)

    def task(self, now: datetime, trigger: str, until_s: int | None = None) -> Task:
        """The re-dispatch that is due now, with a horizon that ends by `until_s`, where that is given."""
        horizon = self._horizon(now, self.options.horizon_h)
        if until_s is not None and until_s < horizon.edges_s[-1]:
            periods = max(int(horizon.edges_s.searchsorted(until_s, side="right")) - 1, 1)
            horizon = Horizon(horizon.edges_s[: periods + 1], horizon.step_minutes)
        start_s = int(horizon.edges_s[0])
        self.facts.forget(start_s, self.tracker.needs_since_s(start_s))
        present = self.tracker.at(now.timestamp(), horizon)
        is_quiet = trigger in ("period", "improvement", "output") and not present.departs
        task = self._task(horizon, now, trigger, present, self._elapsed_s(horizon, present))
        if has_notice(self.plant):
            task = replace(task, problem=with_notice(task.problem, self.tracker.planned_on(horizon)))
        is_settled = self.running is self._settled and not self._stand_in
        return replace(
            task,
            running=self.running,
            previous=self._settled or self._published,
            stand_in=self._stand_in,
            urgent=not is_quiet,
            routine=is_quiet and trigger != "period" and is_settled and self._has_plan_for(horizon),
        )

    def present(self, now: datetime) -> Present:
        return self.tracker.at(now.timestamp(), self._horizon(now, 0))

    def day_ahead_task(self, day: date, now: datetime) -> Task:
        """A local day, from where the running plan leaves the plant at its midnight."""
        horizon = Horizon.of_day(day, self.plant.zone, self.options.step_minutes)
        present = self.tracker.at(int(horizon.edges_s[0]), horizon)
        # The day is planned whole, even if it has begun.
        present.held[:] = False
        return self._task(horizon, now, "day-ahead", present, 0.0)

    def period_end(self, now: datetime) -> datetime:
        return self._horizon(now, 0).end

    def is_current(self, update: Update, now: datetime) -> bool:
        """Whether the update begins with the present period. Publishing any other would rewrite the past."""
        return update.schedule.problem.horizon.start == self._horizon(now, 0).start

    def adopt(self, update: Update, now: datetime) -> None:
        """The update has been published, and is in force from now on."""
        assert update.present is not None
        self.tracker.adopt(update.present, update.schedule, now.timestamp())
        # A replay's actual values are not held down by what it dispatches.
        if self.facts.observed and not self.options.whole_periods:
            self.facts.observed.hold_down(update.held_down)
        self.running = self._published = update.schedule
        self._settled = self._settled if update.provisional else update.schedule
        self._stand_in = tuple(alert for alert in update.causes if alert.kind == "solver_failure")

    def resume(
        self,
        schedule: Schedule,
        settled: Schedule | None,
        present: Present | None,
        published_s: float,
        past: Iterable[SetPoint],
    ) -> None:
        """Carry on from the last schedule published before a restart, and from the state that it was planned from."""
        self.tracker.resume(present, schedule, published_s, past)
        problem = schedule.problem
        self.running, self._published = None, schedule
        if problem.plant == self.plant and problem.horizon.step_minutes == self.options.step_minutes:
            self.running = self._published = replace(schedule, problem=replace(problem, plant=self.plant))
        self._settled = self._published if settled is schedule else settled

    def resume_fallback(self, failures: Iterable[Alert]) -> None:
        """The resumed schedule stands in for a failed solve, and keeps that label until a solve succeeds."""
        self._stand_in = tuple(failures)

    def _horizon(self, now: datetime, hours: float) -> Horizon:
        if self._published:
            now = max(now, self._published.problem.horizon.start)
        return Horizon.rolling(now, hours, self.plant.zone, self.options.step_minutes)

    def _has_plan_for(self, horizon: Horizon) -> bool:
        """Whether a schedule has been published within the horizon's first period."""
        return self._published is not None and bool(self._published.problem.horizon.edges_s[0] >= horizon.edges_s[0])

    def _elapsed_s(self, horizon: Horizon, present: Present) -> float:
        """Without commitment, storage or budgets, what has passed of a period makes no difference to the rest."""
        start_s, end_s = horizon.edges_s[:2].tolist()
        elapsed_s = present.at_s - start_s
        if elapsed_s == 0 or not (needs_commitment(self.plant) or self.plant.budgets):
            return 0.0
        if elapsed_s <= _OPENING_S and not self._has_plan_for(horizon) and not (present.since_s > start_s).any():
            return 0.0
        return float(max(min(elapsed_s, end_s - start_s - _LEAST_REST_S), 0.0))

    def _changes(self, horizon: Horizon) -> list[Change]:
        changes = self.facts.changes.within(horizon)
        if self.options.whole_periods:
            start_s, end_s = horizon.edges_s[:2].tolist()
            trips = (span for _, span in self.facts.changes.outages(start_s, end_s) if span.start_s >= start_s)
            changes += [cut(span, start_s, end_s) for span in trips]
        return changes

    def _task(self, horizon: Horizon, now: datetime, trigger: str, present: Present, elapsed_s: float) -> Task:
        correction = self.corrector.correct(horizon, now) if self.corrector else None
        changes = self._changes(horizon)
        ahead = outlook(self.plant, self.facts.forecasts, horizon, now, self.options.stale_after_h, correction, changes)
        initial = self.tracker.state(present, int(horizon.edges_s[0]) + elapsed_s)
        alerts = ahead.alerts
        if any(np.isnan(ahead.series.profiles_mw[name]).any() for name in self.plant.price_names):
            held_changes, held_alerts = held_prices(self.plant, ahead.series, changes, self._published)
            changes, alerts = changes + held_changes, alerts + held_alerts
        try:
            problem = build_problem(self.plant, ahead.series, changes, initial, elapsed_s / 3600)
        except MissingPrice as error:
            raise MissingForecast(f"There is no forecast of the price {error.profile!r} yet.") from None
        if correction and self.plant.reserves:
            cover_mw = correction.cover_mw(self.plant, ahead.series)
            problem = replace(problem, required_mw=np.maximum(problem.required_mw, cover_mw))
        if present.held.any():
            held = np.outer(np.arange(len(horizon)) == 0, present.held)
            held &= ~(problem.cells("operator_on") | problem.operator_off)
            problem = replace(problem, ordered_on=held & present.on, ordered_off=held & ~present.on)
        return Task(problem, self.facts.event, trigger, alerts=alerts, present=present, correction=correction)
