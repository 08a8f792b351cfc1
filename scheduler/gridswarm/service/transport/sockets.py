"""The service's two sockets, and who may use them."""

import errno
import os
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import zmq
from zmq.auth.thread import ThreadAuthenticator

from gridswarm.model.errors import InputError
from gridswarm.service.runtime.logs import log
from gridswarm.service.transport.endpoints import is_ipv6
from gridswarm.service.transport.keys import ServiceKeys
from gridswarm.service.transport.messages import MAX_MESSAGE_BYTES, Message, encode

MAX_FRAME_BYTES = 4 * MAX_MESSAGE_BYTES
"""ZeroMQ hangs up on a larger frame without a word, so this lies well above the size that gets a refusal."""
_MAX_ENVELOPE_FRAMES = 8
_DOMAIN = "gridswarm"


@dataclass(frozen=True)
class Request:
    envelope: list[bytes]
    frames: list[bytes]
    sender: str
    """The key's name or, without keys, the client's address."""
    may_send: bool


class Sockets:
    """For the main thread alone."""

    def __init__(self, router: zmq.Socket[bytes], publisher: zmq.Socket[bytes], keys: ServiceKeys | None) -> None:
        self.router, self._publisher, self._keys = router, publisher, keys
        self.commands_endpoint = router.getsockopt_string(zmq.LAST_ENDPOINT)
        self.publish_endpoint = publisher.getsockopt_string(zmq.LAST_ENDPOINT)

    def receive(self) -> Request | None:
        try:
            parts = self.router.recv_multipart(zmq.NOBLOCK, copy=False)
        except zmq.Again:
            return None
        frames = [part.bytes for part in parts]
        # REQ, and each proxy on the way, ends its envelope with an empty frame; DEALER need not.
        heading = frames[: min(_MAX_ENVELOPE_FRAMES, len(frames) - 1)]
        cut = heading.index(b"") + 1 if b"" in heading else 1
        if self._keys is None:
            return Request(frames[:cut], frames[cut:], _property(parts[-1], "Peer-Address"), may_send=True)
        holder = self._keys.holders[_property(parts[-1], "User-Id")]
        return Request(frames[:cut], frames[cut:], holder.name, holder.may_send)

    def reply(self, request: Request, reply: Message) -> None:
        """ROUTER never blocks: it drops what a client that has left, or does not read, would get."""
        self.router.send_multipart([*request.envelope, encode(reply)])

    def publish(self, topic: str, message: Message) -> None:
        self._publisher.send_multipart([topic.encode(), encode(message)])


@contextmanager
def open_sockets(commands: str, publish: str, keys: ServiceKeys | None) -> Iterator[Sockets]:
    with ExitStack() as stack:
        context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
        stack.callback(context.term)
        if keys:
            # Without an authenticator, CURVE lets in any key at all.
            authenticator = ThreadAuthenticator(context)
            authenticator.configure_curve_callback(_DOMAIN, _Doorkeeper(keys))
            authenticator.start()
            stack.callback(authenticator.stop)
        router, publisher = (stack.enter_context(context.socket(kind)) for kind in (zmq.ROUTER, zmq.PUB))
        router.maxmsgsize, router.rcvhwm, router.sndhwm = MAX_FRAME_BYTES, 64, 2_000
        # A subscriber sends only the names of topics. One that stalls holds this many updates, then misses some.
        publisher.maxmsgsize, publisher.sndhwm = 1024, 256
        _bind(router, commands, "--commands", keys)
        _bind(publisher, publish, "--publish", keys)
        yield Sockets(router, publisher, keys)


class _Doorkeeper:
    def __init__(self, keys: ServiceKeys) -> None:
        self._keys = keys
        self._last_refused = b""

    def callback(self, domain: str, key: bytes) -> bool:
        allowed = key.decode() in self._keys.holders
        if not allowed and key != self._last_refused:
            self._last_refused = key
            log("warning", "key refused", key=key.decode())
        return allowed


def _bind(listener: zmq.Socket[bytes], endpoint: str, flag: str, keys: ServiceKeys | None) -> None:
    listener.linger, listener.ipv6, listener.tcp_keepalive = 500, is_ipv6(endpoint), 1
    if keys:
        listener.curve_secretkey, listener.curve_server = keys.own.secret.encode(), True
        listener.zap_domain = _DOMAIN.encode()
        # A draft option, which not every build has; the authenticator runs before any bind in either case.
        with suppress(zmq.ZMQError):
            listener.setsockopt(zmq.ZAP_ENFORCE_DOMAIN, 1)
    try:
        _refuse_taken_path(endpoint, flag)
        listener.bind(endpoint)
    except zmq.ZMQError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"{endpoint} is in use. Stop what holds it, or give {flag} another.") from None
        raise InputError(
            f"Cannot listen on {endpoint}: {zmq.strerror(error.errno or 0)}. "
            f"Give {flag} an IP address of this machine, or a path in a folder that can be written."
        ) from None


def _refuse_taken_path(endpoint: str, flag: str) -> None:
    """ZeroMQ deletes whatever is at an ipc path before it binds. Only a socket that nobody listens on may go."""
    path = endpoint.removeprefix("ipc://")
    if path == endpoint or not os.path.lexists(path):
        return
    if not Path(path).is_socket():
        raise InputError(f"{flag}: {path} exists and is not a socket, so it was left as it is. Give another path.")
    with socket.socket(socket.AF_UNIX) as probe:
        probe.settimeout(1)
        if probe.connect_ex(path) != errno.ECONNREFUSED:
            raise zmq.ZMQError(errno.EADDRINUSE)


def _property(frame: zmq.Frame, name: str) -> str:
    try:
        return str(frame.get(name))
    except zmq.ZMQError:
        return ""
