from pathlib import Path

import numpy as np
import pytest

from gridswarm.formats.bundled import PLANTS
from gridswarm.formats.matpower import parse_case, read_case
from gridswarm.model.errors import InputError, SolverError
from gridswarm.solve import SolveOptions
from gridswarm.studies.network.changes import changed_case
from gridswarm.studies.network.study import fvsi, network_study
from tests.support.cases import triangle

pytest.importorskip("pandapower")
PUBLIC_CASES = Path(__file__).parents[4] / "shared/data/matpower"


def study(case=None, method="swarm", settings=None, **changes):
    changed, described = changed_case(case or parse_case(triangle(), "triangle.m"), **changes)
    return network_study(changed, SolveOptions(method, settings=settings or {}), described)[0]


@pytest.mark.parametrize(
    ("changes", "least"),
    [
        ({}, 47972.09),
        ({"branches_out": ["39-13"]}, 47960.85),
        ({"units_out": ["23"]}, 48012.74),
        ({"units_out": ["G1"]}, 49280.13),
        ({"bus_loads": ["8=200"]}, 49007.41),
    ],
)
def test_the_48_buses(changes, least):
    found = study(read_case(PLANTS / "maed22.m"), **changes)
    assert found["total_cost"] == pytest.approx(least, abs=0.01)
    assert found["power_flows"] < 10


def test_a_search_on_true_flows_finds_the_same_optimum():
    fitted, searched = study(), study(method="pso", settings={"iterations": 60})
    assert searched["total_cost"] == pytest.approx(fitted["total_cost"], abs=0.02)
    assert searched["total_cost"] >= fitted["total_cost"] - 1e-6
    assert searched["power_flows"] > 20 * 60


def test_the_document_adds_up():
    found = study()
    assert sum(unit["output_mw"] for unit in found["units"]) == pytest.approx(180 + found["loss_mw"])
    assert sum(branch["loss_mw"] for branch in found["branches"]) == pytest.approx(found["loss_mw"])
    ties = [branch for branch in found["branches"] if branch["tie"]]
    assert found["areas"][0]["export_mw"] == pytest.approx(sum(tie["flow_mw"] for tie in ties))
    indices = [branch["fvsi"] for branch in found["branches"]]
    assert indices == sorted(indices, reverse=True)
    assert "Above their rating" in found["warnings"][0] and "1-30" in found["warnings"][0]


def test_a_bus_price_is_the_cost_of_one_more_mw_there():
    more, less = (study(bus_loads=[f"4={mw}"])["total_cost"] for mw in (10.5, 9.5))
    assert study()["buses"][3]["price"] == pytest.approx(more - less, rel=1e-4)


def test_fvsi_by_hand():
    assert fvsi(*np.array([[0.03], [0.04], [-0.2], [0.5]])) == pytest.approx([4 * 0.05**2 * 0.2 / (0.25 * 0.04)])


@pytest.mark.parametrize("method", ["swarm", "ep"])
def test_too_little_capacity_falls_short(method):
    found = study(method=method, settings={"iterations": 5} if method == "ep" else {}, units_out=["1"])
    assert found["status"] == "short"
    assert found["unserved_mw"] == pytest.approx(180 + found["loss_mw"] - 150)


def test_one_of_two_circuits_goes_out():
    line = "\t30\t4\t0.01\t0.05\t0\t50\t0\t0\t0\t0\t1;\n"
    found = study(parse_case(triangle((line, line * 2)), "t.m"), branches_out=["4-30"])
    assert (found["changes"], len(found["branches"])) == (["branch 4-30 out (one of 2 circuits)"], 4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"branches_out": ["30-4"]}, "split into 2 islands: no branch in service joins bus 4"),
        ({"branches_out": ["1-4"]}, "Branches in service at those buses: 1-2, 1-30, 30-4"),
        ({"branches_out": ["north"]}, "as in 13-39"),
        ({"units_out": ["30"]}, "one of the buses 1, 2"),
        ({"units_out": ["1", "2"]}, "no unit holds the voltage"),
        ({"bus_loads": ["5=1"]}, "has no bus 5"),
        ({"bus_loads": ["4=nan"]}, "out of range"),
        ({"bus_loads": ["4"]}, "is not BUS=MW"),
    ],
)
def test_bad_changes(changes, message):
    with pytest.raises(InputError, match=message):
        study(**changes)


def test_a_load_that_the_lines_cannot_carry():
    with pytest.raises(SolverError, match="does not converge"):
        study(parse_case(triangle(("200\t10;", "9000\t10;")), "t.m"), bus_loads=["4=5000"])


@pytest.mark.skipif(not PUBLIC_CASES.is_dir(), reason="MATPOWER's own cases are not in this checkout")
@pytest.mark.parametrize("name", ["case9", "case30pwl", "case24_ieee_rts", "case118"])
def test_public_cases_settle(name):
    found = study(read_case(PUBLIC_CASES / f"{name}.m"))
    assert (found["status"], found["power_flows"] < 10) == ("feasible", True)


def feeder(reactance=0.1, shift_deg=0, min_mw=0):
    """One unit feeds 20 MW through a branch of resistance 0.01, or a tenth of its reactance if that is less."""
    text = f"""function mpc = feeder
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 110 1 1.1 0.9; 2 1 20 5 0 0 1 1 0 20 1 1.1 0.9];
mpc.gen = [1 20 0 100 -100 1 100 1 1000 {min_mw}];
mpc.branch = [1 2 {min(reactance / 10, 0.01)} {reactance} 0 0 0 0 1 {shift_deg} 1 -360 360];
mpc.gencost = [2 0 0 2 10 0];
"""
    return study(parse_case(text, "feeder.m"))


@pytest.mark.parametrize("shift_deg", [0, 30, 60, 90, 150, -150, 180])
def test_a_transformers_phase_shift_changes_no_cost(shift_deg):
    assert feeder(shift_deg=shift_deg)["total_cost"] == pytest.approx(200.43, abs=0.005)


@pytest.mark.parametrize("reactance", [1e-7, 6e-10])
def test_a_bus_tie_of_almost_no_impedance_converges(reactance):
    found = feeder(reactance)
    assert (found["status"], found["total_cost"]) == ("feasible", pytest.approx(200, abs=0.005))


def test_minimums_that_no_flow_could_deliver_are_a_surplus():
    found = feeder(min_mw=600)
    assert (found["status"], found["total_cost"], found["units"][0]["output_mw"]) == ("short", 6000, 600)
    assert (found["surplus_mw"], found["loss_mw"]) == pytest.approx((579.957, 0.043), abs=1e-3)
