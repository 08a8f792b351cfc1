import json
import time
from dataclasses import replace
from threading import Event

import pytest
import zmq

from gridswarm.model.errors import SolverError
from gridswarm.rolling import planner
from gridswarm.service.clients.subscriber import Subscriber
from gridswarm.service.planning import redispatch
from gridswarm.store import Store
from tests.service.harness import PATIENCE_S, PLANT, eventually, forecast, outage

RAMPED = PLANT.replace("max_mw = 100", "max_mw = 100\nramp_up_mw_per_h = 10\ninitial_mw = 20")
FLEET = """
name = "fleet"

[[units]]
name = "base"
min_mw = 10
max_mw = 100
cost = { linear = 10 }

[[units]]
name = "peaker"
min_mw = 10
max_mw = 100
cost = { linear = 30, fixed = 50 }
commitment = { start_cost = 100, initial_off_h = 5 }

[[units]]
name = "farm"
min_mw = 0
max_mw = 50
cost = { linear = 0 }
profile = "wind"

[[storage]]
name = "battery"
charge_mw = 5
discharge_mw = 5
capacity_mwh = 20
initial_mwh = 10
"""


def windy(load_mw):
    return forecast(load_mw, profiles_mw={"wind": [20.0] * 48})


@pytest.fixture
def slow_solver(monkeypatch):
    """Each solve goes on until it is told to stop, or let go."""
    solve, began, let_go = planner.solve, Event(), Event()

    def slowly(problem, options, *, warm=None, stop=None):
        began.set()
        while not (stop.is_set() or let_go.wait(0.005)):
            pass
        return solve(problem, options, warm=warm)

    def engage():
        monkeypatch.setattr(planner, "solve", slowly)
        return began, let_go

    yield engage
    let_go.set()


def test_each_event_gets_an_update_that_says_why_and_what_moved(serve):
    service = serve()
    first = service.change(forecast(150.0))
    assert (first["seq"], first["trigger"], first["warm_start"]) == (1, "forecast", False)
    assert first["total_cost"] == pytest.approx(4 * (100 * 10 + 50 * 30))
    trip = service.change(outage(until="2026-03-02T02:00:00Z"))
    assert (trip["seq"], trip["event"], trip["trigger"], trip["warm_start"]) == (2, 2, "availability", True)
    assert trip["units"]["cheap"] == pytest.approx([0, 0, 100, 100], abs=1e-5)
    assert trip["reason"] == "cheap is out until 2026-03-02 02:00 UTC"
    assert trip["change"]["cost_change"] == pytest.approx(2 * 100 * 20)


def test_a_new_period_ramps_from_the_meter_or_else_from_what_was_in_force(serve):
    service = serve(RAMPED)
    assert service.change(forecast(150.0))["units"]["cheap"][0] == pytest.approx(30)
    service.move_to("2026-03-02T01:00:00Z")
    rolled = service.schedule(when=lambda schedule: schedule["trigger"] == "period")
    assert (rolled["starts"][0], rolled["units"]["cheap"][0]) == ("2026-03-02T01:00:00Z", pytest.approx(40))
    service.move_to("2026-03-02T01:54:00Z")
    service.change({"type": "output", "output_mw": {"cheap": 35}})
    service.move_to("2026-03-02T02:00:00Z")
    rolled = service.schedule(when=lambda schedule: schedule["starts"][0] == "2026-03-02T02:00:00Z")
    assert rolled["units"]["cheap"][0] == pytest.approx(35 + 1 + 10)


def test_a_burst_gives_one_redispatch_named_after_its_trip(serve, monkeypatch):
    service = serve()
    service.change(forecast(150.0))
    monkeypatch.setattr(redispatch, "QUIET_S", 0.5)
    monkeypatch.setattr(redispatch, "LONGEST_WAIT_S", PATIENCE_S)
    dealer = service.socket(zmq.DEALER)
    for message in [outage(), *(forecast(100.0 + step) for step in range(50))]:
        dealer.send_json(message)
    schedule = service.schedule(52)
    assert (schedule["seq"], schedule["trigger"]) == (2, "availability")
    assert schedule["units"]["dear"] == pytest.approx([149] * 4)


def test_endless_events_cut_solves_short_but_starve_none(serve, slow_solver):
    service = serve()
    service.change(forecast(150.0))
    slow_solver()
    eventually(lambda: service.client.send(forecast(140.0)) and service.client.latest()["seq"] >= 3)


