"""Five particle swarms. Equation numbers are those of each one's paper."""

import math

from gridswarm.model.arrays import Floats
from gridswarm.model.errors import InputError
from gridswarm.solve.search.papers.particles import EvenParticles, Particles, PeriodParticles
from gridswarm.solve.search.papers.search import Search


def classical(
    search: Search,
    population: int = 3,
    iterations: int = 300,
    c1: float = 1.4,
    c2: float = 1.4,
    inertia_max: float = 0.9,
    inertia_min: float = 0.4,
    max_velocity_mw: float = 20.0,
) -> None:
    """The dynamic dispatch paper, equations 6 to 8 and Table 3. Its steps b to g take the periods one by one."""
    kind = PeriodParticles if len(search.load_mw) > 1 else Particles
    particles = kind(search, population, max_velocity_mw)
    for done in search.iterations(iterations):
        particles.fly(_between(inertia_max, inertia_min, done), c1, c2)


def simple(
    search: Search,
    population: int = 8,
    iterations: int = 100,
    c1: float = 2.0,
    c2: float = 2.0,
    max_velocity_share: float = 0.5,
) -> None:
    """The import slabs paper, equation 2: velocities are never damped."""
    particles = EvenParticles(search, population, _of_load(search, max_velocity_share))
    for _ in search.iterations(iterations):
        particles.fly(1.0, c1, c2)


def with_inertia(
    search: Search,
    population: int = 8,
    iterations: int = 100,
    c1: float = 2.0,
    c2: float = 2.0,
    inertia_max: float = 0.9,
    inertia_min: float = 0.4,
    max_velocity_share: float = 0.5,
) -> None:
    """The import slabs paper, equations 3 and 4."""
    particles = EvenParticles(search, population, _of_load(search, max_velocity_share))
    for done in search.iterations(iterations):
        particles.fly(_between(inertia_max, inertia_min, done), c1, c2)


def with_constriction(
    search: Search,
    population: int = 8,
    iterations: int = 100,
    c1: float = 2.05,
    c2: float = 2.05,
    max_velocity_share: float = 0.5,
) -> None:
    """The import slabs paper, equations 5 and 6."""
    c = c1 + c2
    if c < 4:
        raise InputError(f"The constriction factor needs c1 + c2 of at least 4, not {c:g}. Raise c1 or c2.")
    constriction = 2 / abs(2 - c - math.sqrt(c * c - 4 * c))
    particles = EvenParticles(search, population, _of_load(search, max_velocity_share))
    for _ in search.iterations(iterations):
        particles.fly(1.0, c1, c2, constriction)


def with_varying_acceleration(
    search: Search,
    population: int = 400,
    iterations: int = 100,
    c1_initial: float = 1.8,
    c1_final: float = 0.2,
    c2_initial: float = 0.2,
    c2_final: float = 1.9,
    inertia_max: float = 0.9,
    inertia_min: float = 0.4,
    constriction: float = 1.0,
    max_velocity_share: float = 1.0,
) -> None:
    """The multi-area paper, equations 7 to 11: particles first trust themselves, and later the swarm."""
    particles = Particles(search, population, max_velocity_share * (search.high_mw - search.low_mw))
    for done in search.iterations(iterations):
        c1, c2 = _between(c1_initial, c1_final, done), _between(c2_initial, c2_final, done)
        particles.fly(_between(inertia_max, inertia_min, done), c1, c2, constriction)


def _between(first: float, last: float, done: float) -> float:
    return first + (last - first) * done


def _of_load(search: Search, share: float) -> Floats:
    return share * abs(search.load_mw[:, None])
