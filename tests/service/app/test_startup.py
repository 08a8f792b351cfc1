import socket
import sqlite3
import urllib.error
import urllib.request
from contextlib import closing
from datetime import timedelta

import pytest

from gridswarm.model.errors import InputError
from tests.service.harness import PLANT, START, eventually, forecast, outage


@pytest.mark.parametrize("key", ["commands", "publish", "http"])
def test_a_port_in_use_is_named_and_the_next_start_works(serve, key):
    with socket.create_server(("127.0.0.1", 0)) as holder:
        address = f"127.0.0.1:{holder.getsockname()[1]}"
        with pytest.raises(InputError, match="in use") as refused:
            serve(**{key: address if key == "http" else f"tcp://{address}"})
        assert address in str(refused.value)
    assert serve().change(forecast(50.0))["seq"] == 1


@pytest.mark.skipif(not hasattr(socket, "AF_UNIX"), reason="no Unix sockets here")
def test_an_ipc_endpoint_is_not_stolen(serve, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = serve(commands="ipc://commands")
    with pytest.raises(InputError, match="in use"):
        serve(commands="ipc://commands", db=tmp_path / "other.db")
    assert first.raw(outage())["event"] == 1


def test_a_corrupt_or_newer_database_is_left_as_it_is(serve):
    service = serve()
    service.stop()
    with closing(sqlite3.connect(service.db)) as db:
        db.execute("PRAGMA user_version = 99")
    for content, said in ((service.db.read_bytes(), "newer"), (b"\x07" * 9000, "damaged")):
        service.db.write_bytes(content)
        with pytest.raises(InputError, match=said):
            serve()
        assert service.db.read_bytes() == content


def test_a_plant_edited_between_runs_is_an_alert_and_events_carry_over(serve):
    service = serve()
    service.client.send(outage())
    service.change(forecast(50.0))
    service.stop()
    service = serve(PLANT.replace('"dear"', '"new"'))
    schedule = service.schedule(when=lambda schedule: schedule["trigger"] == "start")
    assert schedule["units"] == {"cheap": [0.0] * 4, "new": pytest.approx([50] * 4)}
    assert "removed dear" in service.alerts("plant_changed")[0]["message"]


def test_a_clock_behind_the_database_waits_or_if_far_behind_is_refused(serve):
    service = serve(start=START + timedelta(hours=3))
    service.change(forecast(50.0))
    service.stop()
    with pytest.raises(InputError, match="set the clock right"):
        serve(start=START - timedelta(days=2))
    service = serve()
    assert service.change(forecast(60.0))["starts"][0] == "2026-03-02T03:00:00Z"
    assert service.alerts("clock")


def test_after_a_restart_on_an_earlier_clock_a_new_event_still_overrules_an_old_one(serve):
    service = serve(start=START + timedelta(seconds=20.5))
    service.client.send(outage())
    service.stop()
    service = serve()
    service.client.send(outage(max_mw=None))
    assert service.change(forecast(50.0))["units"]["cheap"] == pytest.approx([50] * 4)


def test_http_beyond_loopback_without_a_token_is_refused_before_anything_is_opened(serve, tmp_path, monkeypatch):
    monkeypatch.delenv("GRIDSWARM_HTTP_TOKEN", raising=False)
    # Were the refusal late, the folder in the database's place would end the start before any bind.
    with pytest.raises(InputError, match="token"):
        serve(http="0.0.0.0:0", db=tmp_path)


def test_probes_and_metrics(serve):
    service = serve(http="127.0.0.1:0")
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def get(route):
        try:
            with direct.open(service.client.status()["http"] + route) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            error.close()
            return error.code, ""

    assert (get("healthz")[0], get("readyz")[0]) == (200, 503)
    service.change(forecast(400.0))
    service.raw(outage("G99"))
    assert get("readyz")[0] == 200
    metrics = dict(line.rsplit(" ", 1) for line in get("metrics")[1].splitlines() if not line.startswith("#"))
    assert metrics['gridswarm_events_total{type="forecast"}'] == "1.0"
    assert metrics['gridswarm_refusals_total{code="unknown_unit"}'] == "1.0"
    assert float(metrics["gridswarm_schedule_unserved_mwh"]) == pytest.approx(400)


def test_retention_runs_only_when_asked_for(serve):
    def runs():
        with closing(sqlite3.connect(service.db)) as db:
            return db.execute("SELECT count(*) FROM runs WHERE made_at < '2026-03-03'").fetchone()[0]

    service = serve()
    for load_mw in (50.0, 60.0, 70.0):
        service.change(forecast(load_mw))
    service.stop()
    service = serve(start=START + timedelta(days=5))
    service.schedule(when=lambda schedule: schedule["trigger"] == "start")
    service.stop()
    assert runs() == 3
    service = serve(start=START + timedelta(days=5), keep_days=1)
    # The second was replaced at the instant at which it was published, so it never stood.
    eventually(lambda: runs() == 2)
