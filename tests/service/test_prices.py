"""Prices in the service: events, forecasts and files."""

import os
import sqlite3
from contextlib import closing

import pytest

from tests.service.harness import OnThread, eventually, forecast
from tests.support import run

PLANT = """
name = "site"
fuels = [{ name = "gas", measure = "GJ", price = 5 }]
units = [{ name = "G", min_mw = 0, max_mw = 100, fuel = "gas", consumption = { linear = 8 } }]
imports = [{ name = "buy", price_profile = "spot", slabs = [{ up_to_mw = 100, price = 0 }] }]
"""


@pytest.fixture
def site(tmp_path):
    (tmp_path / "in").mkdir()
    served = OnThread(tmp_path, PLANT, forecasts=tmp_path / "in")
    yield served
    served.stop()


def test_nothing_is_planned_until_a_file_brings_the_prices(site, tmp_path):
    site.client.send(forecast(10))
    assert "price 'spot'" in eventually(lambda: site.alerts("missing_forecast"))[0]["message"]
    assert site.client.latest() is None
    rows = "".join(f"2026-03-02T{hour:02}:00Z,{price}\n" for hour, price in enumerate([90, -3, 90, 0, 90, 90]))
    (tmp_path / "new").write_text(f"time,Day-ahead Price [$/MWh]\n{rows}")
    os.utime(tmp_path / "new", (0, 0))
    (tmp_path / "new").rename(tmp_path / "in" / "prices.csv")
    assert site.schedule()["imports"]["buy"][:4] == pytest.approx([0, 10, 0, 10], abs=1e-5)


def test_time_that_has_passed_keeps_its_price(site):
    site.change(forecast(10, prices={"spot": [100] * 48}))
    site.move_to("2026-03-02T00:30:00Z")
    assert run("send", "price", "gas", 10, "--commands", site.commands).code == 0
    assert site.schedule(2)["fuels"]["gas"]["price"][:2] == [10, 10]
    with closing(sqlite3.connect(site.db)) as stored:
        assert stored.execute("SELECT used, cost FROM fuel_by_unit").fetchone() == pytest.approx((80, 40 * 5 + 40 * 10))
    assert site.change({"type": "price", "import": "buy", "price": -1})["imports"]["buy"][0] == pytest.approx(10)
    assert site.change({"type": "price", "fuel": "gas", "price": None})["fuels"]["gas"]["price"][0] == 5


def test_the_history_says_what_prices_and_orders_were(site):
    for event in (
        {"type": "price", "fuel": "gas", "price": 11.2},
        {"type": "price", "import": "buy", "price": None},
        {"type": "order", "unit": "G", "on": False},
        {"type": "order", "unit": "G", "output_mw": 6},
        {"type": "order", "unit": "G", "on": None},
    ):
        site.client.send(event)
    lines = run("history", "--events", "--db", site.db).out.splitlines()[1:6]
    about = [" ".join(line.split()[4:]) for line in lines]
    assert about == ["G free", "G at 6 MW", "G off", "buy as listed", "gas 11.2"]


def test_planning_goes_on_with_an_alert_when_the_only_price_event_runs_out(site):
    site.client.send(forecast(10))
    plan = site.change({"type": "price", "import": "buy", "price": 30, "until": "2026-03-02T02:00:00Z"})
    assert plan["total_cost"] == pytest.approx(300 * len(plan["starts"]))
    assert "No price for buy from 2026-03-02 02:00 UTC" in plan["fallback"]
    site.move_to("2026-03-02T03:00:00Z")
    plan = site.change({"type": "availability", "unit": "G", "max_mw": 0})
    assert plan["starts"][0] == "2026-03-02T03:00:00Z"
    assert plan["total_cost"] == pytest.approx(300 * len(plan["starts"]))
    assert any("last `price` event" in alert["message"] for alert in site.client.status()["standing_alerts"])


def test_a_price_event_ends_the_stand_in_for_a_profile_that_has_run_out(site):
    site.client.send(forecast(10))
    hour = {"type": "forecast", "start": "2026-03-02T00:00:00Z", "step_minutes": 60, "prices": {"spot": [20]}}
    assert "No forecast for spot" in site.change(hour)["fallback"]
    assert site.change({"type": "price", "import": "buy", "price": 30})["fallback"] is None
