"""Differential evolution in the five strategies of the multi-area paper, equations 12 to 14."""

from collections.abc import Callable

import numpy as np

from gridswarm.model.arrays import Floats, Ints
from gridswarm.model.errors import InputError
from gridswarm.solve.search.papers.search import Search

Other = Callable[[], Floats]
"""Each call gives every member another member: never itself, and never one that it has already had."""
Donor = Callable[[Floats, Floats, Other, float], Floats]


def rand_1(x: Floats, best: Floats, other: Other, f: float) -> Floats:
    return other() + f * (other() - other())


def best_1(x: Floats, best: Floats, other: Other, f: float) -> Floats:
    return best + f * (other() - other())


def rand_to_best_1(x: Floats, best: Floats, other: Other, f: float) -> Floats:
    return x + f * (best - x + other() - other())


def best_2(x: Floats, best: Floats, other: Other, f: float) -> Floats:
    return best + f * (other() - other() + other() - other())


def rand_2(x: Floats, best: Floats, other: Other, f: float) -> Floats:
    return other() + f * (other() - other() + other() - other())


def strategy(donor: Donor) -> Callable[..., None]:
    def evolve(
        search: Search, population: int = 120, iterations: int = 1000, mutation: float = 0.9, crossover: float = 0.9
    ) -> None:
        members = search.random(population)
        costs = search.score(members)
        for _ in search.iterations(iterations):
            donors = donor(members, members[costs.argmin()], others(members, search.rng), mutation)
            trials = _recombine(members, donors, crossover, search.rng)
            trial_costs = search.score(trials)
            better = trial_costs < costs
            members[better], costs[better] = trials[better], trial_costs[better]

    return evolve


def others(members: Floats, rng: np.random.Generator) -> Other:
    count = len(members)
    taken: list[Ints] = [np.arange(count)]

    def other() -> Floats:
        if len(taken) >= count:
            raise InputError(f"A population of {count} is too small for this strategy. Take more; 6 suits all five.")
        # Draw among those that are left, then step over the taken ones from the lowest up.
        chosen = rng.integers(count - len(taken), size=count)
        for index in np.sort(taken, axis=0):
            chosen += chosen >= index
        taken.append(chosen)
        return members[chosen]

    return other


def _recombine(members: Floats, donors: Floats, crossover: float, rng: np.random.Generator) -> Floats:
    """Each variable comes from the donor with the crossover rate, and one drawn at random always does."""
    draws = rng.random((len(members), members[0].size))
    if draws.size:
        draws[np.arange(len(members)), rng.integers(members[0].size, size=len(members))] = 0.0
    return np.where(draws.reshape(members.shape) <= crossover, donors, members)
