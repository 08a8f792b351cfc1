"""Logs on standard error, one line a record: JSON for machines, key=value for a terminal."""

import json
import logging
import os
import sys
import time
from contextlib import suppress
from datetime import UTC, datetime
from queue import Full, Queue
from threading import Thread
from typing import Literal

LogFormat = Literal["auto", "json", "text"]
LogLevel = Literal["debug", "info", "warning", "error"]

_MOST_WAITING_LINES = 5_000

_logger = logging.getLogger("gridswarm.service")
_logger.addHandler(logging.NullHandler())


def log(level: LogLevel, what: str, *, error: BaseException | None = None, **fields: object) -> None:
    """`what` is a fixed phrase to filter on; whatever varies goes in `fields`."""
    _logger.log(logging.getLevelNamesMapping()[level.upper()], what, exc_info=error, extra={"fields": fields})


def configure_logs(log_format: LogFormat, level: LogLevel) -> None:
    handler = _Patient(sys.stderr.fileno())
    handler.setFormatter(_Lines(as_text=log_format == "text" or (log_format == "auto" and sys.stderr.isatty())))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    _logger.setLevel(level.upper())
    # It warns of every tick that it skips under load or after a jump of the clock; the next tick makes up for it.
    logging.getLogger("apscheduler").setLevel(logging.ERROR)


class _Patient(logging.Handler):
    """Writes on its own thread. If whatever reads the log stalls, lines are lost and dispatch goes on."""

    def __init__(self, descriptor: int) -> None:
        super().__init__()
        self._lines: Queue[bytes] = Queue(_MOST_WAITING_LINES)
        Thread(target=self._write, args=(descriptor,), name="log", daemon=True).start()

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(Full):
            self._lines.put_nowait(f"{self.format(record)}\n".encode())

    def flush(self) -> None:
        deadline_s = time.monotonic() + 0.5
        while self._lines.unfinished_tasks and time.monotonic() < deadline_s:
            time.sleep(0.005)

    def _write(self, descriptor: int) -> None:
        while True:
            line = self._lines.get()
            with suppress(OSError):
                while line:
                    line = line[os.write(descriptor, line) :]
            self._lines.task_done()


class _Lines(logging.Formatter):
    """Values are written as ASCII JSON in both forms, so that a name can neither forge a line nor steer a terminal."""

    def __init__(self, as_text: bool) -> None:
        super().__init__()
        self.as_text = as_text

    def format(self, record: logging.LogRecord) -> str:
        when = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
        level, what = record.levelname.lower(), record.getMessage()
        fields = dict(getattr(record, "fields", {}))
        if record.exc_info:
            fields["traceback"] = self.formatException(record.exc_info)
        if not self.as_text:
            return json.dumps({"time": when, "level": level, "what": what, **fields}, default=str)
        pairs = [f"{key}={json.dumps(value, default=str)}" for key, value in fields.items()]
        return " ".join([when, f"{level:7}", json.dumps(what)[1:-1], *pairs])
