"""Alerts, which begin once and end once. Each is stored first, so that no `seq` is ever given twice."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING

from gridswarm.model.horizon import utc_text
from gridswarm.rolling.update import Alert
from gridswarm.service.runtime.clock import Clock
from gridswarm.service.runtime.logs import log
from gridswarm.service.runtime.metrics import Metrics
from gridswarm.service.transport.messages import Message
from gridswarm.service.transport.sockets import Sockets
from gridswarm.store import Store, StoreError

if TYPE_CHECKING:
    from gridswarm.service.web import WebServer

_RECENT = 20
_MOST_UNSTORED = 1_000


@dataclass(eq=False)
class Raised:
    alert: Alert
    """While it stands, its words follow the facts."""
    at: str
    source: str | None
    """Which part of the service says when it ends. None: it is a notice, and has no end."""
    seq: int | None = None

    def message(self) -> Message:
        alert = self.alert
        return {"seq": self.seq, "at": self.at, "kind": alert.kind, "subject": alert.subject, "message": alert.message}


class Alerts:
    """For the main thread. Its collections are replaced, never changed, so other threads may read them."""

    def __init__(self, store: Store, sockets: Sockets, clock: Clock, metrics: Metrics) -> None:
        self._store, self._sockets, self._clock, self._metrics = store, sockets, clock, metrics
        self._web: WebServer | None = None
        self.seq = store.seqs()
        self.alerts = tuple(_stored(row).message() for row in reversed(store.alerts(_RECENT)))
        self.cleared = tuple(
            _end(_stored(row), row["cleared_seq"], row["cleared_at"]) for row in reversed(store.cleared_alerts(_RECENT))
        )
        self.standing = tuple(map(_stored, store.standing_alerts()))
        self.database_trouble: str | None = None
        self._unstored: deque[tuple[Raised, str | None]] = deque(maxlen=_MOST_UNSTORED)
        """Beginnings, and ends with their times, in order."""
        self.stand("database", ())

    def alert(self, alert: Alert) -> None:
        """A notice: something that happened, and is not a condition that ends."""
        self._raise(Raised(alert, utc_text(self._clock.now()), None))

    def stand(self, source: str, alerts: Iterable[Alert]) -> None:
        """These are all that `source` finds wrong now. Each is raised when it begins, and cleared when it ends."""
        wrong = {(alert.kind, alert.subject): alert for alert in alerts}
        if not wrong and not self.standing:
            return
        now, ended = utc_text(self._clock.now()), []
        for raised in (each for each in self.standing if each.source == source):
            if alert := wrong.pop((raised.alert.kind, raised.alert.subject), None):
                raised.alert = alert
            else:
                ended.append(raised)
        begun = [Raised(alert, now, source) for alert in wrong.values() if alert.is_news]
        self.standing = (*(each for each in self.standing if each not in ended), *begun)
        for raised in begun:
            self._raise(raised)
        for raised in ended:
            log("info", "alert ended", kind=raised.alert.kind, alert=raised.seq)
            self._unstored.append((raised, now))
        if ended and not self.database_trouble:
            self.retry_database()

    def database_failed(self, error: StoreError) -> None:
        """Raised once for each spell of trouble. Storing that alert later is what shows that the spell is over."""
        self.database_trouble = str(error)
        self.stand("database", [Alert("database", str(error))])

    def database_worked(self) -> None:
        if self.database_trouble:
            self.retry_database()

    def retry_database(self) -> None:
        """Store and send the beginnings and ends that are waiting."""
        while self._unstored:
            try:
                self._store_next(*self._unstored[0])
            except StoreError as error:
                self.database_failed(error)
                return
            self._unstored.popleft()
        if self.database_trouble:
            self.database_trouble = None
            log("info", "database writable again")
            self.stand("database", ())

    def _raise(self, raised: Raised) -> None:
        """One that cannot be stored goes out at once with no `seq`, and again when it has one."""
        log("warning", "alert", kind=raised.alert.kind, message=raised.alert.message)
        self._metrics.alerts.labels(raised.alert.kind).inc()
        self._unstored.append((raised, None))
        if not self.database_trouble:
            self.retry_database()
        if raised.seq is None:
            self._send(raised)

    def _store_next(self, raised: Raised, ended_at: str | None) -> None:
        if ended_at is None:
            raised.seq = self._store.add_alert(raised.alert, datetime.fromisoformat(raised.at), raised.source)
            self.seq = self.seq | {"alert": raised.seq}
            self._send(raised)
        elif raised.seq is not None:
            message = _end(raised, self._store.clear_alert(raised.seq, datetime.fromisoformat(ended_at)), ended_at)
            self.seq, self.cleared = self.seq | {"cleared": message["seq"]}, (*self.cleared, message)[-_RECENT:]
            self._sockets.publish("cleared", message)

    def _send(self, raised: Raised) -> None:
        message = raised.message()
        self._sockets.publish("alert", message)
        same = ("at", "kind", "subject")
        others = (old for old in self.alerts if old["seq"] or any(old[key] != message[key] for key in same))
        self.alerts = (*others, message)[-_RECENT:]
        if self._web:
            self._web.alert(message)


def _stored(row: Message) -> Raised:
    return Raised(Alert(row["kind"], row["message"], row["subject"]), row["raised_at"], row["source"], row["seq"])


def _end(raised: Raised, seq: int, at: str) -> Message:
    return raised.message() | {"seq": seq, "at": at, "alert": raised.seq, "raised_at": raised.at}
