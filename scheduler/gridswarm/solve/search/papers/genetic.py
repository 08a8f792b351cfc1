"""The hybrid of the multi-fuel paper, steps 1 to 8: a genetic algorithm tunes the chaotic swarm."""

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.model.errors import InputError
from gridswarm.solve.search.papers.chaotic import chaotic_swarm
from gridswarm.solve.search.papers.search import Search

# The range of each gene of a chromosome: c1, c2, inertia_min, inertia_max.
LOW = np.array([0.5, 0.5, 0.1, 0.5])
HIGH = np.array([2.5, 2.5, 0.5, 1.0])
MAX_CHROMOSOMES = 100_000


def tuned_chaotic_swarm(
    search: Search,
    population: int = 100,
    iterations: int = 200,
    chromosomes: int = 8,
    generations: int = 5,
    crossover: float = 0.8,
    mutation: float = 0.1,
    mutation_share: float = 0.1,
    elite_share: float = 0.1,
    max_velocity_share: float = 1.0,
) -> None:
    def fitness(genes: Floats) -> float:
        """A chromosome is worth what a whole new swarm finds with it."""
        c1, c2, least, most = genes.tolist()
        share = 1 / (chromosomes * generations)
        return chaotic_swarm(
            search, population, iterations, c1, c2, least, most, elite_share, max_velocity_share, share
        )

    if chromosomes > MAX_CHROMOSOMES:
        raise InputError(f"Setting chromosomes is {chromosomes:,}. Give at most {MAX_CHROMOSOMES:,}.")
    rng = search.rng
    genes = rng.uniform(LOW, HIGH, (chromosomes, len(LOW)))
    champion, champion_cost = genes[0], np.inf
    for _ in range(generations):
        costs = np.empty(len(genes))
        for index, chromosome in enumerate(genes):
            costs[index] = fitness(chromosome)
            if search.over:
                return
        if champion_cost < np.inf:
            worst = costs.argmax()
            genes[worst], costs[worst] = champion, champion_cost
        champion, champion_cost = genes[costs.argmin()].copy(), costs.min()
        genes = breed(genes, costs, crossover, mutation, mutation_share, rng)


def breed(
    genes: Floats, costs: Floats, crossover: float, mutation: float, mutation_share: float, rng: np.random.Generator
) -> Floats:
    """Roulette-wheel selection, arithmetical crossover and Gaussian mutation."""
    saving = costs.max() - costs
    slots = saving + (saving.mean() or 1.0) / len(genes)
    pairs = (len(genes) + 1) // 2
    mothers, fathers = genes[rng.choice(len(genes), (2, pairs), p=slots / slots.sum())]
    shift = rng.random((pairs, 1)) * (rng.random((pairs, 1)) < crossover) * (fathers - mothers)
    children = np.concatenate([mothers + shift, fathers - shift])[: len(genes)]
    children += (rng.random(children.shape) < mutation) * rng.normal(0, mutation_share * (HIGH - LOW), children.shape)
    bred: Floats = children.clip(LOW, HIGH)
    return bred
