import numpy as np
import pytest
from hypothesis import given, settings

from gridswarm.check import check
from gridswarm.solve.dispatch.problem import fix_commitment
from gridswarm.solve.formulation.layout import plant_layout
from gridswarm.solve.search.papers.space import ScheduleSpace
from gridswarm.studies.reproduce.lab import bundled_problem
from tests.support.build import make_plant, make_problem, unit
from tests.support.random_plants import DISPATCH, random_problem
from tests.support.solving import SEEDS


def test_each_area_shares_its_own_mismatch():
    space = ScheduleSpace(fix_commitment(bundled_problem("maed4")))
    # Four units, two slacks and the tie, for loads of 784 and 336 MW.
    shares_mw = space.even_shares_mw(np.array([[[400.0, 184, 200, 200, 0, 0, -100]]]))
    assert shares_mw[0, 0] == pytest.approx([50, 50, 18, 18, 0, 0, 0])


def test_period_scores_add_up():
    space = ScheduleSpace(fix_commitment(bundled_problem("ded3")))
    positions = space.random(np.random.default_rng(0), 4)
    costs = space.score(positions)
    assert space.period_scores(positions).sum(axis=1) == pytest.approx(costs)


def assert_repair_holds(problem):
    population = ScheduleSpace(fix_commitment(problem))
    positions_mw = population.random(np.random.default_rng(0), 6)
    for position_mw, score in zip(positions_mw, population.score(positions_mw), strict=True):
        verdict = check(problem, population.answer(position_mw).point.dispatch)
        assert not verdict.faults
        if not (population.falls_short or plant_layout(problem.plant).has_lossy_ties):
            assert not verdict.violations
            assert score == pytest.approx(verdict.ledger.total_cost, rel=1e-9)
    return population


@settings(max_examples=60)
@given(SEEDS)
def test_random_positions_are_repaired_and_truly_costed(seed):
    assert_repair_holds(random_problem(seed, DISPATCH | {"shared_ramp"}))


def test_repair_does_not_strand_itself_before_a_steep_rise():
    plant = make_plant(unit(), unit("B", 0, 200, 50, ramp=20))
    assert not assert_repair_holds(make_problem(plant, [100, 100, 120, 140, 240])).falls_short
