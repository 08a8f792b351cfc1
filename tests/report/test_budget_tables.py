"""A rate of 200 GJ an hour lets gas give 25 MW. One more GJ would save (70 - 40) / 8."""

import json

import pytest

from gridswarm.formats.plant_file import plant_toml
from tests.support import run
from tests.support.budgets import gas_plant
from tests.support.rolling import when


@pytest.fixture
def files(tmp_path):
    plant, load, report = (tmp_path / name for name in ("plant.toml", "load.csv", "report.html"))
    plant.write_text(plant_toml(gas_plant(max=200, per="hour")), encoding="utf-8")
    load.write_text(f"time,load\n{when(0)},20\n{when(1)},80\n{when(2)},80\n", encoding="utf-8")
    return plant, load, "--report", report


def test_a_rate_that_binds_shows_its_price(files):
    assert run("solve", *files).code == 0
    page = files[-1].read_text(encoding="utf-8")
    assert "a rate binds or is missed (2)" in page
    assert page.count(">3.75<") == 2


def test_a_sweeps_tables_give_the_emissions(files):
    shown = run("sweep", *files, "--vary", "budgets.gas.max=200,400").out
    for text in (shown, files[-1].read_text(encoding="utf-8")):
        assert all(tonnes in text for tonnes in ("28.000", "48.000"))


@pytest.mark.parametrize(("hour", "counts"), [(-1, False), (1, True), (2, False)])
def test_a_reading_by_hand_counts_or_draws_a_warning(files, tmp_path, hour, counts):
    plant, load, *_ = files
    plant.write_text(plant_toml(gas_plant(max=4800)), encoding="utf-8")
    load.write_text(f"time,load\n{when(1)},80\n{when(2)},80\n", encoding="utf-8")
    events = tmp_path / "events.jsonl"
    events.write_text(json.dumps({"type": "output", "at": when(hour), "used": {"gas": 5000}}), encoding="utf-8")
    result = run("solve", plant, load, "--events", events)
    assert ("No reading of budget 'gas' is used" in result.err) != counts
    # A missed budget has no size in MW.
    assert ("missed budget - budget gas" in " ".join(result.out.split())) == counts
