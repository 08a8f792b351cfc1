import signal
import sys

import pytest

from gridswarm import plant_from_tables, plant_tables
from gridswarm.formats.plant_file import parse_plant
from gridswarm.rolling.edits import edits_text, plant_edits
from tests.service.harness import PLANT, AsProcess, OnThread, eventually, forecast, outage
from tests.support.command import run

NEW_UNIT = '\n[[units]]\nname = "new"\nmin_mw = 0\nmax_mw = 50\ncost = { linear = 20 }\n'


def test_plants_are_compared_by_name_and_key():
    old = parse_plant(PLANT)
    tables = plant_tables(old) | {"currency": "EUR"}
    tables["units"].reverse()
    assert edits_text(plant_edits(old, plant_from_tables(tables))) == "changed currency, units"
    tables["units"][0]["name"], tables["units"][1]["max_mw"] = "renamed", 90
    text = "added renamed; removed dear; changed cheap (max_mw), currency"
    assert edits_text(plant_edits(old, plant_from_tables(tables))) == text
    assert plant_edits(old, parse_plant(PLANT)) == []


def test_a_reload_keeps_events_by_name_and_says_what_changed(tmp_path):
    served = OnThread(tmp_path)
    with served.stack:
        served.change(forecast(150))
        served.change(outage(max_mw=60))
        (tmp_path / "plant.toml").write_text(PLANT.replace("[[units]]", NEW_UNIT + "[[units]]", 1))
        reply = served.raw({"type": "reload", "id": "r"})
        assert reply["changes"] == [{"change": "added", "table": "units", "name": "new", "keys": []}]
        plan = served.schedule(reply["event"])
        assert {name: round(mw[0]) for name, mw in plan["units"].items()} == {"new": 50, "cheap": 60, "dear": 40}
        assert plan["trigger"] == "reload" and "added new" in served.alerts("plant_changed")[0]["message"]
        assert served.change(outage("new"))["units"]["new"][0] == 0
        assert '"new"' in served.raw({"type": "plant"})["toml"]

        (tmp_path / "plant.toml").write_text(PLANT)
        assert served.raw({"type": "reload", "id": "r"}) == reply
        assert served.raw(outage(id="r"))["error"]["code"] == "id_reused"
        said = " ".join(run("send", "reload", "--commands", served.commands).out.split())
        assert "removed new" in said and "new is out from" in said
        last = served.client.status()["event"]
    served = OnThread(tmp_path)
    with served.stack:
        assert served.client.status()["event"] == last
        assert served.schedule(last)["units"]["cheap"][0] == pytest.approx(60)
    assert "reload" in run("history", "--events", "--db", served.db).out


def test_a_file_with_mistakes_changes_nothing(tmp_path):
    served = OnThread(tmp_path)
    with served.stack:
        served.change(forecast(150))
        (tmp_path / "plant.toml").write_text(PLANT.replace("max_mw = 100", "max_mv = 100"))
        error = served.raw({"type": "reload"})["error"]
        assert error["code"] == "bad_plant" and "max_mv" in error["message"]
        assert served.raw({"type": "reload", "file": "x"})["error"]["code"] == "unknown_key"
        assert served.client.status()["event"] == 1
        assert served.change(forecast(120))["units"]["cheap"][0] == pytest.approx(100)


def test_a_minimum_time_runs_on_across_a_reload(tmp_path):
    plant = PLANT.replace("min_mw = 0\nmax_mw = 200", "min_mw = 20\nmax_mw = 200")
    plant += "commitment = { min_up_h = 3, initial_off_h = 10 }\n"
    served = OnThread(tmp_path, plant)
    with served.stack:
        served.schedule(served.client.send(forecast([150, 50, 50, 50, 50])), when=lambda plan: plan["on"]["dear"][0])
        served.settle()
        (tmp_path / "plant.toml").write_text(plant + NEW_UNIT)
        event = served.client.send({"type": "reload"})
        assert served.schedule(event, when=lambda plan: not plan["provisional"])["on"]["dear"][:3] == [True] * 3


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGHUP")
def test_sighup_reloads_and_its_refusal_is_an_alert(tmp_path):
    served = AsProcess(tmp_path)
    with served.stack:
        served.change(forecast(150))
        (tmp_path / "plant.toml").write_text("name = ")
        served.process.send_signal(signal.SIGHUP)
        eventually(lambda: served.alerts("refused_file"))
        (tmp_path / "plant.toml").write_text(PLANT + NEW_UNIT)
        served.process.send_signal(signal.SIGHUP)
        assert served.schedule(2)["units"]["new"][0] == pytest.approx(50)


def test_a_reload_warns_of_a_lost_order_and_of_a_price_that_is_now_needed(tmp_path):
    served = OnThread(tmp_path)
    with served.stack:
        served.change(forecast(50))
        served.change({"type": "order", "unit": "cheap", "on": False})
        export = '[[exports]]\nname = "sell"\nprice_profile = "spot"\nslabs = [{ up_to_mw = 10, price = 0 }]\n'
        (tmp_path / "plant.toml").write_text(PLANT.replace('"cheap"', '"renamed"') + export)
        order, price = served.raw({"type": "reload"})["warnings"]
        assert order.startswith("cheap has an order") and "'spot'" in price and "No new schedule" in price
        assert served.change(forecast(50, prices={"spot": [900] * 48}))["exports"]["sell"][0] == pytest.approx(10)


def test_a_plant_that_cannot_take_the_prices_in_force_is_refused(tmp_path):
    burner = NEW_UNIT + 'fuel = "gas"\nconsumption = { linear = 1 }\n[[fuels]]\nname = "gas"\nprice = 1\n'
    served = OnThread(tmp_path, PLANT + burner)
    with served.stack:
        served.change(forecast(50))
        served.change({"type": "price", "fuel": "gas", "price": -1})
        rippled = burner.replace("linear = 1 ", "linear = 1, valve_amplitude = 1, valve_frequency = 0.1 ")
        (tmp_path / "plant.toml").write_text(PLANT + rippled)
        assert "valve points" in served.raw({"type": "reload"})["error"]["message"]
        assert served.change(forecast(40))["units"]["cheap"][0] == pytest.approx(40)
