import numpy as np
import pytest

from gridswarm.check import check
from gridswarm.solve.dispatch.point import Point
from gridswarm.solve.dispatch.problem import fix_commitment
from gridswarm.solve.dispatch.reach import allowed_path, tightened
from gridswarm.solve.formulation.commitment_limits import commitment_limits
from tests.support.build import make_plant, make_problem, unit
from tests.support.fleets import random_fleet
from tests.support.solving import solved


@pytest.mark.parametrize("seed", range(60))
def test_any_wish_becomes_a_commitment_that_can_be_dispatched(seed):
    problem = random_fleet(seed, periods=12)
    on = commitment_limits(problem).follow(np.random.default_rng(seed).random(problem.available.shape) < 0.5)
    fixed = tightened(fix_commitment(problem, on))
    verdict = check(problem, Point(fixed, allowed_path(fixed, np.zeros_like(fixed.low_mw))).dispatch)
    assert not verdict.faults
    assert fixed.start_cost == pytest.approx(verdict.ledger.start_cost.sum())


def test_a_unit_ramps_down_before_it_stops():
    problem = make_problem(make_plant(unit("A", 20, 100, ramp=30, initial_mw=100, commitment={})), [0] * 5)
    assert commitment_limits(problem).follow(np.zeros((5, 1), dtype=bool))[:, 0].tolist() == [1, 1, 1, 0, 0]


@pytest.mark.parametrize("method", ["swarm", "milp"])
def test_a_floor_makes_a_unit_run_and_cannot_be_dodged_by_an_earlier_stop(method):
    dear = unit("A", 10, 100, 90, min_profile="floor", commitment={"min_down_h": 3})
    problem = make_problem(make_plant(dear, unit("B", 0, 300, 70)), [100] * 4, profiles={"floor": [0, 0, 5, 0]})
    assert solved(problem, method=method).dispatch.output_mw[:, 0] == pytest.approx([10, 10, 10, 0])


def test_a_floor_waits_for_a_rest_that_began_before_the_horizon():
    dear = unit("A", 10, 100, 90, min_profile="floor", commitment={"min_down_h": 3, "initial_off_h": 1})
    problem = make_problem(make_plant(dear, unit("B", 0, 300, 70)), [100] * 3, profiles={"floor": [60] * 3})
    assert solved(problem).dispatch.output_mw[:, 0] == pytest.approx([0, 0, 60])


@pytest.mark.parametrize("method", ["swarm", "milp"])
def test_solver_and_checker_round_times_alike(method):
    rules = {"start_cost": 1, "start_costs": [{"off_h": 0.166667, "cost": 7}], "min_up_h": 0.166667}
    plant = make_plant(unit(), unit("B", 50, 100, 30, commitment=rules))
    schedule = solved(make_problem(plant, [150, 90, 150], step_minutes=10), method=method)
    assert schedule.ledger.start_cost[:, 1].tolist() == [0, 0, 7]
