"""Watches the forecast folder, and reads each file once, as `solve` would."""

import hashlib
import time
from collections.abc import Callable
from concurrent.futures import Future
from datetime import timedelta
from pathlib import Path
from threading import Event, Thread

from gridswarm.formats.load import read_load
from gridswarm.formats.text import read_bytes
from gridswarm.model.errors import InputError
from gridswarm.rolling.update import Alert
from gridswarm.service.inputs.file_events import file_events
from gridswarm.service.inputs.intake import ReadFile
from gridswarm.service.inputs.settling import SettlingFiles
from gridswarm.service.parts import Parts
from gridswarm.service.runtime.logs import log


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
        self._files = SettlingFiles(folder, parts.config.settle_s)
        self._known = _KnownFiles()
        for row in parts.store.files_seen():
            self._known.add(row["name"], row["digest"], row["refusal"])
        self._lost = False
        self.stop = Event()
        self.thread = Thread(target=self._watch, name="folder", daemon=True)
        self.thread.start()

    def _watch(self) -> None:
        while not self.stop.wait(min(self._parts.config.settle_s / 2, 0.5)):
            for path in self._settled():
                if not self.stop.is_set() and self._offer(path):
                    self._files.done_with(path)

    def _settled(self) -> list[Path]:
        was_lost, self._lost = self._lost, False
        try:
            return self._files.settled(time.monotonic())
        except OSError as error:
            self._lost = True
            alert = Alert("forecast_folder", f"The forecast folder {self._folder} cannot be read: {error.strerror}.")
            if not was_lost:
                self._parts.inbox.post(lambda: self._parts.publisher.alert(alert))
            return []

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
        file = file if refusal else self._read(file, data)
        if stored := self._hand_over(file):
            self._known.add(file.name, file.digest, file.refusal)
        return stored

    def _read(self, file: ReadFile, data: bytes) -> ReadFile:
        parts, now = self._parts, self._parts.clock.now()
        tomorrow = now.astimezone(parts.plant.zone).date() + timedelta(days=1)
        try:
            load = read_load(data, parts.plant, parts.config, tomorrow, partial=True, name=file.name)
            events = file_events(load, now)
        except InputError as error:
            return ReadFile(file.name, file.digest, refusal=f"{file.name} is refused. {error}")
        except Exception as error:
            log("error", "file failed", error=error, file=file.name)
            return ReadFile(file.name, file.digest, refusal=f"{file.name} could not be read; the log says why.")
        return ReadFile(file.name, file.digest, events, warnings=load.warnings)

    def _hand_over(self, file: ReadFile) -> bool:
        stored: Future[bool] = Future()
        self._parts.inbox.post(lambda: stored.set_result(self._take(file)))
        while not self.stop.is_set():
            try:
                return stored.result(timeout=0.1)
            except TimeoutError:
                continue
        return False
