import os
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path, PureWindowsPath

import pytest

from gridswarm.store import Store, StoreError
from gridswarm.store.files import file_uri

OWNER, MEMBER = 10001, 10002
as_root = pytest.mark.skipif(os.name != "posix" or os.geteuid() != 0, reason="only root can act as two users")


@contextmanager
def acting_as(user):
    """As a member of the owner's group."""
    group, mask = os.getgid(), os.umask(0o027)
    os.setresgid(OWNER, OWNER, group)
    os.setresuid(user, user, 0)
    try:
        yield
    finally:
        os.setresuid(0, 0, 0)
        os.setresgid(group, group, group)
        os.umask(mask)


@pytest.fixture
def shared(path):
    """A stopped service's database, in a folder that its group may write."""
    Store(path).close()
    with tempfile.TemporaryDirectory() as folder:
        os.chown(folder, OWNER, OWNER)
        Path(folder).chmod(0o770)
        with acting_as(OWNER):
            Store(Path(folder, "plant.db")).close()
        yield Path(folder, "plant.db")


def leave_log_behind(shared):
    with acting_as(MEMBER), closing(sqlite3.connect(f"{shared.as_uri()}?mode=ro", uri=True)) as reader:
        reader.execute("SELECT * FROM runs")
    assert Path(f"{shared}-shm").stat().st_uid == MEMBER


@as_root
def test_a_reader_who_is_not_the_owner_leaves_nothing_behind(shared):
    with acting_as(MEMBER), Store(shared, "read") as store:
        assert store.runs() == []
    assert list(shared.parent.iterdir()) == [shared]


@as_root
def test_the_service_clears_what_another_program_left(shared):
    leave_log_behind(shared)
    with acting_as(OWNER), Store(shared, "serve"):
        assert Path(f"{shared}-shm").stat().st_uid == OWNER


@as_root
def test_another_users_log_stays_if_it_holds_anything(shared):
    leave_log_behind(shared)
    Path(f"{shared}-wal").write_bytes(b"commits")
    with acting_as(OWNER), pytest.raises(StoreError, match=r"plant\.db-wal belongs to another user"):
        Store(shared, "serve")
    assert Path(f"{shared}-wal").read_bytes() == b"commits"


@as_root
def test_another_users_log_stays_while_a_program_has_it_open(shared):
    code = f"import sqlite3; db = sqlite3.connect({str(shared)!r}); db.execute('SELECT * FROM runs'); input('open\\n')"
    with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as reader:
        reader.stdout.readline()
        os.chown(f"{shared}-shm", MEMBER, OWNER)
        with acting_as(OWNER), pytest.raises(StoreError, match="another user"):
            Store(shared, "serve")
        reader.communicate(b"\n")


@pytest.mark.parametrize(
    ("path", "uri"),
    [(r"\\server\share\a b.db", "file:////server/share/a%20b.db"), (r"C:\data\a.db", "file:///C:/data/a.db")],
)
def test_a_windows_path_becomes_a_uri_without_a_host(path, uri):
    assert file_uri(PureWindowsPath(path)) == uri