def test_commands_are_answered_while_the_solver_works(serve, slow_solver):
    service = serve()
    began, let_go = slow_solver()
    service.client.send(forecast(150.0))
    assert began.wait(PATIENCE_S)
    assert (service.client.status()["solving"], service.client.latest()) == (True, None)
    let_go.set()
    assert service.schedule()["event"] == 1


def test_a_schedule_whose_period_ended_meanwhile_is_never_published(serve, slow_solver):
    service = serve()
    began, let_go = slow_solver()
    service.client.send(forecast(150.0))
    assert began.wait(PATIENCE_S)
    service.move_to("2026-03-02T01:00:01Z")
    let_go.set()
    schedule = service.schedule()
    assert (schedule["seq"], schedule["trigger"], schedule["starts"][0]) == (1, "forecast", "2026-03-02T01:00:00Z")


def test_a_failed_solver_gives_a_labelled_fallback_and_one_alert(serve, monkeypatch):
    def fail(*_, **__):
        raise SolverError("out of order")

    service = serve()
    monkeypatch.setattr(planner, "solve", fail)
    schedule = service.change(forecast(150.0))
    assert "out of order" in schedule["fallback"]
    assert schedule["units"]["dear"] == pytest.approx([50] * 4)
    assert len(service.alerts("solver_failure")) == 1
    monkeypatch.undo()
    assert service.change(forecast(160.0))["fallback"] is None
    assert service.client.status()["standing"] == []


def test_a_shortfall_is_one_alert_however_many_updates_have_it(serve):
    service = serve()
    assert [service.change(forecast(400.0))["status"] for _ in range(3)] == ["short"] * 3
    (alert,) = service.alerts("shortfall")
    assert "100.0 MW" in alert["message"]


def test_an_alert_begins_once_and_ends_once_also_across_a_restart(serve):
    service = serve()
    service.change(forecast(400.0))
    service.stop()
    service = serve()
    with Subscriber(service.commands, service.publish, topics=["alert", "cleared"]) as updates:
        assert updates.receive(0) is None
        service.change(forecast(350.0))
        (standing,) = service.client.status()["standing_alerts"]
        assert (standing["seq"], standing["subject"], "50.0 MW" in standing["message"]) == (1, "load", True)
        service.change(forecast(150.0))
        end = updates.receive(PATIENCE_S)
    assert (end.topic, end.seq, end.body["alert"], end.body["kind"]) == ("cleared", 1, 1, "shortfall")
    status = service.client.status()
    assert (len(status["alerts"]), status["standing_alerts"], status["cleared"]) == (1, [], [end.body])


def test_when_forecasts_run_out_it_carries_on_and_says_so(serve):
    service = serve(day_ahead_at="off")
    service.change(forecast([100.0 + hour for hour in range(24)]))
    service.move_to("2026-03-03T02:00:00Z")
    schedule = service.schedule(when=lambda schedule: schedule["fallback"])
    assert schedule["areas"]["system"]["load_mw"] == [102, 103, 104, 105]
    assert len(service.alerts("missing_forecast")) == 1


def test_with_no_forecast_at_all_it_alerts_and_is_not_ready(serve):
    service = serve()
    service.client.send(outage())
    eventually(lambda: service.alerts("missing_forecast"))
    assert not service.client.status()["ready"]
    assert service.change(forecast(50.0))["units"]["cheap"] == [0.0] * 4
    assert service.client.status()["ready"]


def test_idle_time_adds_a_bound_without_moving_anything(serve, monkeypatch):
    solve = planner.solve

    def unproven(*args, **kwargs):
        solution = solve(*args, **kwargs)
        return replace(solution, schedule=replace(solution.schedule, lower_bound=None))

    monkeypatch.setattr(planner, "solve", unproven)
    monkeypatch.setattr(redispatch, "IDLE_AFTER_S", 0.0)
    service = serve(improve=True)
    service.client.send(forecast(150.0))
    proven = service.schedule(when=lambda schedule: schedule["trigger"] == "bound")
    assert (proven["seq"], proven["event"], proven["status"], proven["change"]["moved"]) == (2, 1, "optimal", [])
    assert proven["warm_start"]


