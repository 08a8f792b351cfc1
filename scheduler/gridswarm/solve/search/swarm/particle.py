"""One particle: where it is, where it is heading, and the best it has been."""

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.solve.search.swarm.tuning import INERTIA, PULL


class Particle:
    def __init__(self, mw: Floats) -> None:
        self.mw, self.best_mw, self.velocity_mw = mw.copy(), mw.copy(), np.zeros_like(mw)

    def fly(self, swarm_best_mw: Floats, rng: np.random.Generator) -> None:
        """The usual step. The pulls are drawn per period, so that a row that was balanced stays so."""
        own_pull, swarm_pull = PULL * rng.random((2, len(self.mw), 1))
        self.velocity_mw *= INERTIA
        self.velocity_mw += own_pull * (self.best_mw - self.mw) + swarm_pull * (swarm_best_mw - self.mw)
        self.mw += self.velocity_mw
