"""The chaotic particle swarm of the multi-fuel paper, equations 9 to 14."""

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.solve.search.papers.particles import Particles
from gridswarm.solve.search.papers.search import Search


def chaotic_swarm(
    search: Search,
    population: int = 100,
    iterations: int = 200,
    c1: float = 2.0,
    c2: float = 2.0,
    inertia_min: float = 0.4,
    inertia_max: float = 0.9,
    elite_share: float = 0.1,
    max_velocity_share: float = 1.0,
    budget_share: float | None = None,
) -> float:
    """The swarm's least cost. `budget_share` is for a caller that flies several swarms on one budget."""
    particles = Particles(search, population, max_velocity_share * (search.high_mw - search.low_mw))
    for _ in search.iterations(iterations, budget_share or 1.0):
        particles.fly(adaptive_inertia(particles.costs, inertia_min, inertia_max)[:, None, None], c1, c2)
        if elite := round(elite_share * population):
            _disturb(particles, elite)
    return float(particles.own_best_costs.min())


def adaptive_inertia(costs: Floats, least: float, most: float) -> Floats:
    """Equation 11: the best particle has the least inertia, and all that are above the mean the most."""
    excess = costs - costs.min()
    inertia: Floats = least + (most - least) * np.minimum(excess / (excess.mean() or 1.0), 1.0)
    return inertia


def _disturb(particles: Particles, count: int) -> None:
    """The best particles each try one step of the logistic map, and keep it if it costs less."""
    search, elite = particles.search, particles.costs.argsort()[:count]
    span_mw = search.high_mw - search.low_mw
    chaos = (particles.positions[elite] - search.low_mw) / np.where(span_mw > 0, span_mw, 1.0)
    # From a multiple of a quarter, the limits included, the map falls onto a fixed point.
    chaos = np.where(chaos % 0.25 == 0, search.rng.random(chaos.shape), chaos)
    trials = search.low_mw + 4 * chaos * (1 - chaos) * span_mw
    costs = search.score(trials)
    better = costs < particles.costs[elite]
    particles.positions[elite[better]], particles.costs[elite[better]] = trials[better], costs[better]
    particles.remember()
