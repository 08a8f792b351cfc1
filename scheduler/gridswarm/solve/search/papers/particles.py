"""The state that every particle swarm keeps, and the step that they all take."""

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.solve.search.papers.search import Search


class Particles:
    def __init__(self, search: Search, count: int, max_velocity_mw: Floats | float) -> None:
        self.search, self.max_velocity_mw = search, max_velocity_mw
        self.positions = search.random(count)
        self.velocities = search.rng.uniform(-1, 1, self.positions.shape) * max_velocity_mw
        self.costs = search.score(self.positions)
        self.own_best, self.own_best_costs = self.positions.copy(), self.costs.copy()

    def fly(self, inertia: Floats | float, c1: float, c2: float, constriction: float = 1.0) -> None:
        """v = K (w v + c1 r1 (pbest - x) + c2 r2 (gbest - x)), within its limit; then x = x + v."""
        r1, r2 = self.search.rng.random((2, *self.positions.shape))
        pull = c1 * r1 * (self.own_best - self.positions) + c2 * r2 * (self.swarm_best() - self.positions)
        velocities = constriction * (inertia * self.velocities + pull)
        self.velocities = np.minimum(np.maximum(velocities, -self.max_velocity_mw), self.max_velocity_mw)
        self.move()
        self.costs = self.search.score(self.positions)
        self.remember()

    def move(self) -> None:
        self.positions += self.velocities

    def swarm_best(self) -> Floats:
        best: Floats = self.own_best[self.own_best_costs.argmin()]
        return best

    def remember(self) -> None:
        better = self.costs < self.own_best_costs
        self.own_best[better], self.own_best_costs[better] = self.positions[better], self.costs[better]


class EvenParticles(Particles):
    """Particles that spread their mismatch equally after each move."""

    def move(self) -> None:
        super().move()
        self.search.balance_evenly(self.positions)


class PeriodParticles(Particles):
    """Particles whose own and shared bests are kept for each period apart."""

    def __init__(self, search: Search, count: int, max_velocity_mw: float) -> None:
        super().__init__(search, count, max_velocity_mw)
        self.own_best_costs = search.period_costs(self.positions)

    def swarm_best(self) -> Floats:
        best: Floats = self.own_best[self.own_best_costs.argmin(axis=0), np.arange(self.own_best.shape[1])]
        return best

    def remember(self) -> None:
        self.costs = self.search.period_costs(self.positions)
        super().remember()
        # The best periods come from different particles, so they are a schedule only after a repair of their own.
        self.search.score(self.swarm_best()[None])
