from threading import Event

import pytest

from gridswarm.solve import SolveOptions, solve
from tests.support.build import make_plant, make_problem, unit
from tests.support.fleets import no_worse, rank_of
from tests.support.random_plants import ALL, CONVEX, random_problem

MILP = SolveOptions(method="milp")


@pytest.mark.parametrize("seed", range(10))
def test_a_convex_plant_comes_out_as_in_the_exact_method(seed):
    problem = random_problem(seed, CONVEX, periods=4)
    milp, exact = solve(problem, MILP).schedule, solve(problem, SolveOptions(method="exact")).schedule
    assert no_worse(rank_of(problem, milp.ledger), rank_of(problem, exact.ledger))
    if exact.status != "short":
        assert exact.total_cost * 0.999 <= milp.lower_bound <= exact.total_cost * (1 + 1e-7)


@pytest.mark.parametrize("seed", range(10))
def test_any_plant_is_no_shorter_than_in_the_default_method_and_near_its_bound(seed):
    problem = random_problem(seed, ALL, units=3, periods=2)
    milp, swarm = solve(problem, MILP).schedule, solve(problem, SolveOptions(effort="quick")).schedule
    assert rank_of(problem, milp.ledger)[:3] == pytest.approx(rank_of(problem, swarm.ledger)[:3], abs=1e-3)
    if not any(rank_of(problem, swarm.ledger)[:-1]):
        assert 0.9 * milp.total_cost < milp.lower_bound <= swarm.total_cost + 1e-4


def test_the_cost_is_the_true_one_and_the_bound_that_of_the_chords():
    ripple = {"linear": 10, "valve_amplitude": 100, "valve_frequency": 0.1}
    schedule = solve(make_problem(make_plant(unit(cost=ripple)), [4]), MILP).schedule
    assert schedule.total_cost == pytest.approx(40 + 38.941834)
    assert 70 < schedule.lower_bound < schedule.total_cost - 1


def test_import_slabs_fill_in_order_when_prices_fall():
    slabs = [{"up_to_mw": 50, "price": 60}, {"up_to_mw": 100, "price": 5}]
    problem = make_problem(make_plant(unit(price=40), imports=[{"name": "pool", "slabs": slabs}]), [40, 100])
    schedule = solve(problem, MILP).schedule
    assert schedule.dispatch.import_mw[:, 0] == pytest.approx([0, 100], abs=1e-6)
    assert schedule.status == "optimal"


def test_a_stopped_solve_gives_the_priority_list_s_schedule():
    stop = Event()
    stop.set()
    assert solve(make_problem(make_plant(), [150]), MILP, stop=stop).schedule.total_cost == pytest.approx(3500)
