"""What an operator is told, and when, as units trip, fail to start and are misread."""

import urllib.request
from datetime import UTC, datetime

from gridswarm.cli.views.updates import print_receipt
from tests.service.harness import eventually, forecast, outage

PLANT = """
name = "standby"

[[areas]]
name = "system"
reserve_mw = 5

[[units]]
name = "base"
min_mw = 0
max_mw = 100
cost = { linear = 10 }

[[units]]
name = "engine"
min_mw = 10
max_mw = 100
cost = { linear = 30 }
commitment = { start_cost = 100, min_down_h = 1, initial_off_h = 5 }
"""


def reading(**mw):
    return {"type": "output", "output_mw": mw}


def settled(service, message):
    return service.schedule(service.client.send(message), when=lambda schedule: not schedule["provisional"])


def test_a_unit_is_started_as_soon_as_its_minimum_time_ends_while_load_is_unserved(serve):
    service = serve(PLANT.replace("initial_off_h = 5", "initial_off_h = 0.5"))
    assert settled(service, forecast(150.0))["status"] == "short"
    (alert,) = eventually(lambda: service.alerts("shortfall"))
    assert alert["message"].endswith("from 2026-03-02 00:00 UTC (cause: min_down of engine).")
    assert "reserve" not in alert["message"]
    service.move_to("2026-03-02T00:30:02Z")
    schedule = service.schedule(when=lambda schedule: schedule["status"] != "short")
    assert schedule["reason"] == "engine has been off for its minimum time: start engine"
    assert schedule["actions"][0]["at"] == "2026-03-02T00:30:02Z"


def test_each_failed_start_is_named_and_raises_one_alert(serve):
    service = serve(PLANT)
    settled(service, forecast(150.0))
    service.move_to("2026-03-02T00:50:00Z")
    assert settled(service, reading(engine=0))["reason"].startswith("engine has failed to start")
    assert "(cause: engine has failed to start)" in eventually(lambda: service.alerts("shortfall"))[0]["message"]
    service.move_to("2026-03-02T01:00:02Z")
    service.schedule(when=lambda schedule: schedule["on"]["engine"][0])
    service.move_to("2026-03-02T01:12:00Z")
    assert settled(service, reading(engine=0))["reason"].startswith("engine has failed to start")
    assert len(service.alerts("deviation")) == 1


def test_a_start_stays_on_the_page_through_restarts_until_a_meter_confirms_it(serve):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def asks_for_the_start(service):
        with direct.open(service.client.status()["http"] + "page/state") as response:
            return "Start engine" in response.read().decode()

    service = serve(PLANT)
    settled(service, forecast(80.0))
    settled(service, outage("base"))
    assert settled(service, reading(engine=0))["actions"] == []
    service.stop()
    service = serve(PLANT, start=datetime(2026, 3, 2, 0, 12, tzinfo=UTC), http="127.0.0.1:0")
    service.schedule(when=lambda schedule: schedule["trigger"] == "start")
    assert asks_for_the_start(service)
    settled(service, reading(engine=80))
    eventually(lambda: not asks_for_the_start(service))


def test_a_reading_far_above_a_maximum_is_taken_and_raises_one_alert_until_a_sound_one(serve, capsys):
    service = serve()
    service.change(forecast(150.0))
    for mw in (106, 100_000):
        reply = service.client.ask(reading(cheap=mw, dear=50))
        assert service.schedule(reply["event"])["units"]["cheap"][0] == 100
    print_receipt(reply)
    assert "Warning: cheap reads 100,000 MW, above its maximum of 100 MW." in capsys.readouterr().err
    status = service.client.status()
    assert [alert["message"] for alert in status["standing_alerts"]] == reply["warnings"]
    assert [meter["following"] for meter in status["meters"].values()] == [False, True]
    assert "warnings" not in service.client.ask(reading(cheap=104))
    eventually(lambda: not service.client.status()["standing"])
    assert len(service.alerts("deviation")) == 1
