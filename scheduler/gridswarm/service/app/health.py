"""How the service is doing: the `status` reply, the probes and the gauges."""

import math
import time
from collections.abc import Callable
from datetime import datetime

from gridswarm.model.horizon import utc_text
from gridswarm.model.schedule import Schedule
from gridswarm.rolling.spans import Span
from gridswarm.service.parts import Parts
from gridswarm.service.planning.redispatch import Redispatcher
from gridswarm.service.transport.messages import Message
from gridswarm.store.runs import product_version

STALLED_AFTER_S = 20.0
_LATE_AFTER_S = 60.0
"""How long, in real time, a schedule may lag behind a new period while the next one is being solved."""
_SUMMARY_KEYS = (
    "seq",
    "event",
    "trigger",
    "reason",
    "published_at",
    "status",
    "total_cost",
    "gap",
    "fallback",
    "provisional",
)


class Health:
    """All but `pulse` may be called from any thread: they touch neither the database nor the facts."""

    def __init__(self, parts: Parts, redispatcher: Redispatcher) -> None:
        self._parts, self._redispatcher = parts, redispatcher
        self.compiled = False
        self.http_url: str | None = None
        self.pulse()
        metrics = parts.metrics
        metrics.ready.set_function(lambda: self.unready() is None)
        metrics.cost.set_function(self._gauge(lambda schedule: schedule.total_cost))
        metrics.fallback.set_function(self._gauge(lambda schedule: schedule.fallback is not None))
        metrics.unserved_mwh.set_function(self._gauge(_unserved_mwh))
        metrics.forecast_age_s.set_function(lambda: self._age_s(self._forecast_issued_at))
        metrics.schedule_age_s.set_function(self._schedule_age_s)

    def pulse(self) -> None:
        """The main loop is alive."""
        self._pulse_s = time.monotonic()
        self._forecast_issued_at = self._parts.dispatcher.facts.forecast_issued_at

    def unhealthy(self) -> str | None:
        silent_s = time.monotonic() - self._pulse_s
        return f"The main loop has not run for {silent_s:.0f} s." if silent_s > STALLED_AFTER_S else None

    def unready(self) -> str | None:
        publisher, clock = self._parts.publisher, self._parts.clock
        if trouble := self.unhealthy() or publisher.database_trouble:
            return trouble
        if not self.compiled:
            return "The solver's kernels are being compiled."
        if not self._redispatcher.up_to_date:
            return next(
                (raised.alert.message for raised in publisher.standing if raised.source == "schedule"),
                "There is no schedule yet: it needs a forecast.",
            )
        horizon = publisher.latest["schedule"].schedule.problem.horizon
        if clock.now().timestamp() > horizon.edges_s[1] + _LATE_AFTER_S * clock.speed:
            return f"The last schedule starts at {utc_text(horizon.start)}, and that period is over."
        return None

    def status(self) -> Message:
        parts, publisher, unready = self._parts, self._parts.publisher, self.unready()
        return {
            "ok": True,
            "version": product_version(),
            "plant": parts.plant.name,
            "timezone": parts.plant.timezone,
            "currency": parts.plant.currency,
            "now": utc_text(parts.clock.now()),
            "ready": unready is None,
            "why_not_ready": unready,
            "solving": self._redispatcher.solving,
            "event": parts.dispatcher.facts.event,
            "seq": publisher.seq,
            "schedule": self._summary("schedule"),
            "day_ahead": self._summary("day-ahead"),
            "forecast_issued_at": utc_text(self._forecast_issued_at) if self._forecast_issued_at else None,
            "standing": list(
                dict.fromkeys(each.alert.kind for each in publisher.standing if each.source != "day-ahead")
            ),
            "standing_alerts": [raised.message() for raised in publisher.standing],
            "alerts": list(publisher.alerts),
            "cleared": list(publisher.cleared),
            "meters": self._redispatcher.monitor.meters(),
            "http": self.http_url,
        }

    def windows(self) -> list[Span]:
        """The outages and limits that hold or are booked."""
        return self._redispatcher.monitor.windows

    def _summary(self, topic: str) -> Message | None:
        if (last := self._parts.publisher.latest.get(topic)) is None:
            return None
        return {"start": last.message["starts"][0], **{key: last.message.get(key) for key in _SUMMARY_KEYS}}

    def _gauge(self, read: Callable[[Schedule], float]) -> Callable[[], float]:
        return lambda: read(last.schedule) if (last := self._parts.publisher.latest.get("schedule")) else math.nan

    def _schedule_age_s(self) -> float:
        last = self._parts.publisher.latest.get("schedule")
        return self._age_s(last.at if last else None)

    def _age_s(self, instant: datetime | None) -> float:
        return (self._parts.clock.now() - instant).total_seconds() if instant else math.nan


def _unserved_mwh(schedule: Schedule) -> float:
    return float((schedule.problem.horizon.hours @ schedule.ledger.unserved_mw).sum())
