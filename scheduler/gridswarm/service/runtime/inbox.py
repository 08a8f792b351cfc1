"""How other threads hand work to the main one, and how it hands slow work to them."""

import socket
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from threading import Event, Thread

from gridswarm.service.runtime.logs import log


class Inbox:
    """Calls to be made on the main thread, whose poll wakes on `fileno`. Posting takes no lock: a signal may do it."""

    def __init__(self) -> None:
        self._calls: deque[Callable[[], None]] = deque()
        self._bell, self._button = socket.socketpair()
        self._bell.setblocking(False)
        self._button.setblocking(False)

    def fileno(self) -> int:
        return self._bell.fileno()

    def post(self, call: Callable[[], None]) -> None:
        self._calls.append(call)
        # A full bell is ringing already, and a closed one has nobody to wake.
        with suppress(OSError):
            self._button.send(b"!")

    def run_posted(self) -> None:
        with suppress(BlockingIOError):
            self._bell.recv(4096)
        for _ in range(len(self._calls)):
            try:
                self._calls.popleft()()
            except Exception as error:
                # Were it fatal, a restart would meet the same facts and fail again, and nobody could send better ones.
                log("error", "step failed", error=error)

    def close(self) -> None:
        self._button.close()
        self._bell.close()


class Job:
    """Slow work on a thread of its own. `finish` is called on the main thread, with the error if there was one."""

    def __init__(
        self, name: str, inbox: Inbox, work: Callable[[Event], None], finish: Callable[[Exception | None], None]
    ) -> None:
        self.stop = Event()
        self._began_s = time.monotonic()

        def run() -> None:
            failure = None
            try:
                work(self.stop)
            except Exception as error:
                failure = error
            inbox.post(lambda: finish(failure))

        # A daemon, because a compiler or a MILP that is slow to stop must not hold up the end of the service.
        self.thread = Thread(target=run, name=name, daemon=True)
        self.thread.start()

    @property
    def age_s(self) -> float:
        return time.monotonic() - self._began_s
