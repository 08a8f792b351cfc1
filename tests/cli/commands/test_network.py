import sys

import pytest

from tests.support import run

pytest.importorskip("pandapower")


def test_the_written_plant_gives_the_same_dispatch(tmp_path):
    plant, load, report = tmp_path / "plant.toml", tmp_path / "load.csv", tmp_path / "r.html"
    found = run("network", "maed22.m", "--unit-out", 23, "--write-plant", plant, "--report", report, "--json").json
    load.write_text(f"hour,load\n1,{found['load_mw']}\n")
    schedule = run("solve", plant, load, "--json").json
    assert schedule["total_cost"] == pytest.approx(found["total_cost"], abs=1e-3)
    assert schedule["areas"]["system"]["loss_mw"] == pytest.approx([found["loss_mw"]], abs=1e-3)
    assert "G23" not in schedule["units"]
    assert "FVSI" in report.read_text(encoding="utf-8")


def test_the_tables_name_overloads():
    result = run("network", "maed22.m", "--bus-load", "8=450")
    assert result.code == 0
    assert result.out.partition("Overloaded")[2].splitlines()[1].split()[::4] == ["8-10", "107%"]


def test_a_missing_extra_gets_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandapower.pypower.idx_brch", None)
    result = run("network", "maed22.m")
    assert (result.code, "pip install 'gridswarm[network]'" in result.err) == (2, True)
