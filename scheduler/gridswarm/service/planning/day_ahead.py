"""Makes each local day's schedule on the day before, once."""

from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from time import monotonic
from zoneinfo import ZoneInfo

from gridswarm.rolling.dispatcher import MissingForecast, Task
from gridswarm.rolling.update import Alert, Update
from gridswarm.service.parts import Parts
from gridswarm.service.runtime.inbox import Job
from gridswarm.service.runtime.logs import log

_DAY = timedelta(days=1)
_RETRY_AFTER_S = 10.0


def due_at(day: date, at: time, zone: ZoneInfo) -> datetime:
    """When a day's schedule is due. A time that the clocks repeat is its first pass; one they skip, an hour on."""
    return datetime.combine(day - _DAY, at, zone).astimezone(UTC)


def last_due_day(now: datetime, at: time, zone: ZoneInfo) -> date:
    day = now.astimezone(zone).date() + _DAY
    while due_at(day, at, zone) > now:
        day -= _DAY
    return day


class DayAhead:
    """It solves on a thread of its own, so that it neither delays a re-dispatch nor is starved by them."""

    def __init__(self, parts: Parts, at: time) -> None:
        self._parts, self._at, self._zone = parts, at, parts.plant.zone
        self.job: Job | None = None
        self._not_before_s = 0.0
        self._made_on_forecast: date | None = None
        # What fell due before a new database's first start was not missed, unless that day is still to come.
        self._in_service_since = min([parts.clock.now(), *(last.at for last in parts.publisher.latest.values())])

    def consider(self) -> None:
        """Safe to call at any time after the first schedule, from which the day's starting outputs are taken."""
        now = self._parts.clock.now()
        day = last_due_day(now, self._at, self._zone)
        self._parts.ticks.set("day-ahead", due_at(day + _DAY, self._at, self._zone), self.consider)
        if self.job or monotonic() < self._not_before_s or (task := self._task(day, now)) is None:
            return
        made: list[Update] = []
        self.job = Job(
            "day-ahead",
            self._parts.inbox,
            lambda stop: made.append(self._parts.dispatcher.plan_day(task, stop)),
            lambda error: self._ended(day, task, made, error),
        )

    def _task(self, day: date, now: datetime) -> Task | None:
        """A day is made a second time only if the first lacked a forecast that has come since."""
        is_ahead = day > now.astimezone(self._zone).date()
        last = self._parts.publisher.latest.get("day-ahead")
        last_day = last.schedule.problem.horizon.start.astimezone(self._zone).date() if last else date.min
        if last and last_day >= day:
            if not (last_day == day and is_ahead and last.schedule.fallback) or day == self._made_on_forecast:
                return None
        elif not is_ahead and self._in_service_since > due_at(day, self._at, self._zone):
            return None
        try:
            task = self._parts.dispatcher.day_ahead_task(day, now)
        except MissingForecast:
            return None
        return None if last_day == day and task.fallback else task

    def _ended(self, day: date, task: Task, made: list[Update], error: Exception | None) -> None:
        publisher, self.job = self._parts.publisher, None
        if error:
            log("error", "solver failed", error=error, day=day)
            publisher.alert(Alert("solver_failure", f"There is no day-ahead schedule for {day} yet. {error}"))
        elif publisher.publish("day-ahead", made[0], f"The schedule for {day}", "normal"):
            self._made_on_forecast = None if task.fallback else day
            for alert in made[0].alerts:
                publisher.alert(replace(alert, message=f"Day-ahead for {day}: {alert.message}"))
            self.consider()
            return
        # After a failed solve the next period's schedule brings the next try.
        self._not_before_s = monotonic() + _RETRY_AFTER_S
        if not error:
            soon = self._parts.clock.now() + timedelta(seconds=(_RETRY_AFTER_S + 1) * self._parts.clock.speed)
            self._parts.ticks.set("day-ahead retry", soon, self.consider)
