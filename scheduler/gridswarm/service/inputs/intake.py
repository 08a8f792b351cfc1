"""Takes messages and files in. Nothing is acknowledged, or acted on, before it is on disk."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from gridswarm.formats.events import EVENT_TYPES, EventError, parse_event
from gridswarm.formats.plant_text import plant_toml
from gridswarm.formats.refusals import shown, suggest
from gridswarm.model.events import Event
from gridswarm.rolling.changes import cut
from gridswarm.rolling.spans import Span
from gridswarm.rolling.update import Alert
from gridswarm.service.parts import Parts
from gridswarm.service.runtime.logs import log
from gridswarm.service.transport.messages import Message, Refusal, decode, refuse_far_ahead
from gridswarm.service.transport.rate import RateLimit
from gridswarm.service.transport.sockets import Request, Sockets
from gridswarm.service.triggers import describe
from gridswarm.store import Receipt, StoreError

_QUESTIONS = {"latest": {"type", "id", "topic"}, "status": {"type", "id"}, "plant": {"type", "id"}}
_MOST_PER_COMMIT = 200
_LONGEST_GATHERING_S = 0.02


@dataclass(frozen=True)
class ReadFile:
    """A forecast file: its events, or why it is refused."""

    name: str
    digest: str
    events: Sequence[Event] = ()
    refusal: str | None = None
    warnings: Sequence[str] = ()


class Intake:
    def __init__(
        self, parts: Parts, sockets: Sockets, status: Callable[[], Message], changed: Callable[[str, str], None]
    ) -> None:
        """`changed` is given the type of each new event, and the event in words."""
        self._parts, self._sockets, self._status, self._changed = parts, sockets, status, changed
        self._plant_toml = plant_toml(parts.plant)
        self._overrides: deque[tuple[int, list[Message]]] = deque(maxlen=100)
        """By event, so that a message which is sent again gets the same reply."""
        self._rate = RateLimit(parts.config.max_messages_per_s)

    def serve_waiting(self) -> None:
        """One commit covers all the events that are waiting. Replies keep the order of the requests."""
        began_s = time.monotonic()
        batch: list[tuple[Request, Event | Message]] = []
        while len(batch) < _MOST_PER_COMMIT and time.monotonic() - began_s < _LONGEST_GATHERING_S:
            if (request := self._sockets.receive()) is None:
                break
            batch.append((request, self._understand(request)))
        replies = iter(self._commit([meant for _, meant in batch if not isinstance(meant, dict)]))
        for request, meant in batch:
            self._sockets.reply(request, meant if isinstance(meant, dict) else next(replies))

    def take_file(self, file: ReadFile) -> bool:
        """False if it could not be stored, and so has to be offered again."""
        parts = self._parts
        try:
            receipts = parts.store.add_file(file.name, file.digest, parts.clock.now(), file.events, file.refusal)
        except StoreError as error:
            parts.publisher.database_failed(error)
            return False
        parts.metrics.files.labels("refused" if file.refusal else "taken").inc()
        if file.refusal:
            parts.publisher.alert(Alert("refused_file", file.refusal))
            return True
        log("info", "file taken", file=file.name, events=len(receipts))
        if file.warnings:
            parts.publisher.alert(Alert("file_warning", f"{file.name} was taken. {' '.join(file.warnings)}"))
        for receipt in receipts:
            self._learn(receipt)
        self._changed("forecast", f"New forecast in {file.name}")
        return True

    def _understand(self, request: Request) -> Event | Message:
        """An event to store, or else the reply."""
        try:
            self._rate.admit(request.sender)
            message = decode(request.frames)
            kind = message.get("type")
            log("debug", "message", sender=request.sender, type=shown(kind))
            if not isinstance(kind, str) or not (kind in _QUESTIONS or kind in EVENT_TYPES):
                known = suggest(shown(kind), [*EVENT_TYPES, *_QUESTIONS])
                raise Refusal("unknown_type", f"type: found {shown(kind)}. {known}")
            if not request.may_send and kind not in ("latest", "status"):
                raise Refusal("forbidden", f"The key {request.sender!r} may only subscribe and ask latest and status.")
            if kind in _QUESTIONS:
                return self._answer(kind, message)
            event = parse_event(message, self._parts.plant)
            refuse_far_ahead(event, self._parts.clock.now())
        except EventError as error:
            return self._refuse(Refusal(error.code, " ".join(error.problems)), request.sender)
        except Refusal as refusal:
            return self._refuse(refusal, request.sender)
        except Exception as error:
            log("error", "message failed", error=error)
            return self._refuse(Refusal("internal", "The service could not handle this message; its log says why."))
        return event

    def _answer(self, kind: str, question: Message) -> Message:
        for key in question.keys() - _QUESTIONS[kind]:
            raise Refusal("unknown_key", f"{shown(key)}: unknown key. {suggest(key, sorted(_QUESTIONS[kind]))}")
        if kind == "status":
            return self._status()
        if kind == "plant":
            return {"ok": True, "toml": self._plant_toml}
        topic = question.get("topic", "schedule")
        if topic not in ("schedule", "day-ahead"):
            raise Refusal("unknown_topic", f'topic: found {shown(topic)}. Write "schedule" or "day-ahead".')
        latest = self._parts.publisher.latest.get(topic)
        return {"ok": True, "schedule": latest.message if latest else None}

    def _commit(self, events: list[Event]) -> list[Message]:
        if not events:
            return []
        try:
            receipts = self._parts.store.add_events(events, self._parts.clock.now())
        except StoreError as error:
            self._parts.publisher.database_failed(error)
            return [self._refuse(Refusal("database_unavailable", str(error))) for _ in events]
        return [self._acknowledge(event, receipt) for event, receipt in zip(events, receipts, strict=True)]

    def _acknowledge(self, event: Event, receipt: Receipt) -> Message:
        if receipt.outcome == "conflict":
            taken = f"id: {event.id!r} is event {receipt.number}, which has other content. Give this one a new id."
            return self._refuse(Refusal("id_reused", taken))
        if receipt.outcome == "new":
            if overruled := self._learn(receipt):
                self._overrides.append((receipt.number, [self._window(span) for span in overruled]))
            self._changed(event.type, describe(event, self._parts.plant))
        overrides = next((windows for number, windows in self._overrides if number == receipt.number), None)
        return {"ok": True, "event": receipt.number} | ({"overrides": overrides} if overrides else {})

    def _learn(self, receipt: Receipt) -> list[Span]:
        self._parts.metrics.events.labels(receipt.event.type).inc()
        return self._parts.dispatcher.facts.add(receipt.number, receipt.event)

    def _window(self, span: Span) -> Message:
        """The part of a booked window that no longer holds."""
        change = cut(span)
        window = change.model_dump(mode="json", exclude={"issued_at", "keep_later"})
        return window | {"event": span.event, "summary": describe(change, self._parts.plant)}

    def _refuse(self, refusal: Refusal, sender: str | None = None) -> Message:
        self._parts.metrics.refusals.labels(refusal.code).inc()
        if refusal.code not in ("too_fast", "database_unavailable"):
            log("info", "message refused", sender=sender, **refusal.reply["error"])
        return refusal.reply
