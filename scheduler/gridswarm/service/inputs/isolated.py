"""Runs a parser in a process of its own, so that no crash, hang or greed for memory can reach the service."""

import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import time
import traceback
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from pathlib import Path
from threading import Event, Thread
from typing import Any, TypeVar, cast

import psutil

Result = TypeVar("Result")
MAX_SECONDS = 60.0
MAX_BYTES = 1_500_000_000
_KEPT_BYTES = 300_000_000
"""A process that has grown past this is replaced, which gives its memory back."""
_LOOK_EVERY_S = 0.02
_START_S = 60.0


class WorkFailed(Exception):
    """The work is at fault. The text completes the sentence "Reading it ..."."""

    def __init__(self, how: str, details: str = "") -> None:
        super().__init__(how)
        self.details = details


class IsolatedProcess:
    """For one thread. The process is started ahead of the work and kept, so that work seldom waits for it."""

    def __init__(self, stop: Event, preload: str) -> None:
        """`preload` is the module that the process imports as it starts."""
        self._stop, self._preload = stop, preload
        self._child: subprocess.Popen[bytes] | None = None
        self._worker: psutil.Process | None = None

    def start(self) -> None:
        """Raises OSError if there can be no process, or on a stop."""
        if self._child and self._child.poll() is None:
            return
        self.close()
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, self._preload],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,
        )
        try:
            # In a virtual environment on Windows, the child is only a launcher of the process that works.
            self._worker = psutil.Process(self._ask(os.getpid, _START_S))
        except (WorkFailed, psutil.Error) as error:
            self.close()
            raise OSError(f"its start {error}") from error

    def run(self, work: Callable[[], Result]) -> Result:
        """Raises WorkFailed, or else OSError if the work is not to blame and may be tried again."""
        self.start()
        try:
            return cast(Result, self._ask(work, MAX_SECONDS))
        finally:
            if self._resident_bytes() > _KEPT_BYTES:
                self.close()

    def close(self) -> None:
        child, worker, self._child, self._worker = self._child, self._worker, None, None
        if worker:
            with suppress(psutil.Error):
                worker.kill()
        if child:
            child.kill()
            with suppress(OSError), child:
                pass

    def _ask(self, work: Callable[[], object], seconds: float) -> Any:
        answer: Future[tuple[Any, str | None] | None] = Future()
        request = pickle.dumps((work, seconds))
        Thread(target=_exchange, args=(self._child, request, answer), name="reader", daemon=True).start()
        deadline_s = time.monotonic() + seconds
        try:
            while not wait([answer], _LOOK_EVERY_S).done:
                if self._stop.is_set():
                    raise InterruptedError("the service is stopping")
                if self._resident_bytes() > MAX_BYTES:
                    raise WorkFailed(f"took more than {MAX_BYTES / 1e9:g} GB of memory")
                if time.monotonic() > deadline_s:
                    raise WorkFailed(f"took more than {seconds:g} s")
            if (outcome := answer.result()) is None:
                raise WorkFailed("crashed the reader")
        except (WorkFailed, InterruptedError):
            self.close()
            raise
        result, failure = outcome
        if failure:
            raise WorkFailed("met an error, which is in the log", failure)
        return result

    def _resident_bytes(self) -> int:
        with suppress(psutil.Error):
            return int(self._worker.memory_info().rss) if self._worker else 0
        return 0


def _exchange(child: Any, request: bytes, answer: Future[Any]) -> None:
    """On a thread, since either pipe can block. The answer is None if the process ends first."""
    try:
        child.stdin.write(request)
        child.stdin.flush()
        answer.set_result(pickle.load(child.stdout))
    except Exception:
        answer.set_result(None)


def _serve(preload: str) -> None:
    """The other process. It ends when its input closes, and so with the service."""
    # systemd signals every process of a unit that stops, and the file at hand must not be blamed for that.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    # Where memory runs out before the limit is reached, Linux is to end this process and not the service.
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    __import__(preload)
    while True:
        try:
            work, seconds = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        # This ends a hang, even in native code, if the service is no longer there to do so.
        faulthandler.dump_traceback_later(seconds + 10, exit=True)
        try:
            answer = pickle.dumps((work(), None))
        except BaseException:  # a panic in Rust is no Exception
            answer = pickle.dumps((None, traceback.format_exc()))
        faulthandler.cancel_dump_traceback_later()
        answers.write(answer)
        answers.flush()
        del work, answer


if __name__ == "__main__":
    _serve(sys.argv[1])
