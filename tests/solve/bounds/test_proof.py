"""The bound is taken at a poor schedule, so that nothing but the proof keeps it below the optimum."""

import numpy as np
from hypothesis import assume, given, settings, strategies

from gridswarm.solve.bounds.proof import prove_bound
from gridswarm.solve.dispatch.problem import fix_commitment
from gridswarm.solve.dispatch.reach import tightened
from gridswarm.solve.search.papers.space import ScheduleSpace
from tests.support.brute import cheapest_on_a_grid
from tests.support.random_plants import DISPATCH, random_problem
from tests.support.solving import SEEDS, solved

TINY = {"ramps", "initial", "points", "reserve", "valves", "fuels", "zones", "odd"}


def bound_from_the_worst_of_a_few(problem):
    fixed = fix_commitment(problem)
    population = ScheduleSpace(fixed)
    assume(not population.falls_short)
    positions_mw = population.random(np.random.default_rng(0), 5)
    worst = population.answer(positions_mw[population.score(positions_mw).argmax()]).point
    assume(not worst.rank.falls_short)
    return prove_bound(tightened(fixed), worst, 0.2, bool).lower_bound


@settings(max_examples=30)
@given(SEEDS, strategies.sampled_from([(1, 600), (2, 28), (3, 9)]))
def test_bound_and_schedule_are_never_above_brute_force(seed, size):
    problem = random_problem(seed, TINY, units=2, areas=1, periods=size[0], step_minutes=60)
    bound, cheapest = bound_from_the_worst_of_a_few(problem), cheapest_on_a_grid(problem, size[1])
    assume(cheapest is not None)
    assert bound <= cheapest + 1e-4
    assert solved(problem).total_cost <= cheapest + 1e-4


@settings(max_examples=40)
@given(SEEDS, strategies.sampled_from([1, 1, 4]))
def test_the_bound_holds_with_ties_losses_and_reserve(seed, periods):
    problem = random_problem(seed, DISPATCH, periods=periods)
    assert bound_from_the_worst_of_a_few(problem) <= solved(problem, bound=False).total_cost + 1e-4
