import numpy as np
import pytest

from gridswarm.solve.search.papers.programming import evolutionary_programming


def test_mutation_scales_with_the_range_and_the_parents_cost(bowl, new_search):
    evolutionary_programming(new_search(), population=2000, iterations=1, step=0.001)
    parents, offspring = bowl.scored
    deviation_mw = 0.001 * 100 * bowl.cost(parents) / bowl.cost(parents).max()
    assert np.std((offspring - parents) / deviation_mw[:, None, None]) == pytest.approx(1, abs=0.03)
