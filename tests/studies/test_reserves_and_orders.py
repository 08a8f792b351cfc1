"""Reserve products and orders in the database, the audit, reports, sweeps and replays."""

import numpy as np
import pytest

from gridswarm.formats.plant_file import plant_toml
from gridswarm.formats.schedule_json import schedule_document
from gridswarm.model.problem import GIVEN_BY_PERIOD
from gridswarm.report.schedule import schedule_report
from gridswarm.store import Store
from tests.support import make_plant, run, unit
from tests.support.random_plants import CONVEX, FLEET, random_problem
from tests.support.solving import solved


def files(folder, plant, load_mw):
    (folder / "plant.toml").write_text(plant_toml(plant))
    rows = [f"2026-03-{2 + hour // 24:02}T{hour % 24:02}:00:00Z,{mw}" for hour, mw in enumerate(load_mw)]
    (folder / "load.csv").write_text("\n".join(["time,load", *rows]))
    return folder / "plant.toml", folder / "load.csv"


@pytest.fixture
def spinning(tmp_path):
    return files(tmp_path, make_plant(reserves=[{"name": "spin", "mw": 30, "from": ["A"]}]), [120, 120])


@pytest.mark.parametrize("seed", range(4))
def test_a_run_comes_back_whole_and_has_its_report(tmp_path, seed):
    saved = solved(random_problem(seed, CONVEX | FLEET | {"products", "orders"}, periods=3))
    with Store(tmp_path / "runs.db") as store:
        loaded = store.run(store.save(saved, "quick", {})).schedule
        held_mwh = store.value("SELECT total(held_mwh) FROM reserve_by_holder")
    assert schedule_document(loaded) == schedule_document(saved)
    assert held_mwh == pytest.approx((saved.problem.hours @ saved.dispatch.award_mw).sum())
    for name in GIVEN_BY_PERIOD:
        np.testing.assert_array_equal(loaded.problem.cells(name), saved.problem.cells(name))
    assert "Reserve products" in schedule_report(loaded)


@pytest.mark.parametrize("name", ["schedule.json", "schedule.csv"])
def test_a_written_schedule_can_be_audited(tmp_path, spinning, name):
    run("solve", *spinning, "--out", tmp_path / name)
    assert run("check", *spinning, tmp_path / name, "--json").json["status"] == "feasible"
    spinning[0].write_text(spinning[0].read_text().replace("mw = 30", "mw = 31"))
    found = run("check", *spinning, tmp_path / name, "--json").json["violations"]
    assert [(each["kind"], each["element"]) for each in found] == [("product", "spin")] * 2


def test_a_requirement_can_be_swept(spinning):
    points = run("sweep", *spinning, "--vary", "reserves.spin.share=0,0.5", "--json").json["points"]
    assert [point["total_cost"] for point in points] == pytest.approx([4000, 8800])


def test_notice_that_was_given_counts_after_midnight(tmp_path):
    steam = unit("B", 20, 100, 50, commitment={"initial_off_h": 9, "notice_h": 3})
    plant = make_plant(unit(), steam, reserves=[{"name": "spin", "mw": 5}])
    run("replay", *files(tmp_path, plant, [80] * 24 + [150] * 24), "--horizon", "6", "--db", tmp_path / "runs.db")
    with Store(tmp_path / "runs.db", "read") as store:
        days = store.rows("SELECT unserved_mwh + reserve_short_mwh AS short, realised_cost FROM replay_days")
    assert [(day["short"], round(day["realised_cost"])) for day in days] == [(0, 19_200), (0, 84_000)]
