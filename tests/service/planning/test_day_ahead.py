from datetime import UTC, date, datetime, time, timedelta
from itertools import groupby
from zoneinfo import ZoneInfo

import pytest

from gridswarm.rolling import planner
from gridswarm.service.planning.day_ahead import last_due_day
from tests.service.harness import PLANT, forecast, outage

BERLIN = PLANT.replace('name = "pair"', 'name = "pair"\ntimezone = "Europe/Berlin"')


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Santiago", "America/Havana", "Australia/Lord_Howe"])
@pytest.mark.parametrize("at", [time(0), time(0, 30), time(2, 30), time(23, 30)])
def test_every_day_of_a_year_falls_due_once(zone, at):
    instants = (datetime(2026, 1, 1, tzinfo=UTC) + timedelta(hours=hours) for hours in range(365 * 24))
    days = [day for day, _ in groupby(last_due_day(now, at, ZoneInfo(zone)) for now in instants)]
    assert days == [days[0] + timedelta(days=count) for count in range(len(days))]
    assert days[-1] >= date(2026, 12, 31)


def test_it_is_made_at_the_local_time_for_a_day_of_23_hours(serve):
    service = serve(BERLIN, start=datetime(2026, 3, 28, 10, 30, tzinfo=UTC), day_ahead_at="12:15")
    service.change(forecast(150.0, start="2026-03-28T00:00:00Z"))
    assert service.client.latest("day-ahead") is None
    service.move_to("2026-03-28T11:15:00Z")
    schedule = service.schedule(topic="day-ahead")
    assert (schedule["starts"][0], len(schedule["starts"])) == ("2026-03-28T23:00:00Z", 23)
    assert (schedule["seq"], schedule["total_cost"]) == (1, pytest.approx(23 * 2500))


@pytest.mark.parametrize("back", [datetime(2026, 3, 2, 15, tzinfo=UTC), datetime(2026, 3, 3, 1, tzinfo=UTC)])
def test_one_missed_in_downtime_is_made_once(serve, back):
    service = serve()
    service.change(forecast(150.0))
    service.stop()
    service = serve(start=back)
    assert service.schedule(topic="day-ahead")["starts"][0] == "2026-03-03T00:00:00Z"
    service.stop()
    service = serve(start=back + timedelta(minutes=5))
    service.change(forecast(150.0))
    assert service.service._day_ahead.job is None
    assert service.client.status()["seq"]["day-ahead"] == 1


def test_it_is_made_again_only_when_the_facts_of_its_day_change(serve):
    service = serve(start=datetime(2026, 3, 2, 13, tzinfo=UTC))
    service.change(forecast(150.0))
    service.schedule(topic="day-ahead")
    service.change(outage(until="2026-03-02T14:00:00Z"))
    service.change(outage(**{"from": "2026-03-03T12:00:00Z"}))
    again = service.schedule(3, "day-ahead")
    assert (again["seq"], again["units"]["cheap"][11:13]) == (2, pytest.approx([100, 0], abs=1e-5))
    assert again["change"]["cost_change"] == pytest.approx(12 * 100 * 20)


def test_it_is_made_again_on_new_prices(serve):
    market = '[[imports]]\nname = "grid"\nslabs = [{ up_to_mw = 50, price = 0 }]\nprice_profile = "spot"\n'
    service = serve(PLANT + market, start=datetime(2026, 3, 2, 13, tzinfo=UTC))
    for event, (price, cost_per_h) in enumerate([(50.0, 2500), (20.0, 2000)], 1):
        service.change(forecast(150.0, prices={"spot": [price] * 48}))
        assert service.schedule(event, "day-ahead")["total_cost"] == pytest.approx(24 * cost_per_h)


def test_one_made_on_a_stand_in_is_replaced_when_the_forecast_comes(serve):
    service = serve(start=datetime(2026, 3, 2, 13, tzinfo=UTC))
    service.change(forecast(150.0, hours=24))
    assert "No forecast" in service.schedule(topic="day-ahead")["fallback"]
    assert "Day-ahead for 2026-03-03" in service.alerts("missing_forecast")[0]["message"]
    service.change(forecast(120.0))
    schedule = service.schedule(2, "day-ahead")
    assert (schedule["seq"], schedule["fallback"], schedule["areas"]["system"]["load_mw"]) == (2, None, [120] * 24)


def test_only_one_that_is_made_again_has_a_time_limit(serve, monkeypatch):
    limits_s, plan_once = [], planner.plan_once

    def noted(task, options, stop):
        limits_s.append(options.time_limit_s)
        return plan_once(task, options, stop)

    monkeypatch.setattr(planner, "plan_once", noted)
    service = serve(start=datetime(2026, 3, 2, 13, tzinfo=UTC))
    service.schedule(service.client.send(forecast(150.0)), "day-ahead")
    service.schedule(service.client.send(outage()), "day-ahead")
    assert limits_s == [None, 30]
