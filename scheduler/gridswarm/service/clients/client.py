"""Sends commands to the service."""

import json
import time
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Self

import zmq

from gridswarm.service.transport.endpoints import COMMANDS, checked_endpoint, is_ipv6
from gridswarm.service.transport.keys import KeyPair, read_client_keys
from gridswarm.service.transport.messages import Message, Refusal, decode

__all__ = ["Client", "Refusal", "ServiceUnreachable", "Update", "connect"]

_RESEND_AFTER_S = 2.0
_PASSING_REFUSALS = {"too_fast", "database_unavailable"}


class ServiceUnreachable(ConnectionError):
    """No reply came in time. The message may have been taken or not; sending it again with its `id` is safe."""


@dataclass(frozen=True)
class Update:
    """One published message."""

    topic: str
    seq: int | None
    """None on a heartbeat, and on an alert that the service could not store."""
    missed: int
    """How many messages on this topic were lost just before this one."""
    body: Message


class Client:
    """For one thread. It sends again until `timeout_s` has passed, and so rides out a restart of the service."""

    def __init__(self, commands: str = COMMANDS, *, key: str | Path | None = None, timeout_s: float = 10.0) -> None:
        self._commands = checked_endpoint(commands, "--commands")
        self._keys = None if key is None else read_client_keys(Path(key))
        self._timeout_s = timeout_s
        self._socket: zmq.Socket[bytes] | None = None

    def send(self, event: Mapping[str, Any]) -> int:
        """Send an event and return its number, once it is stored."""
        return int(self.ask(event)["event"])

    def latest(self, topic: Literal["schedule", "day-ahead"] = "schedule") -> Message | None:
        """The schedule last published, or None before the first."""
        schedule: Message | None = self.ask({"type": "latest", "topic": topic})["schedule"]
        return schedule

    def status(self) -> Message:
        return self.ask({"type": "status"})

    def ask(self, message: Mapping[str, Any]) -> Message:
        """Send any message and return the whole reply. An event without an `id` is given one."""
        if message.get("id") is None:
            message = {**message, "id": uuid.uuid4().hex}
        frame = json.dumps(dict(message), separators=(",", ":"), default=_as_json).encode()
        # The service cannot answer a frame far past its limit, so the refusal is made here.
        decode([frame])
        deadline_s = time.monotonic() + self._timeout_s
        while True:
            reply = self._exchange(frame, min(_RESEND_AFTER_S, max(deadline_s - time.monotonic(), 0.1)))
            if reply and reply["ok"]:
                return reply
            late = time.monotonic() >= deadline_s
            if reply and (late or reply["error"]["code"] not in _PASSING_REFUSALS):
                raise Refusal(reply["error"]["code"], reply["error"]["message"])
            if late:
                raise ServiceUnreachable(
                    f"No reply from {self._commands} within {self._timeout_s:g} s. Is `gridswarm serve` running there"
                    + (", and does it allow this key?" if self._keys else ", and does it need a --key?")
                )
            time.sleep(0.05)

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()
            self._socket = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _exchange(self, frame: bytes, wait_s: float) -> Message | None:
        if self._socket is None:
            self._socket = connect(zmq.REQ, self._commands, self._keys)
        reply: Message | None = None
        try:
            if self._socket.poll(round(wait_s * 1000), zmq.POLLOUT):
                self._socket.send(frame)
                if self._socket.poll(round(wait_s * 1000)):
                    reply = json.loads(self._socket.recv())
        finally:
            # A REQ socket that has had no reply can send nothing more.
            if reply is None:
                self.close()
        return reply


def connect(kind: int, endpoint: str, keys: tuple[KeyPair, str] | None) -> zmq.Socket[bytes]:
    socket: zmq.Socket[bytes] = zmq.Context.instance().socket(kind)
    socket.linger, socket.ipv6 = 0, is_ipv6(endpoint)
    if keys:
        own, service = keys
        socket.curve_publickey, socket.curve_secretkey = own.public.encode(), own.secret.encode()
        socket.curve_serverkey = service.encode()
    try:
        socket.connect(endpoint)
    except zmq.ZMQError as error:
        socket.close()
        raise ServiceUnreachable(f"Cannot connect to {endpoint}: {zmq.strerror(error.errno or 0)}.") from None
    return socket


def _as_json(value: Any) -> Any:
    """Lets a message hold datetimes, and numpy or pandas values."""
    for method in ("isoformat", "tolist"):
        if hasattr(value, method):
            return getattr(value, method)()
    raise TypeError(f"A message cannot hold a {type(value).__name__}.")
