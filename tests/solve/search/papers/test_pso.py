import numpy as np
import pytest

from gridswarm.model.errors import InputError
from gridswarm.solve.search.papers import pso


@pytest.mark.parametrize(
    ("method", "most_mw", "terms"),
    [
        (pso.simple, 30, lambda done: (1, 1, 2, 2)),
        (pso.with_inertia, 30, lambda done: (1, 0.9 - 0.5 * done, 2, 2)),
        (pso.with_constriction, 30, lambda done: (0.7298437881, 1, 2.05, 2.05)),
        (pso.with_varying_acceleration, 100, lambda done: (1, 0.9 - 0.5 * done, 1.8 - 1.6 * done, 0.2 + 1.7 * done)),
    ],
)
def test_each_swarm_follows_its_papers_equations(bowl, new_search, method, most_mw, terms):
    method(new_search(), population=5, iterations=4)
    rng = np.random.default_rng(7)
    x = bowl.random(rng, 5)
    v, own_best = rng.uniform(-1, 1, x.shape) * most_mw, x
    for iteration in range(4):
        (k, w, c1, c2), (r1, r2) = terms(iteration / 4), rng.random((2, *x.shape))
        best = own_best[bowl.cost(own_best).argmin()]
        v = np.clip(k * (w * v + c1 * r1 * (own_best - x) + c2 * r2 * (best - x)), -most_mw, most_mw)
        x = np.clip(x + v, 0, 100)
        own_best = np.where((bowl.cost(x) < bowl.cost(own_best))[:, None, None], x, own_best)
        assert bowl.scored[iteration + 1] == pytest.approx(x, abs=1e-6)


def test_the_classical_swarm_keeps_its_bests_period_by_period(bowl, new_search):
    pso.classical(new_search(), iterations=1)
    rng = np.random.default_rng(7)
    x = bowl.random(rng, 3)
    v, (_, r2) = rng.uniform(-1, 1, x.shape) * 20, rng.random((2, *x.shape))
    best = x[bowl.period_scores(x).argmin(axis=0), [0, 1]]
    assert bowl.scored[1] == pytest.approx(np.clip(x + np.clip(0.9 * v + 1.4 * r2 * (best - x), -20, 20), 0, 100))
    least = bowl.period_scores(np.concatenate(bowl.scored[:2])).min(axis=0)
    assert bowl.period_scores(bowl.scored[2])[0] == pytest.approx(least)


def test_constriction_needs_coefficients_of_four(new_search):
    with pytest.raises(InputError, match="at least 4"):
        pso.with_constriction(new_search(), c1=1.0)
