"""Everything that leaves the service. It is stored first, so that no `seq` is ever given twice."""

from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING

from gridswarm.formats.schedule_json import schedule_document
from gridswarm.model.horizon import utc_text
from gridswarm.model.plant import Plant
from gridswarm.model.schedule import Schedule
from gridswarm.rolling.update import Update
from gridswarm.service.alerts import Alerts
from gridswarm.service.runtime.clock import Clock
from gridswarm.service.runtime.logs import log
from gridswarm.service.runtime.metrics import Metrics
from gridswarm.service.transport.messages import Message
from gridswarm.service.transport.sockets import Sockets
from gridswarm.store import Store, StoreError

if TYPE_CHECKING:
    from gridswarm.service.web import WebServer


@dataclass(frozen=True)
class Published:
    schedule: Schedule
    message: Message
    at: datetime


class Publisher(Alerts):
    """For the main thread. Its attributes are replaced, never changed, so other threads may read them."""

    def __init__(self, store: Store, sockets: Sockets, clock: Clock, metrics: Metrics) -> None:
        super().__init__(store, sockets, clock, metrics)
        self.latest = {
            topic: Published(run.schedule, run.document(), run.made_at)
            for topic in ("schedule", "day-ahead")
            if (run := store.latest(topic))
        }

    def show_on(self, web: "WebServer") -> None:
        self._web = web
        for topic, published in self.latest.items():
            web.show(topic, published.schedule, published.message)
        for alert in self.alerts:
            web.alert(alert)

    def show_plant(self, plant: Plant) -> None:
        if self._web:
            self._web.show_plant(plant)

    def publish(self, topic: str, update: Update, reason: str, effort: str) -> Published | None:
        """None if the database could not take it; then nobody has seen it."""
        now = self._clock.now()
        extra = {"published_at": utc_text(now), "reason": reason}
        try:
            seq = self._store.publish(topic, update, now, effort=effort, extra=extra)
        except StoreError as error:
            self.database_failed(error)
            return None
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
        return self.latest[topic]

    def heartbeat(self, event: int) -> None:
        self._sockets.publish("heartbeat", {"at": utc_text(self._clock.now()), "seq": self.seq, "event": event})
