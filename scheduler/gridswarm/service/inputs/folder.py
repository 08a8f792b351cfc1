"""Watches the forecast folder, and reads each file once, as `solve` would."""

import hashlib
import time
import traceback
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from threading import Event, Thread

from gridswarm.formats.text import read_bytes
from gridswarm.model.errors import InputError
from gridswarm.rolling.update import Alert
from gridswarm.service.inputs.intake import ReadFile
from gridswarm.service.inputs.isolated import IsolatedProcess, WorkFailed
from gridswarm.service.inputs.parsing import parse_file
from gridswarm.service.inputs.settling import SettlingFiles
from gridswarm.service.parts import Parts
from gridswarm.service.runtime.logs import log

_LONGEST_TEXT = 4_000
_RETRY_S = 1.0


class _KnownFiles:
    """A digest is a content's SHA-256 and its time of modification, which a new name leaves as they are."""

    def __init__(self) -> None:
        self._digests: set[str] = set()
        self._taken: dict[str, str | None] = {}
        """By name, the content last seen, if it was taken."""

    def add(self, name: str, digest: str, refusal: str | None) -> None:
        self._digests.add(digest)
        self._taken[name] = None if refusal else digest.partition(":")[0]

    def has(self, file: ReadFile) -> bool:
        """Renamed, or saved again unchanged, a file must not overrule what came since. Changed back, it is new."""
        return file.digest in self._digests or self._taken.get(file.name) == file.digest.partition(":")[0]


class FolderWatcher:
    """It polls, which works on network shares too, and on its own thread, since a workbook is slow to read."""

    def __init__(self, parts: Parts, folder: Path, take: Callable[[ReadFile], bool]) -> None:
        self._parts, self._folder, self._take = parts, folder, take
        self._files = SettlingFiles(folder, parts.config.settle_s, parts.store.files)
        self._known = _KnownFiles()
        for row in parts.store.files_seen():
            self._known.add(row["name"], row["digest"], row["refusal"])
        self._trouble: str | None = None
        self.stop = Event()
        self._reader = IsolatedProcess(self.stop, parse_file.__module__)
        self.thread = Thread(target=self._watch, name="folder", daemon=True)
        self.thread.start()

    def _watch(self) -> None:
        with closing(self._reader):
            # If this fails, the first file tries again and reports it.
            with suppress(OSError):
                self._reader.start()
            while not self.stop.wait(min(self._parts.config.settle_s / 2, 0.5)):
                try:
                    self._look()
                    if self._trouble is not None:
                        self._parts.inbox.post(lambda: self._parts.publisher.stand("folder", ()))
                    self._trouble = None
                except Exception as error:
                    self._report(error)

    def _look(self) -> None:
        for path in self._files.settled(time.monotonic()):
            if not self.stop.is_set() and self._offer(path):
                self._files.done_with(path)

    def _report(self, error: Exception) -> None:
        """Once for each spell of trouble."""
        before, self._trouble = self._trouble, str(getattr(error, "strerror", None) or error)
        if before is None and not self.stop.is_set():
            if not isinstance(error, OSError):
                log("error", "folder failed", error=error)
            alert = Alert("forecast_folder", f"The forecast folder {self._folder} cannot be read: {self._trouble}.")
            self._parts.inbox.post(lambda: self._parts.publisher.stand("folder", [alert]))
        self.stop.wait(_RETRY_S)

    def _offer(self, path: Path) -> bool:
        """Whether the file is done with."""
        name = path.name if path.name.isprintable() else ascii(path.name)[1:-1]
        try:
            data, refusal = read_bytes(path, "forecast file"), None
        except InputError as error:
            data, refusal = name.encode(), str(error)
        if not self._files.unchanged(path):
            return False
        file = ReadFile(name, f"{hashlib.sha256(data).hexdigest()}:{self._files.modified_ns(path)}", refusal=refusal)
        if self._known.has(file):
            return True
        try:
            file = file if refusal else self._read(file, data)
            stored = self._hand_over(file)
        except WorkFailed as failure:
            log("error", "file failed", file=name, how=str(failure), traceback=failure.details)
            remedy = "Save it again with only the forecast in it, best as CSV."
            file = ReadFile(name, file.digest, refusal=f"{name} is refused. Reading it {failure}. {remedy}")
            stored = self._hand_over(file)
        if stored:
            self._known.add(file.name, file.digest, file.refusal)
        return stored

    def _read(self, file: ReadFile, data: bytes) -> ReadFile:
        parts = self._parts
        parsed = self._reader.run(partial(parse_file, file.name, data, parts.plant, parts.config, parts.clock.now()))
        if isinstance(parsed, str):
            return ReadFile(file.name, file.digest, refusal=f"{file.name} is refused. {parsed[:_LONGEST_TEXT]}")
        events, warnings = parsed
        return ReadFile(file.name, file.digest, events, warnings=[warning[:_LONGEST_TEXT] for warning in warnings])

    def _hand_over(self, file: ReadFile) -> bool:
        stored: Future[bool] = Future()

        def take() -> None:
            try:
                stored.set_result(self._take(file))
            except Exception:
                stored.set_exception(WorkFailed("met an error, which is in the log", traceback.format_exc()))

        self._parts.inbox.post(take)
        while not self.stop.is_set():
            if wait([stored], timeout=0.1).done:
                return stored.result()
        return False
