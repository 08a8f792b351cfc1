import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest
import zmq
from zmq.auth import load_certificate

from gridswarm.model.errors import InputError
from gridswarm.service.clients.client import Client, Refusal, ServiceUnreachable, connect
from gridswarm.service.clients.subscriber import Subscriber
from gridswarm.service.transport.keys import make_keys, read_client_keys
from tests.service.harness import PATIENCE_S, forecast, outage


@pytest.fixture
def keys(tmp_path):
    make_keys(tmp_path / "keys", ["operator", "dismissed"], ["viewer"])
    (tmp_path / "keys/senders/dismissed.key").unlink()
    return tmp_path / "keys"


@pytest.fixture
def guarded(serve, keys):
    return serve(keys=keys, key=keys / "clients/operator.key_secret")


@pytest.mark.skipif(os.name != "posix", reason="file modes are POSIX's")
def test_secrets_are_their_owners_alone(keys):
    assert [stat.S_IMODE(path.stat().st_mode) for path in keys.rglob("*.key_secret")] == [0o600] * 4


def test_pyzmq_reads_the_files(keys):
    own, service_key = read_client_keys(keys / "clients/viewer.key_secret")
    assert load_certificate(keys / "clients/viewer.key_secret") == (own.public.encode(), own.secret.encode())
    assert load_certificate(keys / "service.key") == (service_key.encode(), None)


@pytest.mark.parametrize("name", ["operator", "../up", "new"])
def test_a_taken_or_bad_name_changes_nothing(keys, name):
    before = {path: path.read_bytes() for path in keys.rglob("*.key*")}
    with pytest.raises(InputError):
        make_keys(keys, ["new"], [name])
    assert {path: path.read_bytes() for path in keys.rglob("*.key*")} == before


def test_a_folder_that_allows_nobody_is_refused(serve, tmp_path):
    make_keys(tmp_path / "lonely", [], [])
    with pytest.raises(InputError, match="allows no client"):
        serve(keys=tmp_path / "lonely")


def test_a_subscribers_key_may_listen_but_not_send(guarded, keys):
    key = keys / "clients/viewer.key_secret"
    guarded.change(forecast(50.0))
    with Subscriber(guarded.commands, guarded.publish, topics=["heartbeat"], key=key) as subscriber:
        assert subscriber.receive(PATIENCE_S).body["seq"]["schedule"] == 1
    with Client(guarded.commands, key=key) as viewer:
        for message in (outage(), {"type": "plant"}):
            with pytest.raises(Refusal, match="only subscribe"):
                viewer.ask(message)
        assert viewer.latest()["event"] == viewer.status()["event"] == 1


@pytest.mark.parametrize("name", [None, "dismissed"])
def test_no_key_or_an_unlisted_one_gets_nothing(guarded, keys, name):
    key = name and keys / f"clients/{name}.key_secret"
    pair = key and read_client_keys(key)
    with Client(guarded.commands, key=key, timeout_s=0.3) as client, connect(zmq.SUB, guarded.publish, pair) as sub:
        sub.subscribe(b"")
        with pytest.raises(ServiceUnreachable):
            client.send(outage())
        assert not sub.poll(200)
    assert guarded.client.status()["event"] == 0


def test_on_windows_a_secret_is_written_only_once_others_are_shut_out(tmp_path, monkeypatch):
    seen, statuses = [], iter([0, 5])

    def icacls(command, **_):
        seen.append((Path(command[1]).name, Path(command[1]).read_text(), command[2]))
        return subprocess.CompletedProcess(command, next(statuses))

    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(subprocess, "run", icacls)
    with pytest.raises(InputError, match="cannot keep a secret"):
        make_keys(tmp_path, ["scada"], [])
    assert seen == [(f"{name}.key_secret", "", "/inheritance:r") for name in ("service", "scada")]
    assert not list(tmp_path.rglob("scada*"))
