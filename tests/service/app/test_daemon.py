"""With real processes."""

import json
import os
import random
import select
import signal
import socket
import sqlite3
import subprocess
from contextlib import closing
from threading import Timer

import pytest
import zmq

from gridswarm.service.clients.client import Client, Refusal
from gridswarm.service.transport.endpoints import ANY_FREE_PORT
from tests.service.harness import PATIENCE_S, eventually, forecast, outage
from tests.support.command import COMMAND

posix_only = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX signals, limits and sockets")


def query(db, sql):
    with closing(sqlite3.connect(db)) as connection:
        return connection.execute(sql).fetchall()


def test_kills_under_traffic_lose_nothing_and_repeat_no_seq(spawn):
    draw, acknowledged, published = random.Random(3), {}, []
    for life in range(3):
        service = spawn()
        updates, sender = service.socket(zmq.SUB), service.socket(zmq.REQ)
        updates.subscribe(b"schedule")
        service.change(forecast(50.0))
        Timer(draw.uniform(0.2, 0.6), service.process.kill).start()
        while service.process.poll() is None:
            name = f"{life}-{len(acknowledged)}"
            sender.send_json(forecast(draw.uniform(50, 250), id=name))
            eventually(lambda sender=sender, service=service: sender.poll(20) or service.process.poll())
            if sender.poll(0):
                acknowledged[name] = sender.recv_json()["event"]
        while updates.poll(0):
            published.append(json.loads(updates.recv_multipart()[1]))
        service.stop()
    assert acknowledged
    assert acknowledged.items() <= set(query(service.db, "SELECT id, number FROM events"))
    stored = query(service.db, "SELECT seq, total_cost FROM runs WHERE kind = 'schedule' ORDER BY id")
    assert [seq for seq, _ in stored] == list(range(1, len(stored) + 1))
    assert {(schedule["seq"], schedule["total_cost"]) for schedule in published} <= set(stored)
    assert query(service.db, "PRAGMA integrity_check") == [("ok",)]


@posix_only
def test_it_tells_systemd_keeps_a_second_service_out_and_ends_cleanly(spawn, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("notify")
        systemd.settimeout(PATIENCE_S)
        service = spawn(env=os.environ | {"NOTIFY_SOCKET": "notify"})
        told = set()
        while not {b"READY=1", b"WATCHDOG=1"} <= told:
            told.add(systemd.recv(100))
        ports = ["--commands", ANY_FREE_PORT, "--publish", ANY_FREE_PORT, "--http", "off"]
        second = subprocess.run([*COMMAND, "serve", "plant.toml", "--db", service.db, *ports], capture_output=True)
        assert (second.returncode, second.stderr.count(b"\n")) == (2, 1)
        assert b"Another gridswarm service" in second.stderr
        service.change(forecast(50.0))
        # The socket holds only a few datagrams, and the watchdog may have filled it.
        while select.select([systemd], [], [], 0)[0]:
            systemd.recv(100)
        service.process.send_signal(signal.SIGTERM)
        while systemd.recv(100) != b"STOPPING=1":
            pass
    assert service.process.wait(PATIENCE_S) == 0
    assert [record["seq"] for record in service.logged("published")] == [1]
    assert service.logged("stopped")
    assert not (tmp_path / "test.db-wal").exists()


def test_a_log_that_nobody_reads_does_not_stop_dispatch(tmp_path):
    words = ["serve", "ded3", "--commands", ANY_FREE_PORT, "--publish", ANY_FREE_PORT, "--http", "off"]
    with subprocess.Popen([*COMMAND, *words], cwd=tmp_path, stderr=subprocess.PIPE) as process:
        try:
            with Client(json.loads(process.stderr.readline())["commands"], timeout_s=PATIENCE_S) as client:
                for _ in range(1_000):
                    with pytest.raises(Refusal):
                        client.send(outage("x" * 200))
            process.terminate()
            assert process.wait(PATIENCE_S) == 0
        finally:
            process.kill()


def test_a_full_disk_refuses_events_and_damages_nothing(spawn):
    """A limit on the size of files stands in for the disk."""
    resource = pytest.importorskip("resource")
    if not hasattr(resource, "prlimit"):
        pytest.skip("this system cannot change the limits of a running process")
    service = spawn()
    service.change(forecast(50.0))
    pid, (_, hard) = service.process.pid, resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (service.db.with_name("test.db-wal").stat().st_size, hard))
    error = service.raw(outage(id="trip"))["error"]
    assert error["code"] == "database_unavailable"
    assert "space" in error["message"]
    assert (service.client.status()["ready"], service.client.latest()["event"]) == (False, 1)
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (hard, hard))
    schedule = service.change(outage(id="trip"))
    assert (schedule["seq"], schedule["event"]) == (2, 2)
    assert query(service.db, "PRAGMA integrity_check") == [("ok",)]
