"""Opening a database safely, and its transactions."""

import os
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from pathlib import Path
from threading import RLock
from typing import Any, Literal, Self

from sqlite_utils import Database

from gridswarm.model.errors import InputError
from gridswarm.store.errors import StoreError, explained
from gridswarm.store.files import clear_leftovers, database_files, file_uri, reading_query, replace_durably
from gridswarm.store.migrations import APPLICATION_ID, FORMAT_VERSION, migrations

Mode = Literal["read", "write", "serve"]
Row = dict[str, Any]

_CHECK_S = {"write": 0.2, "serve": 2.0}
"""How long the search for damage may hold up a start. Damage beyond it is reported when it is met."""
_WAL_LIMIT_BYTES = 64 * 2**20


class Connection:
    """Mode "read" changes nothing, "write" creates and migrates, and "serve" also keeps any second service out."""

    def __init__(self, path: str | Path, mode: Mode = "write", wait_s: float = 5.0) -> None:
        self.path = Path(path)
        self.files = database_files(self.path)
        self._turn = RLock()
        with ExitStack() as opened, explained(self.path):
            connection = opened.enter_context(closing(_connect(self.path, mode, wait_s)))
            version = _format_version(connection, self.path, mode)
            if mode == "serve":
                opened.enter_context(closing(_service_lock(self.path)))
            if mode == "read" and version < FORMAT_VERSION:
                # An older file is read through a migrated temporary copy.
                original, connection = connection, sqlite3.connect("", isolation_level=None, check_same_thread=False)
                original.backup(opened.enter_context(closing(connection)))
            self.db = Database(connection, execute_plugins=False)
            if mode != "read":
                _refuse_damage(connection, self.path, _CHECK_S[mode])
                _set_up_for_writing(connection, self.path, mode)
            if version < FORMAT_VERSION or mode != "read":
                # With nothing to migrate, this still shows at once whether the file can be written.
                with self.writing():
                    migrations.apply(self.db)
                    self.db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            self.db.execute(f"PRAGMA query_only = {mode == 'read'}")
            self._opened = opened.pop_all()

    def close(self) -> None:
        with self._turn:
            self._opened.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def writing(self) -> AbstractContextManager[None]:
        """A transaction that takes the write lock first, as one that reads first could fail to get it later."""
        return self._transaction("BEGIN IMMEDIATE")

    def reading(self) -> AbstractContextManager[None]:
        """A transaction that sees the database as it was at one moment."""
        return self._transaction("BEGIN")

    def rows(self, sql: str, *values: object) -> list[Row]:
        with self._turn, explained(self.path):
            cursor = self.db.execute(sql, values)
            names = [column[0] for column in cursor.description]
            return [dict(zip(names, row, strict=True)) for row in cursor]

    def value(self, sql: str, *values: object) -> Any:
        """The first column of the first row, or None."""
        rows = self.rows(sql, *values)
        return next(iter(rows[0].values())) if rows else None

    def insert(self, table: str, **row: object) -> int:
        """Within a transaction. sqlite-utils' own insert reads the schema each time, too slowly for every message."""
        return self.db.execute(insert_sql(table, list(row)), list(row.values())).lastrowid or 0

    def backup(self, target: str | Path) -> None:
        """A consistent copy in one file, which appears only once it is whole and checked."""
        target = Path(target)
        if target.resolve() in self.files:
            raise InputError(f"{target} is the database itself. Name another file for the backup.")
        if Path(f"{target}-wal").exists():
            raise InputError(f"{target} is a database that is in use. Name another file for the backup.")
        partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
        with explained(self.path), closing(_connect(self.path, "read", 5.0)) as source, explained(target):
            try:
                with closing(sqlite3.connect(partial, isolation_level=None)) as copy:
                    partial.chmod(self.path.stat().st_mode & 0o666 | 0o600)
                    copy.execute("PRAGMA fullfsync = ON")
                    source.backup(copy)
                    with explained(self.path):
                        _refuse_damage(copy, self.path, float("inf"))
                    copy.execute("PRAGMA journal_mode = DELETE")
                replace_durably(partial, target)
            finally:
                partial.unlink(missing_ok=True)

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[None]:
        connection = self.db.conn
        with self._turn, explained(self.path):
            if connection.in_transaction:
                yield
                return
            connection.execute(begin)
            try:
                yield
                connection.execute("COMMIT")
            finally:
                connection.rollback()


def insert_sql(table: str, columns: Sequence[str]) -> str:
    return f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})"


def storable(text: str) -> str:
    """A file's name may hold bytes that are not UTF-8, which SQLite would refuse."""
    return text.encode(errors="backslashreplace").decode()


def _connect(path: Path, mode: Mode, wait_s: float) -> sqlite3.Connection:
    if path.exists() and not path.is_file():
        raise StoreError("foreign", path)
    if mode == "read" and not path.exists():
        raise StoreError("missing", path)
    if mode != "read":
        clear_leftovers(path)
    uri = f"{file_uri(path.resolve())}?{reading_query(path) if mode == 'read' else 'mode=rwc'}"
    return sqlite3.connect(uri, uri=True, timeout=wait_s, isolation_level=None, check_same_thread=False)


def _format_version(connection: sqlite3.Connection, path: Path, mode: Mode) -> int:
    """0 for a new file."""
    owner, version, tables = connection.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    # SQLite takes a file of one byte for an empty database.
    is_new = not (owner or version or tables) and path.stat().st_size != 1
    if owner != APPLICATION_ID and (mode == "read" or not is_new):
        raise StoreError("foreign", path)
    if version > FORMAT_VERSION:
        raise StoreError("newer", path, f"format {version}; this one knows up to {FORMAT_VERSION}")
    return int(version)


def _refuse_damage(connection: sqlite3.Connection, path: Path, seconds: float) -> None:
    deadline_s = time.monotonic() + seconds
    connection.set_progress_handler(lambda: time.monotonic() > deadline_s, 10_000)
    try:
        finding = connection.execute("PRAGMA quick_check(1)").fetchone()[0]
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_INTERRUPT:
            raise
        return
    finally:
        connection.set_progress_handler(None, 0)
    if finding != "ok":
        raise StoreError("corrupt", path, finding.splitlines()[-1])


def _set_up_for_writing(connection: sqlite3.Connection, path: Path, mode: Mode) -> None:
    # SQLite answers with the old mode where it cannot keep a log. Any reader would then hold up the service's writes.
    if connection.execute("PRAGMA journal_mode = WAL").fetchone()[0] != "wal" and mode == "serve":
        raise StoreError("no_wal", path)
    # Without fullfsync, macOS leaves a commit in the drive's cache.
    settings = ("synchronous = FULL", "fullfsync = ON", "checkpoint_fullfsync = ON", "foreign_keys = ON")
    for setting in (*settings, f"journal_size_limit = {_WAL_LIMIT_BYTES}"):
        connection.execute(f"PRAGMA {setting}")


def _service_lock(path: Path) -> sqlite3.Connection:
    """An exclusive transaction on an empty file: a lock that works everywhere and ends with its process."""
    lock = sqlite3.connect(f"{path.resolve()}-lock", timeout=0, isolation_level=None, check_same_thread=False)
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        lock.close()
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise StoreError("in_use", path) from None
        raise
    return lock
