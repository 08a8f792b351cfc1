from threading import Event

import numpy as np
import pytest

import gridswarm
from gridswarm.model.errors import InputError, SolverError
from gridswarm.solve import SolveOptions, solve
from gridswarm.solve.search import papers
from gridswarm.studies.reproduce.lab import bundled_problem
from tests.support.random_plants import DISPATCH, random_problem

POPULATION_METHODS = [name for name in papers.METHODS if name != "lambda"]


def briefly(problem, method, seed=0, **settings):
    small = {
        "population": 12,
        "iterations": 15,
        **({"generations": 2, "chromosomes": 3} if method == "cpso-ga" else {}),
    }
    return solve(problem, SolveOptions(method, seed, bound=False, settings=small | settings)).schedule


@pytest.mark.parametrize("method", POPULATION_METHODS)
def test_every_method_takes_ramps_losses_zones_and_ties(method):
    for name in ("ded5-losses", "ed15-zones", "maed40-4area"):
        schedule = briefly(bundled_problem(name), method)
        assert (schedule.status, schedule.method) == ("feasible", method)
        assert schedule.convergence[-1].cost == pytest.approx(schedule.total_cost)


@pytest.mark.parametrize("seed", range(40))
def test_a_random_plant_falls_short_only_where_it_must(seed):
    problem = random_problem(seed, DISPATCH)
    if briefly(problem, POPULATION_METHODS[seed % len(POPULATION_METHODS)]).status == "short":
        assert solve(problem, SolveOptions(effort="quick", bound=False)).schedule.status == "short"


def test_methods_differ_and_a_seed_repeats():
    problem = bundled_problem("ed40")
    costs = [briefly(problem, method).total_cost for method in POPULATION_METHODS]
    assert len(set(costs)) == len(costs)
    assert briefly(problem, "pso").total_cost == costs[0] != briefly(problem, "pso", seed=1).total_cost


@pytest.mark.parametrize(
    ("method", "plant", "least"), [("pso-constriction", "ed2-import", 11572), ("de-best-2", "maed4", 10604.674)]
)
def test_default_settings_find_the_papers_optimum(method, plant, least):
    schedule = solve(bundled_problem(plant), SolveOptions(method, bound=False)).schedule
    assert schedule.total_cost == pytest.approx(least, abs=1e-3)


@pytest.mark.parametrize("method", ["de-rand-1", "cpso-ga"])
def test_a_stopped_run_gives_its_first_population(method):
    (stop := Event()).set()
    options = SolveOptions(method, settings={"population": 7, "iterations": 1e9})
    assert solve(bundled_problem("maed4"), options, stop=stop).schedule.convergence[-1].evaluations == 7


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"speed": 1}, "no setting 'speed'. Its settings are population, iterations, c1"),
        ({"population": 2.5}, "whole number from 1"),
        ({"population": 0}, "whole number from 1"),
        ({"c1": -1}, "number from 0"),
        ({"c1": np.nan}, "number from 0"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        briefly(bundled_problem("maed4"), "pso", **settings)


def test_a_method_of_ones_own():
    def sample(search, draws=50):
        search.score(search.random(draws))

    try:
        gridswarm.add_method("sample", sample)
        schedule = solve(bundled_problem("maed4"), SolveOptions("sample", settings={"draws": 9})).schedule
        assert (schedule.method, schedule.convergence[-1].evaluations) == ("sample", 9)
        gridswarm.add_method("sample", lambda search: None)
        with pytest.raises(SolverError, match="scored no position"):
            solve(bundled_problem("maed4"), SolveOptions("sample"))
        with pytest.raises(InputError, match="built-in"):
            gridswarm.add_method("swarm", sample)
    finally:
        del papers.METHODS["sample"]
        papers.ADDED.clear()
