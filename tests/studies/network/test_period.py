import json

import pytest

from tests.support import run
from tests.support.cases import triangle

SCHEDULE = {
    "units": {"G1": [100, 50], "G2": [80, 0]},
    "on": {"G2": [True, False]},
    "ties": {"DC 1-4": [0, 8]},
    "areas": {"1": {"load_mw": [20, 10]}, "2": {"load_mw": [160, 40]}},
}


@pytest.fixture
def checked(tmp_path):
    def check(*options, **keys):
        (tmp_path / "t.m").write_text(triangle() + "mpc.dcline = [1 4 1 0 0 0 0 1 1 -20 20];\n")
        (tmp_path / "s.json").write_text(json.dumps(SCHEDULE | keys))
        return run("network", tmp_path / "t.m", "--schedule", tmp_path / "s.json", *options)

    return check


def test_only_the_reference_unit_moves_and_only_by_the_losses(checked):
    found = checked("--json").json
    assert [unit["scheduled_mw"] for unit in found["units"]] == [100, 80] and 1 < found["loss_mw"] < 10
    assert [unit["output_mw"] for unit in found["units"]] == pytest.approx([100 + found["loss_mw"], 80])
    assert "Scheduled MW" in checked().out


def test_a_period_has_its_own_load_commitment_and_dc_flow(checked):
    found = checked("--period", 2, "--json").json
    assert ([unit["name"] for unit in found["units"]], found["load_mw"]) == (["G1"], pytest.approx(50))
    spur = next(branch for branch in found["branches"] if branch["to"] == 4)
    assert spur["flow_mw"] == pytest.approx(2.5 - 8, abs=0.01)


@pytest.mark.parametrize(
    ("options", "keys", "message"),
    [(["--period", 3], {}, "from 1 to 2"), ([], {"units": {"X": [1, 1]}}, "--network"), ([], {"areas": {}}, "load of")],
)
def test_a_schedule_that_does_not_fit_is_refused(checked, options, keys, message):
    done = checked(*options, **keys)
    assert (done.code, message in " ".join(done.err.split())) == (2, True)


def test_the_48_bus_day_peaks_at_the_papers_load_and_holds_in_ac(tmp_path):
    day = run("solve", "maed22-lines", "--out", tmp_path / "day.json", "--json").json
    assert (day["status"], len(day["buses"]), len(day["starts"])) == ("optimal", 48, 24)
    peak = run("network", "maed22.m", "--schedule", tmp_path / "day.json", "--period", 18, "--json").json
    assert (peak["load_mw"], peak["loss_mw"]) == pytest.approx((4217.4, 60.38), abs=0.01)
    assert max(branch["loading"] for branch in peak["branches"]) < 1
