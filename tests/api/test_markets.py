"""Prices from the plant file to the report, the database, a sweep and a replay."""

import json
import sqlite3
from contextlib import closing

import pytest

from gridswarm.formats.events import parse_event
from gridswarm.formats.plant_file import parse_plant
from gridswarm.model.errors import InputError
from tests.support import run

PLANT = """
name = "site"
fuels = [{ name = "gas", measure = "GJ", price = 5 }]
exports = [{ name = "sell", price_profile = "spot", slabs = [{ up_to_mw = 50, price = 0 }] }]
storage = [{ name = "S", charge_mw = 10, discharge_mw = 10, capacity_mwh = 0, initial_mwh = 0, discharge_cost = 4 }]
[[units]]
name = "G"
min_mw = 0
max_mw = 100
fuel = "gas"
consumption = { linear = 8 }
commitment = { start_fuel = 20, initial_off_h = 5 }
"""


@pytest.fixture
def site(tmp_path):
    """10 MW of load for a day. The spot price is 0 until noon, and then 100."""
    (tmp_path / "plant.toml").write_text(PLANT)
    (tmp_path / "load.csv").write_text("time,load\n" + "".join(f"2026-03-02 {h:02}:00,10\n" for h in range(0, 24, 6)))
    (tmp_path / "spot.csv").write_text("time,Price ($/MWh)\n2026-03-02 00:00,0\n2026-03-02 12:00,100\n")
    return tmp_path / "plant.toml", tmp_path / "load.csv", "--with", tmp_path / "spot.csv"


COST = 100 + 240 * 40 + 600 * (40 - 100)


def test_a_run_is_stored_shown_and_audited(site, tmp_path):
    db, page = tmp_path / "runs.db", tmp_path / "page.html"
    made = json.loads(run("solve", *site, "--json", "--db", db, "--report", page).out)
    assert (made["total_cost"], made["status"]) == (pytest.approx(COST), "optimal")
    shown = json.loads(run("show", "--db", db, "--json").out)
    assert (shown["fuels"], shown["exports"]) == (made["fuels"], made["exports"])
    with closing(sqlite3.connect(db)) as stored:
        fuel = stored.execute("SELECT unit, fuel, used, cost FROM fuel_by_unit").fetchall()
        sold = stored.execute("SELECT sold_mwh, cost FROM cost_by_trade").fetchone()
    assert fuel == [("G", "gas", pytest.approx(6740), pytest.approx(33_700))]
    assert sold == pytest.approx((600, -60_000))
    assert "6,740.0 GJ" in page.read_text(encoding="utf-8")
    for name in ("out.json", "out.csv"):
        run("solve", *site, "--out", tmp_path / name)
        audit = run("check", *site[:2], tmp_path / name, *site[2:], "--json")
        assert (audit.code, json.loads(audit.out)["total_cost"]) == (0, pytest.approx(COST))


@pytest.mark.parametrize(
    ("vary", "costs"),
    [("fuels.gas.price=5,20", [COST, 400 + 240 * 160]), ("storage.S.capacity_mwh=0,30", [COST, COST])],
)
def test_sweep(site, vary, costs):
    points = json.loads(run("sweep", *site, "--vary", vary, "--json").out)["points"]
    assert [point["total_cost"] for point in points] == pytest.approx(costs)


def test_a_replay_costs_each_period_at_its_own_price(site, tmp_path):
    event = {"type": "price", "fuel": "gas", "price": 6, "from": "2026-03-02T18:00:00Z"}
    (tmp_path / "events.jsonl").write_text(json.dumps(event))
    options = "--forecast", site[1], "--events", tmp_path / "events.jsonl", "--jobs", 1, "--json"
    (day,) = json.loads(run("replay", *site, *options).out)["days"]
    assert (day["planned_cost"], day["realised_cost"]) == pytest.approx((COST, COST + 360 * 8))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('fuel = "gas"', 'fuel = "gaz"', "unit 'G', consumption: the fuel 'gaz' has no price.*'gas'"),
        ('fuel = "gas"', "", "start_fuel: needs a fuel"),
        (", price = 5", "", "fuel 'gas', price: missing"),
        ("price = 5", 'price = 5, price_profile = "p"', "price is given too"),
        ('"spot"', '"system"', "is also a column of MW"),
        ('name = "sell"', 'name = "G"', "has this name too"),
        ("consumption = { linear = 8 }", "consumption_points = [[0, 0], [50, 400]]", "does not cover"),
    ],
)
def test_mistakes_in_the_plant_file(old, new, words):
    with pytest.raises(InputError, match=words):
        parse_plant(PLANT.replace(old, new))


def test_a_replay_does_not_correct_prices(site, tmp_path):
    """Whatever the forecast's errors were, a negative price is planned on as it was given."""
    hours = [f"2026-03-{day:02} {hour:02}:00" for day in (1, 2, 3) for hour in range(0, 24, 6)]
    for name, price in (("actual.csv", -50), ("forecast.csv", -20)):
        (tmp_path / name).write_text("time,load,spot\n" + "".join(f"{at},10,{price}\n" for at in hours))
    buying = PLANT.replace("exports", "imports")
    site[0].write_text(buying)
    options = "--forecast", tmp_path / "forecast.csv", "--correct", "--jobs", 1, "--json"
    last = json.loads(run("replay", site[0], tmp_path / "actual.csv", *options).out)["days"][-1]
    assert last["realised_cost"] == pytest.approx(240 * -50)
    assert last["planned_cost"] == pytest.approx(240 * -20)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"fuel": "gaz"}, "no fuel 'gaz'. Did you mean 'gas'"),
        ({"import": "sell"}, "no import 'sell'"),
        ({}, "fuel: missing"),
        ({"fuel": "gas", "export": "sell"}, "Send one event for each"),
        ({"fuel": "gas", "price": -1}, "burns it with valve points"),
    ],
)
def test_mistakes_in_a_price_event(keys, words):
    plant = parse_plant(PLANT.replace("linear = 8", "linear = 8, valve_amplitude = 9, valve_frequency = 0.1"))
    with pytest.raises(InputError, match=words):
        parse_event({"type": "price", "price": 1} | keys, plant)
