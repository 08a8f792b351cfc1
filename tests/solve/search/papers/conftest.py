import numpy as np
import pytest

from gridswarm.solve.control import Control
from gridswarm.solve.search.papers import Search


class Bowl:
    """A space with no constraint but its limits, which keeps all that it scores."""

    low_mw, high_mw = np.zeros((2, 3)), np.full((2, 3), 100.0)
    falls_short = False

    def __init__(self):
        self.scored = []

    def random(self, rng, count):
        return rng.uniform(self.low_mw, self.high_mw, (count, 2, 3))

    def score(self, positions):
        self.scored.append(positions.copy())
        return self.cost(positions)

    def period_scores(self, positions):
        return ((positions - 40) ** 2).sum(axis=2)

    def even_shares_mw(self, positions):
        return 0.0

    def cost(self, positions):
        return 1 + ((positions - 40) ** 2).sum(axis=(1, 2))


@pytest.fixture
def bowl():
    return Bowl()


@pytest.fixture
def new_search(bowl):
    return lambda control=None, **budget: Search(bowl, np.array([60.0, 60.0]), 7, control or Control(), **budget)
