import numpy as np
import pytest

from tests.support.build import make_plant, make_problem, unit
from tests.support.solving import solved

STORE = {"name": "S", "charge_mw": 30, "discharge_mw": 30, "capacity_mwh": 60, "initial_mwh": 60}
LOSSY = {"charge_efficiency": 0.9, "discharge_efficiency": 0.9}
pytestmark = pytest.mark.parametrize("method", ["swarm", "milp"])


def test_a_store_rests_while_wind_is_curtailed(method):
    plant = make_plant(unit("W", 0, 200, 0, profile="wind"), unit("B", 0, 300, 70), storage=[STORE | LOSSY])
    problem = make_problem(plant, [80, 60, 90, 70], profiles={"wind": [150] * 4})
    assert solved(problem, method=method).dispatch.storage_mw.ravel() == pytest.approx([0] * 4, abs=1e-6)


def test_a_store_charges_evenly_when_it_is_all_one_when(method):
    plant = make_plant(unit(), unit("B", 0, 200, 50), storage=[STORE | {"initial_mwh": 0, "capacity_mwh": 30}])
    output_mw = solved(make_problem(plant, [50, 50, 50, 130]), method=method).dispatch.output_mw[:, 0]
    assert (np.diff(output_mw) > -1e-6).all()
    assert output_mw[[0, 3]] == pytest.approx([60, 100])


def test_equal_units_stay_where_they_are(method):
    plant = make_plant(unit(initial_mw=90), unit("B", initial_mw=10))
    assert solved(make_problem(plant, [100] * 2), method=method).dispatch.output_mw.ravel() == pytest.approx(
        [90, 10] * 2
    )


def test_nothing_flows_round_a_loop_of_lossless_ties(method):
    ends = [("a", "b", 100), ("b", "c", 40), ("c", "a", 70)]
    ties = [{"from": near, "to": far, "limit_mw": mw, "reverse_limit_mw": 5} for near, far, mw in ends]
    plant = make_plant(unit(area="a"), areas=[{"name": name} for name in "abc"], ties=ties)
    schedule = solved(make_problem(plant, {"a": [10], "b": [20], "c": [0]}), method=method)
    assert schedule.dispatch.flow_mw[0] == pytest.approx([20, 0, 0], abs=1e-6)
