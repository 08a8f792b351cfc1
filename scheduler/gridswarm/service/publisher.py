"""Everything that leaves the service. It is stored first, so that no `seq` is ever given twice."""

import time
from collections import deque
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING

from gridswarm.formats.schedule_json import schedule_document
from gridswarm.model.horizon import utc_text
from gridswarm.model.schedule import Schedule
from gridswarm.rolling.update import Alert, Update
from gridswarm.service.runtime.clock import Clock
from gridswarm.service.runtime.logs import log
from gridswarm.service.runtime.metrics import Metrics
from gridswarm.service.transport.messages import Message
from gridswarm.service.transport.sockets import Sockets
from gridswarm.store import Store, StoreError

if TYPE_CHECKING:
    from gridswarm.service.web import WebServer

_RECENT_ALERTS = 20
_REWORDED_ALERT_EVERY_S = 10.0


@dataclass(frozen=True)
class Published:
    schedule: Schedule
    message: Message
    at: datetime


class Publisher:
    """For the main thread. Its attributes are replaced, never changed, so other threads may read them."""

    def __init__(self, store: Store, sockets: Sockets, clock: Clock, metrics: Metrics) -> None:
        self._store, self._sockets, self._clock, self._metrics = store, sockets, clock, metrics
        self._web: WebServer | None = None
        self.seq = store.seqs()
        self.latest = {
            topic: Published(run.schedule, run.document(), run.made_at)
            for topic in ("schedule", "day-ahead")
            if (run := store.latest(topic))
        }
        self.alerts = tuple(
            {"seq": row["seq"], "at": row["raised_at"], "kind": row["kind"], "message": row["message"]}
            for row in reversed(store.alerts(_RECENT_ALERTS))
        )
        self.standing: dict[str, tuple[Alert, float]] = {}
        """By kind: what is wrong with the schedule in force, and when that was last said."""
        self._wrong_now: tuple[Alert, ...] = ()
        self.database_trouble: str | None = None
        self._unstored: deque[tuple[Alert, datetime]] = deque(maxlen=_RECENT_ALERTS)

    def show_on(self, web: "WebServer") -> None:
        self._web = web
        for topic, published in self.latest.items():
            web.show(topic, published.schedule, published.message)
        for alert in self.alerts:
            web.alert(alert)

    def publish(self, topic: str, update: Update, reason: str, effort: str) -> bool:
        """False if the database could not take it; then nobody has seen it."""
        now = self._clock.now()
        extra = {"published_at": utc_text(now), "reason": reason}
        try:
            seq = self._store.publish(topic, update, now, effort=effort, extra=extra)
        except StoreError as error:
            self.database_failed(error)
            return False
        message: Message = schedule_document(update.schedule) | update.fields() | extra | {"seq": seq}
        self._sockets.publish(topic, message)
        self.seq = self.seq | {topic: seq}
        self.latest = self.latest | {topic: Published(update.schedule, message, now)}
        self.database_worked()
        if self._web:
            self._web.show(topic, update.schedule, message)
        self._metrics.updates.labels(topic, update.trigger).inc()
        logged = ("seq", "event", "trigger", "reason", "status", "total_cost", "solve_seconds")
        log("info", "published", topic=topic, **{key: message[key] for key in logged})
        return True

    def alert(self, alert: Alert) -> None:
        """One that cannot be stored goes out at once with no `seq`, and again when it has one."""
        now = self._clock.now()
        log("warning", "alert", kind=alert.kind, message=alert.message)
        self._metrics.alerts.labels(alert.kind).inc()
        if self.database_trouble or not self._store_alert(alert, now):
            self._unstored.append((alert, now))
            self._send_alert(alert, now, None)

    def stand(self, alerts: tuple[Alert, ...]) -> None:
        """These are what is wrong now. Each is raised when it begins and when it changes, not with every update."""
        before, standing, now_s = self.standing, {}, time.monotonic()
        for alert in alerts:
            said = before.get(alert.kind)
            if said is None or (said[0] != alert and now_s - said[1] >= _REWORDED_ALERT_EVERY_S):
                self.alert(alert)
                said = (alert, now_s)
            standing[alert.kind] = said
        self.standing, self._wrong_now = standing, alerts
        for kind in before.keys() - standing.keys():
            log("info", "alert ended", kind=kind)

    def database_failed(self, error: StoreError) -> None:
        """Raised once for each spell of trouble. Storing that alert later is what shows that the spell is over."""
        began, self.database_trouble = self.database_trouble is None, str(error)
        if began:
            self.alert(Alert("database", str(error)))

    def database_worked(self) -> None:
        if self.database_trouble:
            self.database_trouble = None
            log("info", "database writable again")

    def retry_database(self) -> None:
        """Store the alerts that could not be."""
        while self._unstored and self._store_alert(*self._unstored[0]):
            self._unstored.popleft()

    def heartbeat(self, event: int) -> None:
        # A rewording that was held back must not wait for the next schedule, which may be an hour away.
        self.stand(self._wrong_now)
        self._sockets.publish("heartbeat", {"at": utc_text(self._clock.now()), "seq": self.seq, "event": event})

    def _store_alert(self, alert: Alert, at: datetime) -> bool:
        try:
            seq = self._store.add_alert(alert, at)
        except StoreError as error:
            self.database_failed(error)
            return False
        self.seq = self.seq | {"alert": seq}
        self.database_worked()
        self._send_alert(alert, at, seq)
        return True

    def _send_alert(self, alert: Alert, at: datetime, seq: int | None) -> None:
        message = {"seq": seq, "at": utc_text(at), "kind": alert.kind, "message": alert.message}
        self._sockets.publish("alert", message)
        others = (old for old in self.alerts if old != message | {"seq": None})
        self.alerts = (*others, message)[-_RECENT_ALERTS:]
        if self._web:
            self._web.alert(message)
