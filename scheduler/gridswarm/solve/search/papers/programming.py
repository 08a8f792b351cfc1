"""Evolutionary programming, as in the 48-bus paper, equation 9."""

import numpy as np

from gridswarm.solve.search.papers.search import Search


def evolutionary_programming(
    search: Search, population: int = 20, iterations: int = 1000, step: float = 0.0015
) -> None:
    parents = search.random(population)
    costs = search.score(parents)
    step_mw = step * (search.high_mw - search.low_mw)
    for _ in search.iterations(iterations):
        # f / f_max: the cheaper a parent, the less it mutates.
        relative = np.abs(costs) / np.abs(costs).max() if costs.any() else np.ones(population)
        offspring = parents + search.rng.standard_normal(parents.shape) * step_mw * relative[:, None, None]
        costs = np.concatenate([costs, search.score(offspring)])
        survivors = costs.argsort(kind="stable")[:population]
        parents, costs = np.concatenate([parents, offspring])[survivors], costs[survivors]
