"""Follows what the service publishes, and makes up for what ZeroMQ drops."""

import json
import math
import time
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import zmq

from gridswarm.model.errors import InputError
from gridswarm.service.clients.client import Client, ServiceUnreachable, Update, connect
from gridswarm.service.transport.endpoints import COMMANDS, PUBLISH, checked_endpoint
from gridswarm.service.transport.keys import read_client_keys
from gridswarm.service.transport.messages import Message, Refusal

TOPICS = ("schedule", "day-ahead", "alert", "heartbeat", "cleared")


class Subscriber:
    """For one thread. It starts with the latest schedules, and fetches them anew whenever it has missed one."""

    def __init__(
        self,
        commands: str = COMMANDS,
        publish: str = PUBLISH,
        *,
        topics: Iterable[str] = TOPICS[:3],
        key: str | Path | None = None,
        silence_s: float = 10.0,
    ) -> None:
        self._topics = tuple(topics)
        if unknown := [topic for topic in self._topics if topic not in TOPICS]:
            raise InputError(f"There is no topic {unknown[0]!r}. The topics are {', '.join(TOPICS)}.")
        self._publish = checked_endpoint(publish, "--publish")
        self._client = Client(commands, key=key, timeout_s=1.0)
        self._keys = None if key is None else read_client_keys(Path(key))
        self._silence_s = silence_s
        self._seq: dict[str, int] = {}
        self._waiting: deque[Update] = deque()
        self._joined = False
        self._heard_s = time.monotonic()
        self._subscribe()

    @property
    def silent(self) -> bool:
        """Whether not even a heartbeat has come for `silence_s`. The subscriber goes on trying."""
        return time.monotonic() - self._heard_s > self._silence_s

    def receive(self, timeout_s: float | None = None) -> Update | None:
        """The next update, or None if none comes in time."""
        deadline_s = time.monotonic() + (math.inf if timeout_s is None else timeout_s)
        if not self._joined:
            self._joined = True
            for topic in self._topics:
                self._catch_up(topic)
        while not self._waiting:
            remaining_s = deadline_s - time.monotonic()
            if self._socket.poll(round(1000 * min(max(remaining_s, 0), 1))):
                topic_frame, body = self._socket.recv_multipart()
                self._hear(topic_frame.decode(), json.loads(body))
            elif self.silent and time.monotonic() - self._subscribed_s > self._silence_s:
                # ZeroMQ reconnects by itself, but not over a link that died without a word.
                self._socket.close()
                self._subscribe()
            elif remaining_s <= 0:
                return None
        return self._waiting.popleft()

    def __iter__(self) -> Iterator[Update]:
        while update := self.receive():
            yield update

    def close(self) -> None:
        self._socket.close()
        self._client.close()

    def __enter__(self) -> "Subscriber":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _subscribe(self) -> None:
        self._socket = connect(zmq.SUB, self._publish, self._keys)
        self._subscribed_s = time.monotonic()
        for topic in {*self._topics, "heartbeat"}:
            self._socket.subscribe(topic)

    def _hear(self, topic: str, body: Message) -> None:
        self._heard_s = time.monotonic()
        if topic == "heartbeat":
            for followed, seq in body["seq"].items():
                if followed in self._topics and seq != self._seq.get(followed):
                    self._catch_up(followed)
        if topic == "heartbeat" or body["seq"] is None:
            if topic in self._topics:
                self._waiting.append(Update(topic, None, 0, body))
        elif body["seq"] > self._seq.get(topic, 0):
            self._deliver(topic, body)

    def _catch_up(self, topic: str) -> None:
        """If the service does not answer, the next heartbeat brings another try."""
        with suppress(ServiceUnreachable, Refusal):
            if topic in ("alert", "cleared"):
                self._catch_up_on_alerts(topic, self._client.status())
            elif topic != "heartbeat":
                latest = self._client.latest("schedule" if topic == "schedule" else "day-ahead")
                if latest is None:
                    self._seq[topic] = 0
                # A lower number means that the service now runs on another database, or a restored one.
                elif latest["seq"] != self._seq.get(topic):
                    self._deliver(topic, latest)

    def _catch_up_on_alerts(self, topic: str, status: Message) -> None:
        """Alerts and ends from before the subscriber joined are not news."""
        last = status["seq"].get(topic, 0)
        for message in status.get("alerts" if topic == "alert" else topic, ()):
            if (message["seq"] or 0) > self._seq.get(topic, last):
                self._deliver(topic, message)
        self._seq[topic] = last

    def _deliver(self, topic: str, body: Message) -> None:
        missed = max(body["seq"] - self._seq[topic] - 1, 0) if topic in self._seq else 0
        self._seq[topic] = body["seq"]
        self._waiting.append(Update(topic, body["seq"], missed, body))
