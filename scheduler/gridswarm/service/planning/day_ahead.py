"""Makes each local day's schedule on the day before, and again when the facts overtake it."""

from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from time import monotonic
from zoneinfo import ZoneInfo

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.model.budget_windows import budget_windows
from gridswarm.model.problem import GIVEN_BY_PERIOD, Problem
from gridswarm.model.schedule import Schedule
from gridswarm.rolling.dispatcher import MissingForecast, Task
from gridswarm.rolling.update import Alert, Update
from gridswarm.service.parts import Parts
from gridswarm.service.runtime.inbox import Job
from gridswarm.service.runtime.logs import log

_DAY = timedelta(days=1)
_RETRY_AFTER_S = 10.0
_REST_SHARE = 3.0
"""After a day has been made anew, the next try waits this many times as long as that took."""
_LEVEL_SHARE = 0.1
"""A store that will begin the day further than this share of its capacity from the schedule overtakes it."""
_BUDGET_SHARE = 0.05
"""So does a change by this share in what the day may use of a budget."""
_CORRECTION_SHARE = 0.02
"""A corrected forecast moves with every period's readings, so it counts only beyond this share of the peak load."""
_SAME_MW = 1e-3
_SAME_PRICE = 1e-8


def due_at(day: date, at: time, zone: ZoneInfo) -> datetime:
    """When a day's schedule is due. A time that the clocks repeat is its first pass; one they skip, an hour on."""
    return datetime.combine(day - _DAY, at, zone).astimezone(UTC)


def last_due_day(now: datetime, at: time, zone: ZoneInfo) -> date:
    day = now.astimezone(zone).date() + _DAY
    while due_at(day, at, zone) > now:
        day -= _DAY
    return day


def is_overtaken(made: Schedule, now: Problem, is_corrected: bool = False) -> bool:
    """Whether the day's load, prices or limits have changed, or the rolling plan leaves the plant in another state."""
    then = made.problem
    if then.plant != now.plant or then.horizon != now.horizon:
        return True
    tolerances: dict[str, Floats | float] = {"prices": _SAME_PRICE}
    if is_corrected:
        drift_mw = max(_CORRECTION_SHARE * float(now.load_mw.sum(axis=1).max()), _SAME_MW)
        tolerances |= dict.fromkeys(("load_mw", "bus_load_mw", "reserve_mw", "required_mw"), drift_mw)
        tolerances["max_mw"] = np.array([drift_mw if unit.profile else _SAME_MW for unit in now.plant.units])
    for name in GIVEN_BY_PERIOD:
        tolerance = tolerances.get(name, _SAME_MW)
        if not np.allclose(then.cells(name), now.cells(name), rtol=0, atol=tolerance, equal_nan=True):
            return True
    for old, new in zip(budget_windows(then), budget_windows(now), strict=True):
        if not np.allclose([old.least, old.most], [new.least, new.most], rtol=_BUDGET_SHARE):
            return True
    allowed_mwh = [_LEVEL_SHARE * store.capacity_mwh for store in now.plant.storage]
    levels_differ = (abs(then.initial.level_mwh - now.initial.level_mwh) > allowed_mwh).any()
    return bool(levels_differ or (then.initial.on != now.initial.on).any())


class DayAhead:
    """It solves on a thread of its own, so that it neither delays a re-dispatch nor is starved by them."""

    def __init__(self, parts: Parts, at: time) -> None:
        self._parts, self._at = parts, at
        self.job: Job | None = None
        self._not_before_s = 0.0
        self._began_s = 0.0
        self._made_on_forecast: date | None = None
        # What fell due before a new database's first start was not missed, unless that day is still to come.
        self._in_service_since = min([parts.clock.now(), *(last.at for last in parts.publisher.latest.values())])

    @property
    def _zone(self) -> ZoneInfo:
        return self._parts.plant.zone

    def consider(self) -> None:
        """Safe to call at any time after the first schedule, from which the day's starting outputs are taken."""
        now = self._parts.clock.now()
        day = last_due_day(now, self._at, self._zone)
        self._parts.ticks.set("day-ahead", due_at(day + _DAY, self._at, self._zone), self.consider)
        if monotonic() < self._not_before_s:
            wait = timedelta(seconds=(self._not_before_s - monotonic()) * self._parts.clock.speed)
            self._parts.ticks.set("day-ahead retry", now + wait, self.consider)
            return
        if self.job or (task := self._task(day, now)) is None:
            return
        self._began_s = monotonic()
        made: list[Update] = []
        plan_day = self._parts.dispatcher.plan_day
        self.job = Job(
            "day-ahead",
            self._parts.inbox,
            lambda stop: made.append(plan_day(task, stop)),
            lambda error: self._ended(day, task, made, error),
        )

    def _task(self, day: date, now: datetime) -> Task | None:
        """A day that has begun is not made again: the rolling schedule covers it."""
        is_ahead = day > now.astimezone(self._zone).date()
        last = self._parts.publisher.latest.get("day-ahead")
        last_day = last.schedule.problem.horizon.start.astimezone(self._zone).date() if last else date.min
        if not is_ahead:
            self._parts.publisher.stand("day-ahead", ())
        if last_day > day or (last_day == day and not is_ahead):
            return None
        if last_day < day and not is_ahead and self._in_service_since > due_at(day, self._at, self._zone):
            return None
        try:
            task = self._parts.dispatcher.day_ahead_task(day, now)
        except MissingForecast:
            return None
        if last is None or last_day < day:
            return task
        has_forecast_now = last.schedule.fallback and not task.fallback and self._made_on_forecast != day
        is_corrected = task.correction is not None and task.correction.is_learned
        if has_forecast_now or is_overtaken(last.schedule, task.problem, is_corrected):
            return replace(task, previous=last.schedule)
        return None

    def _ended(self, day: date, task: Task, made: list[Update], error: Exception | None) -> None:
        publisher, self.job = self._parts.publisher, None
        if task.problem.plant != self._parts.plant:
            self.consider()
            return
        reason = f"The schedule for {day}" + (", made again on newer facts" if task.previous else "")
        if error:
            log("error", "solver failed", error=error, day=day)
            failure = f"There is no {'new ' if task.previous else ''}day-ahead schedule for {day} yet. {error}"
            publisher.stand("day-ahead", [Alert("solver_failure", failure, str(day))])
            # After a failed solve the next period's schedule brings the next try.
            self._not_before_s = monotonic() + _RETRY_AFTER_S
            return
        if publisher.publish("day-ahead", made[0], reason, "normal"):
            self._made_on_forecast = None if task.fallback else day
            publisher.stand("day-ahead", [_for_day(alert, day) for alert in made[0].alerts])
            self._not_before_s = monotonic() + (_REST_SHARE * (monotonic() - self._began_s) if task.previous else 0.0)
        else:
            self._not_before_s = monotonic() + _RETRY_AFTER_S
        self.consider()


def _for_day(alert: Alert, day: date) -> Alert:
    return replace(alert, message=f"Day-ahead for {day}: {alert.message}", subject=f"{day} {alert.subject}".strip())
