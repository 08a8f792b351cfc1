"""Decides when to solve: at once for an event, and in idle time for a cheaper schedule and a bound."""

import math
import time
from collections.abc import Callable
from datetime import datetime
from functools import partial
from threading import Event

from gridswarm.model.schedule import Schedule
from gridswarm.rolling.dispatcher import MissingForecast, Task
from gridswarm.rolling.update import Alert, Update
from gridswarm.service.parts import Parts
from gridswarm.service.runtime.inbox import Job
from gridswarm.service.runtime.logs import log
from gridswarm.service.triggers import Causes

QUIET_S = 0.015
"""A burst is over when no event has come for this long..."""
LONGEST_WAIT_S = 0.25
"""...or when it has held the solver back for this long."""
LEAST_WORK_S = 0.25
"""A new event cuts a re-dispatch short after this long. What it has by then is published, so none starves."""
IDLE_AFTER_S = 0.5
RETRY_AFTER_S = 2.0
PATIENCE_S = 30.0
"""When events have cut short all thought on commitment for this long, one search runs beside them to its end.
While the schedule falls short, it is a tenth of this."""

_IDLE_REASONS = {"improvement": "A longer search found a better schedule", "bound": "A bound was proven"}


class Redispatcher:
    """For the main thread, which calls `advance` after whatever it has done."""

    def __init__(self, parts: Parts, published: Callable[[], None]) -> None:
        self._parts, self._dispatcher, self._published = parts, parts.dispatcher, published
        self._commits = any(unit.commitment for unit in parts.plant.units)
        self._pending: Causes | None = None
        self._answering: Causes | None = None
        """What the running re-dispatch is for, until it has published."""
        self._not_before_s = 0.0
        self._plan: Job | None = None
        self._left_behind: Job | None = None
        self._idle: Job | None = None
        self._idle_steps: list[str] = []
        self._idle_is_patient = False
        self._unthought_since_s = math.inf
        self._proposal: Schedule | None = None
        self.up_to_date = False
        """Whether a schedule has been published since the start."""

    @property
    def jobs(self) -> list[Job]:
        return [job for job in (self._plan, self._left_behind, self._idle) if job]

    @property
    def solving(self) -> bool:
        return bool(self._pending or self._plan)

    def request(self, trigger: str, reason: str) -> None:
        self._pending = self._pending or Causes()
        self._pending.add(trigger, reason)
        self._idle_steps = []
        if self._idle and not self._idle_is_patient:
            self._idle.stop.set()

    def start(self) -> None:
        """On a new database the feeds have until the period ends before the lack of a forecast is an alert."""
        if self._dispatcher.facts.event:
            self.request("start", "The service started")
        self._await_period()

    def _roll(self) -> None:
        self.request("period", "A new period began")
        self._await_period()

    def _await_period(self) -> None:
        self._parts.ticks.set("period", self._dispatcher.period_end(self._parts.clock.now()), self._roll)

    def advance(self) -> float:
        """Start or stop what is due, and give the seconds until something else may be."""
        if self._plan and self._pending:
            if self._answering and self._plan.age_s < LEAST_WORK_S:
                return LEAST_WORK_S - self._plan.age_s
            self._cut_short(self._plan)
        if self._plan:
            return math.inf
        now_s = time.monotonic()
        if self._pending:
            due_s = max(min(self._pending.last_s + QUIET_S, self._pending.first_s + LONGEST_WAIT_S), self._not_before_s)
            if now_s < due_s:
                return due_s - now_s
            self._start_plan(self._pending)
        elif self._idle_steps and not self._idle:
            if now_s < self._not_before_s + IDLE_AFTER_S:
                return self._not_before_s + IDLE_AFTER_S - now_s
            self._start_idle(self._idle_steps.pop(0))
        return math.inf

    def _task(self, trigger: str) -> Task | None:
        try:
            return self._dispatcher.task(self._parts.clock.now(), trigger)
        except MissingForecast as error:
            self._parts.publisher.stand((Alert("missing_forecast", str(error)),))
        except Exception as error:
            self._failed(error)
        return None

    def _failed(self, error: Exception) -> None:
        log("error", "solver failed", error=error)
        self._parts.publisher.stand((Alert("solver_failure", f"No new schedule; the last one stands. {error}"),))

    def _start_plan(self, causes: Causes) -> None:
        self._pending = None
        if (task := self._task(causes.trigger)) is None:
            return
        inbox, proposal, self._proposal, self._answering = self._parts.inbox, self._proposal, None, causes

        def work(stop: Event) -> None:
            for update in self._dispatcher.plan(task, stop, proposal):
                inbox.post(partial(self._publish_plan, stop, update))

        period_end = self._dispatcher.period_end(task.problem.horizon.start)
        job = self._plan = Job("re-dispatch", inbox, work, lambda error: self._plan_ended(job, period_end, error))
        patience_s = PATIENCE_S / (10 if task.running and task.running.status == "short" else 1)
        if self._commits and not self._idle and time.monotonic() - self._unthought_since_s > patience_s:
            self._start_idle("improvement", patient=True)

    def _cut_short(self, plan: Job) -> None:
        """One that has answered already is only thinking commitment over, and is not waited for."""
        plan.stop.set()
        self._unthought_since_s = min(self._unthought_since_s, time.monotonic())
        if not self._answering and not self._left_behind:
            self._left_behind, self._plan = plan, None

    def _publish_plan(self, stop: Event, update: Update) -> None:
        if self._plan is None or self._plan.stop is not stop:
            return
        causes = self._answering
        if self._publish(update, causes.reason if causes else "Other units on line do better", "quick") and causes:
            self._answering = None
            self._parts.metrics.redispatch_s.observe(time.monotonic() - causes.first_s)

    def _plan_ended(self, job: Job, period_end: datetime, error: Exception | None) -> None:
        if job is self._left_behind:
            self._left_behind = None
            return
        unanswered, self._plan, self._answering = self._answering, None, None
        self._not_before_s = time.monotonic()
        if not job.stop.is_set():
            self._unthought_since_s = math.inf
        if error:
            self._failed(error)
        if unanswered and self._parts.clock.now() < period_end:
            self._not_before_s += RETRY_AFTER_S
        if unanswered and self._pending:
            self._pending.absorb(unanswered)
        elif unanswered:
            self._pending = unanswered
        elif not self._pending and self._parts.config.improve:
            self._idle_steps = list(_IDLE_REASONS)

    def _start_idle(self, trigger: str, patient: bool = False) -> None:
        if (task := self._task(trigger)) is None:
            return
        step = self._dispatcher.improve if trigger == "improvement" else self._dispatcher.prove
        found: list[Update | None] = []

        def ended(error: Exception | None) -> None:
            stopped, self._idle = self._idle is not None and self._idle.stop.is_set(), None
            if error:
                log("error", "idle work failed", error=error, trigger=trigger)
            if not stopped and trigger == "improvement":
                self._unthought_since_s = math.inf
            if not (update := next(iter(found), None)) or stopped:
                return
            if patient:
                # The facts have moved on since it began, so it is only a proposal to the next re-dispatch.
                self._proposal = update.schedule
                self.request(trigger, _IDLE_REASONS[trigger])
            else:
                self._publish(update, _IDLE_REASONS[trigger], "normal")

        self._idle_is_patient = patient
        self._idle = Job(trigger, self._parts.inbox, lambda stop: found.append(step(task, stop)), ended)

    def _publish(self, update: Update, reason: str, effort: str) -> bool:
        parts = self._parts
        if not self._dispatcher.is_current(update, parts.clock.now()):
            return False
        if not parts.publisher.publish("schedule", update, reason, effort):
            return False
        self._dispatcher.adopt(update)
        self.up_to_date = True
        parts.publisher.stand(update.alerts)
        self._published()
        return True
