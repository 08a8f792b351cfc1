"""What can go wrong with a database, in words that say what to do."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gridswarm.model.errors import InputError

_MESSAGES = {
    "missing": "There is no database at {path}. Give the file that `serve`, `solve --db` or `replay --db` wrote.",
    "foreign": "{path} is not a gridswarm database, and was left as it is. Name another file.",
    "newer": "{path} was written by a newer gridswarm ({detail}), and was left as it is. Upgrade gridswarm.",
    "corrupt": "{path} is damaged ({detail}). Restore a backup, or move it away to start a new database.",
    "locked": "{path} is locked by another program. End that program's open transaction, then try again.",
    "in_use": "Another gridswarm service is running on {path}. Stop it, or give this one another --db.",
    "full": "The disk that holds {path} is full, so nothing was written. Free some space.",
    "unwritable": "{path} cannot be opened for writing ({detail}). Its folder must exist, and both must be writable.",
    "io": "{path} could not be read or written ({detail}), and nothing was changed. Check the disk and its free space.",
    "blocked": "{path} cannot be written, because {detail} belongs to another user. End that user's program, or give "
    "the file to the database's owner.",
    "no_wal": "{path} is on a file system that cannot keep SQLite's write-ahead log. Put it on a local disk.",
    "failed": "SQLite could not do what was asked on {path} ({detail}), and nothing was changed.",
}
_CODES = {
    sqlite3.SQLITE_CORRUPT: "corrupt",
    sqlite3.SQLITE_PROTOCOL: "locked",
    sqlite3.SQLITE_BUSY: "locked",
    sqlite3.SQLITE_LOCKED: "locked",
    sqlite3.SQLITE_FULL: "full",
    sqlite3.SQLITE_IOERR: "io",
    sqlite3.SQLITE_CANTOPEN: "unwritable",
    sqlite3.SQLITE_READONLY: "unwritable",
    sqlite3.SQLITE_PERM: "unwritable",
}


class StoreError(InputError):
    """The database cannot be used, and has not been changed. `code` names the cause for programs."""

    def __init__(self, code: str, path: Path, detail: object = "") -> None:
        super().__init__(_MESSAGES[code].format(path=path, detail=detail))
        self.code = code


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turns SQLite's errors into a StoreError. A table or a column that is gone counts as damage."""
    try:
        yield
    except (sqlite3.ProgrammingError, sqlite3.InterfaceError):
        raise
    except sqlite3.Error as error:
        primary_code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if primary_code == sqlite3.SQLITE_NOTADB:
            raise StoreError("corrupt", path, "or it is not a SQLite database at all") from error
        is_gone = any(words in str(error) for words in ("no such table", "no such column", "has no column"))
        raise StoreError(_CODES.get(primary_code, "corrupt" if is_gone else "failed"), path, error) from error
    except OSError as error:
        raise StoreError("io", path, error.strerror) from error
