"""The files of a database: how SQLite is told to open them, who may leave them behind, and syncing them."""

import os
import sys
from contextlib import suppress
from pathlib import Path, PurePath

from gridswarm.store.errors import StoreError


def database_files(path: Path) -> list[Path]:
    """The database, its write-ahead log, that log's index, and the service's lock."""
    return [Path(f"{path.resolve()}{end}") for end in ("", "-wal", "-shm", "-lock")]


def file_uri(path: PurePath) -> str:
    """SQLite takes no host in a URI, so the server of a UNC path goes into the URI's path."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)


def reading_query(path: Path) -> str:
    """How to open a database so as to leave nothing behind that its owner could not write."""
    real, log, *_ = database_files(path)
    is_owner = sys.platform == "win32" or os.geteuid() in (0, real.stat().st_uid)
    # A reader makes the log's files, and only one that can write the database takes them away when it leaves.
    if log.exists() or (is_owner and os.access(real, os.W_OK) and os.access(real.parent, os.W_OK)):
        return "mode=rw"
    return "immutable=1"


def clear_leftovers(path: Path) -> None:
    """Remove an empty log that another user's reader, such as `sqlite3 -readonly`, left behind."""
    real, log, index, _ = database_files(path)
    foreign = [file for file in (log, index) if file.exists() and not os.access(file, os.W_OK)]
    if sys.platform != "win32" and foreign and os.access(real, os.W_OK):
        import fcntl

        with suppress(OSError), real.open("r+b") as database:
            # Every open connection holds a shared lock, so this succeeds only if there is none.
            fcntl.lockf(database, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if log not in foreign or log.stat().st_size == 0:
                for file in foreign:
                    file.unlink()
                return
        raise StoreError("blocked", path, foreign[0].name)


def replace_durably(source: Path, target: Path) -> None:
    """Rename a file so that a power cut leaves neither a part of it nor the old one."""
    with source.open("r+b") as file:
        os.fsync(file.fileno())
    source.replace(target)
    # Windows, and some file systems, cannot sync a folder.
    with suppress(OSError):
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
