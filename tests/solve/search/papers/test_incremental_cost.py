import pytest

from gridswarm.model.errors import InputError
from gridswarm.solve import SolveOptions, solve
from gridswarm.studies.reproduce.lab import bundled_problem
from tests.support import make_plant, make_problem, unit
from tests.support.random_plants import random_problem


def by_lambda(problem):
    return solve(problem, SolveOptions("lambda")).schedule


def test_units_and_an_import_meet_at_one_price():
    schedule = by_lambda(bundled_problem("ed2-import"))
    assert schedule.dispatch.output_mw[0] == pytest.approx([100, 112])
    assert (schedule.dispatch.import_mw[0, 0], schedule.price[0, 0]) == pytest.approx((20, 60))


@pytest.mark.parametrize("seed", range(25))
def test_without_ramps_it_agrees_with_the_convex_solver(seed):
    problem = random_problem(seed, {"points", "imports", "events", "profiles"})
    exact = solve(problem, SolveOptions("exact")).schedule
    assert by_lambda(problem).total_cost == pytest.approx(exact.total_cost, rel=1e-7, abs=1e-3)


def test_losses_enter_through_penalty_factors():
    curve = {"linear": 10, "quadratic": 0.01}
    areas = [{"name": "a", "losses": {"b": [[0.0005, 0], [0, 0]], "b0": [0.01, 0], "b00": 1}}]
    plant = make_plant(unit("A", 0, 300, cost=curve), unit("B", 0, 300, cost=curve), areas=areas)
    schedule = by_lambda(make_problem(plant, [300]))
    (a_mw, b_mw), price = schedule.dispatch.output_mw[0], schedule.price[0, 0]
    assert schedule.status != "short"
    assert [(10 + 0.02 * a_mw) / (0.99 - 0.001 * a_mw), 10 + 0.02 * b_mw] == pytest.approx([price, price])


def test_ramps_bind_one_period_at_a_time():
    plant = make_plant(unit(ramp=10, initial_mw=20), unit("B", 0, 200, 50))
    assert by_lambda(make_problem(plant, [100, 100])).dispatch.output_mw.tolist() == [[30, 70], [40, 60]]


def test_a_shortfall_that_looking_ahead_would_avoid_is_refused():
    plant = make_plant(unit(), unit("B", 0, 200, 50, ramp=20))
    with pytest.raises(InputError, match="only by looking ahead"):
        by_lambda(make_problem(plant, [100, 150]))


def test_a_lack_of_capacity_is_a_short_schedule():
    assert by_lambda(make_problem(make_plant(), [350])).ledger.unserved_mw[0, 0] == pytest.approx(50)


@pytest.mark.parametrize(
    ("plant", "reason"),
    [("ed13", "valve points .G1 and 12 more"), ("ed6-zones", "prohibited zones"), ("maed4", "several areas")],
)
def test_it_says_which_plants_it_cannot_take(plant, reason):
    with pytest.raises(InputError, match=reason):
        by_lambda(bundled_problem(plant))
