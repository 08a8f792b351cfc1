import numpy as np
import pytest

from gridswarm.model.errors import InputError
from gridswarm.solve.control import Control


def wander(search, iterations):
    shares = []
    for done in search.iterations(iterations):
        search.score(search.random(10))
        shares.append(done)
    return shares


def test_the_best_position_and_its_history_are_kept(bowl, new_search):
    search = new_search(control := Control())
    assert wander(search, 4) == [0, 0.25, 0.5, 0.75]
    everything = np.concatenate(bowl.scored)
    assert np.array_equal(search.best_position, everything[bowl.cost(everything).argmin()])
    assert (control.milestones[0].evaluations, control.milestones[-1].cost) == (10, search.best_cost)


@pytest.mark.parametrize(("budget", "used"), [(200, 200), (205, 200)])
def test_a_budget_takes_the_place_of_the_iterations(new_search, budget, used):
    search = new_search(evaluations=budget)
    assert wander(search, 3)[-1] == pytest.approx(190 / budget)
    assert search.evaluations == used


def test_a_stop_ends_the_loop(new_search):
    search = new_search(control := Control())
    assert len([control.stop.set() for _ in search.iterations(100)]) == 1


def test_any_array_is_repaired_in_place(new_search):
    positions = np.asfortranarray(np.full((2, 2, 3), [np.nan, -5, np.inf]))
    new_search().score(positions)
    assert (positions == [0, 0, 100]).all()


def test_a_population_too_large_for_memory_is_refused(new_search):
    with pytest.raises(InputError, match="Take at most 3,333,333"):
        new_search().random(10**9)
