import os
import sqlite3
from contextlib import closing
from threading import Event, Thread

import pytest

from gridswarm.model.errors import InputError
from gridswarm.store import Store, StoreError
from gridswarm.store import connection as opening
from tests.support.rolling import Desk, forecast

MODES = ["read", "write", "serve"]


def sql(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def used(path):
    with Store(path) as store:
        Desk(store=store).plan(0, forecast([60] * 4))


def newer(path):
    used(path)
    sql(path, "PRAGMA user_version = 99")


def truncated(path):
    used(path)
    path.write_bytes(path.read_bytes()[:30_000])


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    ("make", "code"),
    [
        (newer, "newer"),
        (truncated, "corrupt"),
        (lambda path: sql(path, "CREATE TABLE recipes (name)"), "foreign"),
        (lambda path: path.write_text("time,load\n" * 50), "corrupt"),
        (lambda path: path.write_text("x"), "foreign"),
    ],
)
def test_a_file_that_cannot_be_used_is_refused_and_left_as_it_is(path, make, code, mode):
    make(path)
    before = path.read_bytes()
    with pytest.raises(StoreError, match="plant #1") as refusal:
        Store(path, mode)
    assert refusal.value.code == code
    assert path.read_bytes() == before


def test_damage_in_the_middle_is_found_before_anything_is_written_or_copied(path):
    used(path)
    data = path.read_bytes()
    place = data.rindex(b"2026-03-02T03:00:00Z") // 4096 * 4096
    path.write_bytes(damaged := data[:place] + b"\xff" * 4096 + data[place + 4096 :])
    with pytest.raises(StoreError, match="damaged"):
        Store(path, "serve")
    with Store(path, "read") as store, pytest.raises(StoreError, match=r"plant #1\?\.db is damaged"):
        store.backup(path.with_name("copy.db"))
    assert path.read_bytes() == damaged
    assert not list(path.parent.glob("*copy*"))


def test_reading_creates_nothing(path):
    with pytest.raises(StoreError, match="no database"):
        Store(path, "read")
    assert not path.exists()
    with pytest.raises(StoreError, match="folder must exist"):
        Store(path / "deeper.db")


def test_only_one_service_at_a_time(path, store):
    (link := path.with_name("link.db")).symlink_to(path)
    with pytest.raises(StoreError, match="Another gridswarm service"):
        Store(link, "serve")
    Store(path).close()
    store.close()
    Store(path, "serve").close()


def test_a_lock_refuses_writes_for_as_long_as_it_is_held(path, store):
    desk = Desk(store=store)
    with closing(sqlite3.connect(path)) as other:
        other.execute("BEGIN IMMEDIATE")
        with pytest.raises(StoreError, match="locked"):
            desk.tell(0, forecast([60] * 4))
    assert desk.plan(0, forecast([60] * 4)).event == 1


def test_a_full_disk_stores_no_part_of_a_run_and_spends_no_seq(store):
    desk = Desk(store=store, horizon_h=300)
    desk.tell(0, forecast([60] * 300))
    store.db.execute(f"PRAGMA max_page_count = {store.value('PRAGMA page_count') + 4}")
    with pytest.raises(StoreError, match="is full"):
        desk.plan(0)
    assert (store.runs(), store.value("SELECT count(*) FROM periods")) == ([], 0)
    store.db.execute("PRAGMA max_page_count = 100000")
    desk.plan(0)
    assert store.latest("schedule").seq == 1


def test_a_backup_is_consistent_while_another_connection_writes(path, store):
    desk, done = Desk(store=store), Event()
    desk.plan(0, forecast([60] * 4))

    def write():
        while not done.is_set():
            desk.plan(0, forecast([61] * 4))

    (writer := Thread(target=write)).start()
    try:
        for _ in range(5):
            with Store(path, "read") as reader:
                reader.backup(path.with_name("copy.db"))
            with Store(path.with_name("copy.db"), "read") as copy:
                assert copy.value("SELECT count(*) FROM unit_periods") == 8 * copy.seqs()["schedule"] > 0
    finally:
        done.set()
        writer.join()
    assert [file.name for file in path.parent.glob("*copy*")] == ["copy.db"]
    with pytest.raises(InputError, match="itself"):
        store.backup(path)


def test_the_service_refuses_a_file_system_without_a_write_ahead_log(path, monkeypatch):
    uri = f"{path.as_uri()}?nolock=1"
    monkeypatch.setattr(opening, "_connect", lambda *_: sqlite3.connect(uri, uri=True, isolation_level=None))
    with pytest.raises(StoreError, match="local disk"):
        Store(path, "serve")


def test_commits_go_past_the_drives_cache(store):
    assert [store.value(f"PRAGMA {name}") for name in ("synchronous", "fullfsync", "checkpoint_fullfsync")] == [2, 1, 1]


@pytest.mark.parametrize(
    ("query", "code"), [("SELECT abs(-9223372036854775808)", "failed"), ("SELECT * FROM gone", "corrupt")]
)
def test_only_damage_is_called_damage(store, query, code):
    with pytest.raises(StoreError) as refusal:
        store.rows(query)
    assert refusal.value.code == code


@pytest.mark.skipif(os.name != "posix", reason="Windows cannot sync a folder")
def test_a_backup_and_then_its_folder_are_synced(path, store, monkeypatch):
    synced, copy = [], path.with_name("copy.db")
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append((os.fstat(descriptor).st_ino, copy.exists())))
    store.backup(copy)
    assert synced == [(copy.stat().st_ino, False), (copy.parent.stat().st_ino, True)]
