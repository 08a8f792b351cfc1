import numpy as np
import pytest

from gridswarm.model.errors import InputError
from gridswarm.solve.search.papers import differential as de


@pytest.mark.parametrize(
    ("donor", "expected"),
    [
        (de.rand_1, 1 + 0.5 * (2 - 4)),
        (de.best_1, 100 + 0.5 * (1 - 2)),
        (de.rand_to_best_1, 50 + 0.5 * (100 - 50) + 0.5 * (1 - 2)),
        (de.best_2, 100 + 0.5 * (1 - 2) + 0.5 * (4 - 8)),
        (de.rand_2, 1 + 0.5 * (2 - 4) + 0.5 * (8 - 16)),
    ],
)
def test_donors(donor, expected):
    assert donor(50, 100, iter([1, 2, 4, 8, 16]).__next__, 0.5) == expected


def test_the_others_are_all_different_and_never_the_member_itself():
    other = de.others(np.arange(6.0), np.random.default_rng(0))
    drawn = np.array([np.arange(6.0), *(other() for _ in range(5))])
    assert (np.sort(drawn, axis=0) == np.arange(6)[:, None]).all()
    with pytest.raises(InputError, match="population of 6 is too small"):
        other()


def test_with_no_crossover_one_variable_still_changes(bowl, new_search):
    de.strategy(de.rand_1)(new_search(), population=8, iterations=1, crossover=0.0)
    assert ((bowl.scored[0] != bowl.scored[1]).sum(axis=(1, 2)) == 1).all()
