"""Tells which files in a folder are whole: nobody has written to them for a while."""

import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

_DRAFT_PREFIXES = (".", "~", "#")
_DRAFT_SUFFIXES = ("~", ".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", ".swp", ".lock")
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_UNENDED_LINE_PATIENCE = 3
"""A text file whose last line has no end may have been cut off in a number, so it rests this many times longer."""


@dataclass
class _Sighting:
    mark: tuple[int, int, int]
    since_s: float
    done: bool = False


class SettlingFiles:
    def __init__(self, folder: Path, settle_s: float, never_open: Sequence[Path] = ()) -> None:
        """Links to `never_open` are passed over: closing a database's file would drop this process's locks on it."""
        self._folder, self._settle_s, self._never_open = folder, settle_s, never_open
        self._seen: dict[str, _Sighting] = {}

    def settled(self, now_s: float) -> list[Path]:
        """The files at rest that are not done with, the oldest first."""
        marks = {}
        with os.scandir(self._folder) as entries:
            for entry in entries:
                if not entry.name.startswith(_DRAFT_PREFIXES) and not entry.name.lower().endswith(_DRAFT_SUFFIXES):
                    with suppress(OSError):
                        if entry.is_file():
                            marks[entry.name] = _mark(entry.path)
        seen = self._seen
        self._seen = {
            name: seen[name] if name in seen and seen[name].mark == mark else _Sighting(mark, now_s)
            for name, mark in marks.items()
        }
        waiting = sorted((sighting.mark[0], name) for name, sighting in self._seen.items() if not sighting.done)
        return [self._folder / name for _, name in waiting if self._at_rest(name, now_s)]

    def unchanged(self, path: Path) -> bool:
        """Whether a settled file is still as it was, so that what was just read from it is whole."""
        try:
            return _mark(path) == self._seen[path.name].mark
        except OSError:
            return False

    def modified_ns(self, path: Path) -> int:
        return self._seen[path.name].mark[0]

    def done_with(self, path: Path) -> None:
        self._seen[path.name].done = True

    def _at_rest(self, name: str, now_s: float) -> bool:
        rested = (now_s - self._seen[name].since_s) / self._settle_s
        if rested < 1 or any(_is_same_file(self._folder / name, other) for other in self._never_open):
            return False
        try:
            with (self._folder / name).open("rb") as file:
                size = file.seek(0, os.SEEK_END)
                file.seek(max(size - 2, 0))
                ended = file.read().rstrip(b"\0").endswith((b"\n", b"\r"))
                doubtful = size == 0 or (name.lower().endswith(_TEXT_SUFFIXES) and not ended)
                return rested >= (_UNENDED_LINE_PATIENCE if doubtful else 1) and not _has_writer(file.fileno())
        except OSError:
            # Windows locks a file that is being copied. If it stays so, the reader says what is wrong.
            return rested >= 10 * _UNENDED_LINE_PATIENCE


def _is_same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return False


def _mark(path: str | Path) -> tuple[int, int, int]:
    """The time of the last change of status is in it, so that a file whose permissions were put right is new."""
    status = Path(path).stat()
    return status.st_mtime_ns, status.st_size, status.st_ctime_ns


def _has_writer(descriptor: int) -> bool:
    """Where the system can tell: it grants no read lease on a file that is open for writing."""
    if sys.platform == "linux":
        import fcntl

        try:
            # A writer that comes during the lease is announced by a signal, and the default one would kill us.
            fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_RDLCK)
            fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_UNLCK)
        except OSError as error:
            return isinstance(error, BlockingIOError)
    return False