def test_a_fleet_answers_at_once_on_the_units_on_line_and_then_starts_one(serve, slow_solver):
    service = serve(FLEET)
    first = service.change(windy(100.0))
    assert (first["on"]["peaker"], first["units"]["farm"]) == ([False] * 4, pytest.approx([20] * 4))
    _, let_go = slow_solver()
    at_once = service.change(outage("base"))
    assert (at_once["status"], at_once["on"]["peaker"]) == ("short", [False] * 4)
    assert at_once["provisional"]
    let_go.set()
    settled = service.schedule(when=lambda schedule: not schedule["provisional"])
    assert (settled["event"], settled["on"]["peaker"], settled["reason"]) == (
        2,
        [True] * 4,
        "base is out: start peaker",
    )
    assert settled["change"]["cost_change"] == pytest.approx(settled["total_cost"] - first["total_cost"])
    assert service.client.status()["alerts"] == []
    with Store(service.db, "read") as store:
        assert store.value("SELECT seq FROM event_effects WHERE event = 2") == settled["seq"]


def test_a_provisional_schedule_that_stands_raises_its_alert(serve, slow_solver, monkeypatch):
    service = serve(FLEET)
    service.change(windy(100.0))
    slow_solver()
    monkeypatch.setattr(redispatch, "STANDS_AFTER_S", 0.05)
    service.change(outage("base"))
    assert "unserved" in eventually(lambda: service.alerts("shortfall"))[0]["message"]


def test_a_failed_start_is_an_alert_until_its_period_ends(serve):
    service = serve(FLEET, start_grace_minutes=5)
    assert service.change(windy(170.0))["on"]["peaker"][0]
    service.move_to("2026-03-02T00:16:00Z")
    event = service.client.send({"type": "output", "output_mw": {"peaker": -0.02}})
    settled = service.schedule(event, when=lambda schedule: not schedule["provisional"])
    assert settled["on"]["peaker"][:2] == [False, True]
    assert settled["reason"].startswith("peaker has failed to start: start peaker at 01:00")
    (alert,) = service.alerts("deviation")
    assert (alert["subject"], "failed to start" in alert["message"]) == ("peaker", True)
    meter = {"at": "2026-03-02T00:16:00Z", "output_mw": 0, "set_point_mw": 0, "following": False}
    eventually(lambda: service.client.status()["meters"] == {"peaker": meter})
    service.move_to("2026-03-02T01:00:01Z")
    eventually(lambda: alert["seq"] in [end["alert"] for end in service.client.status()["cleared"]])


def test_a_reply_names_the_booked_window_that_a_change_overrules(serve):
    service = serve()
    booked = {"from": "2026-03-02T02:00:00Z", "until": "2026-03-02T03:30:00Z"}
    service.client.send(outage(**booked))
    assert "overrides" not in service.raw(outage(max_mw=None, keep_later=True))
    reply = service.raw(outage(max_mw=None, id="back"))
    (window,) = reply["overrides"]
    assert window.items() >= {"event": 1, "unit": "cheap", "max_mw": 0, **booked}.items()
    assert service.raw(outage(max_mw=None, id="back")) == reply


def test_steady_traffic_cannot_keep_a_fleet_from_starting_a_unit(serve, monkeypatch):
    service = serve(FLEET)
    service.change(windy(100.0))
    solve = planner.solve

    def slower_than_the_feed(problem, options, *, warm=None, stop=None):
        if stop.wait(0.5 if options.effort == "normal" else PATIENCE_S):
            raise SolverError("stopped")
        return solve(problem, options, warm=warm)

    monkeypatch.setattr(planner, "solve", slower_than_the_feed)
    monkeypatch.setattr(redispatch, "PATIENCE_S", 0.0)
    service.client.send(outage("base"))

    def started():
        time.sleep(0.05)
        service.client.send(windy(100.0))
        return all(service.client.latest()["on"]["peaker"])

    eventually(started)


def test_a_level_read_on_an_edge_starts_that_period(serve):
    service = serve(FLEET)
    service.change(windy(100.0))
    service.settle()
    service.move_to("2026-03-02T01:00:00Z")
    battery = service.change({"type": "output", "level_mwh": {"battery": 3}})["storage"]["battery"]
    assert battery["level_mwh"][0] + battery["output_mw"][0] == pytest.approx(3)


def test_what_is_published_is_what_is_stored(serve):
    service = serve()
    updates = service.socket(zmq.SUB)
    updates.subscribe(b"")
    updates.recv_multipart()
    service.client.send(forecast(150.0))
    while (frames := updates.recv_multipart())[0] != b"schedule":
        pass
    service.stop()
    with Store(service.db, "read") as store:
        assert store.latest("schedule").document() == json.loads(frames[1])
