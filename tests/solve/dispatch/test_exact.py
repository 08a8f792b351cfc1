import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings

from gridswarm.model.errors import InputError
from tests.support.build import make_plant, make_problem, unit
from tests.support.random_plants import CONVEX, random_problem
from tests.support.solving import SEEDS, bundled_problem, solved


@pytest.mark.parametrize(
    ("name", "cost"), [("ded3", 54833.2978), ("ed2-import", 11572), ("maed4", 10604.6740), ("maed22", 47263.3864)]
)
def test_published_convex_systems_are_solved_to_their_optimum(name, cost):
    schedule = solved(bundled_problem(name), method="exact")
    assert (schedule.status, schedule.total_cost) == ("optimal", pytest.approx(cost, abs=1e-3))


@settings(max_examples=60)
@given(SEEDS)
def test_a_convex_plant_is_proven_optimal_or_clearly_short(seed):
    schedule = solved(random_problem(seed, CONVEX | {"shared_ramp"}), method="exact")
    assert schedule.status == "optimal" or min(short.mw for short in schedule.shortfalls) > 1e-3


@pytest.mark.parametrize("seed", [139, 168, 311, 371])
def test_a_shortfall_leaves_no_trace_in_other_areas(seed):
    assert min(short.mw for short in solved(random_problem(seed, CONVEX | {"shared_ramp"})).shortfalls) > 1e-3


def test_a_ramp_makes_a_negative_price():
    schedule = solved(make_problem(make_plant(unit(ramp=20), unit("B", 0, 200, 50)), [50, 100]))
    assert schedule.price.ravel() == pytest.approx([-30, 50])


def test_kron_losses_are_met_exactly_and_priced():
    plant = make_plant(unit(max_mw=200), areas=[{"name": "system", "losses": {"b": [[0.001]]}}])
    schedule = solved(make_problem(plant, [90]))
    assert (schedule.status, schedule.dispatch.output_mw[0, 0]) == ("optimal", pytest.approx(100))
    assert schedule.price[0, 0] == pytest.approx(10 / 0.8)


def test_a_lossy_tie_does_not_burn_a_surplus_by_running_both_ways():
    ties = [{"from": "north", "to": "south", "limit_mw": 100, "loss_share": 0.1}]
    units = [unit(min_mw=60, area="north"), unit("B", 0, 0, area="south")]
    plant = make_plant(*units, areas=[{"name": "north"}, {"name": "south"}], ties=ties)
    schedule = solved(make_problem(plant, {"north": [50], "south": [0]}))
    assert schedule.ledger.surplus_mw[0] == pytest.approx([10, 0])


def test_a_day_that_wanders_below_the_minimums_is_solved():
    plant = bundled_problem("ded10").plant
    smooth = [
        each.model_copy(update={"cost": each.cost.model_copy(update={"valve_amplitude": 0.0})}) for each in plant.units
    ]
    load_mw = 690 + 60 * np.sin(np.arange(24) / 3)
    schedule = solved(make_problem(plant.model_copy(update={"units": tuple(smooth)}), load_mw))
    assert schedule.ledger.surplus_mw.ravel() == pytest.approx(np.maximum(690 - load_mw, 0), abs=1e-5)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"prohibited_mw": [[40, 60]]}, r"prohibited zones \(A\)"),
        ({"cost": {"valve_amplitude": 5, "valve_frequency": 0.1}}, r"valve points \(A\)"),
        ({"cost_points": [[0, 0], [50, 1000], [100, 1200]]}, "falling incremental cost"),
        ({"commitment": {}}, "commitment"),
    ],
)
def test_a_plant_that_is_not_convex_is_refused_with_the_reason(keys, words):
    with pytest.raises(InputError, match=words):
        solved(make_problem(make_plant(unit(**keys)), [30]), method="exact")


def test_a_convex_plant_never_loads_the_compiler():
    solving = "from tests.support.solving import *; solved(bundled_problem('ded3'))"
    code = f"import sys; {solving}; print('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "False\n"
