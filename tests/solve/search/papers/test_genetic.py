import numpy as np

from gridswarm.solve.search.papers import genetic


def test_the_genes_move_towards_those_whose_swarms_do_best(new_search, monkeypatch):
    tried = []

    def swarm(search, population, iterations, c1, *_):
        tried.append(c1)
        return abs(c1 - 2.2)

    monkeypatch.setattr(genetic, "chaotic_swarm", swarm)
    genetic.tuned_chaotic_swarm(new_search(), chromosomes=20, generations=15)
    first, last = np.abs(np.reshape(tried, (15, 20))[[0, -1]] - 2.2).mean(axis=1)
    assert last < first / 4


def test_a_budget_is_shared_among_all_the_swarms(bowl, new_search):
    search = new_search(evaluations=4000)
    genetic.tuned_chaotic_swarm(search, population=10, iterations=10**6, chromosomes=4, generations=2)
    sizes = [len(positions) for positions in bowl.scored]
    assert sizes.count(10) - sizes.count(1) == 8
    assert 3800 < search.evaluations <= 4000
