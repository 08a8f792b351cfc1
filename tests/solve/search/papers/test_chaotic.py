import numpy as np
import pytest

from gridswarm.solve.search.papers.chaotic import adaptive_inertia, chaotic_swarm


def test_inertia_rises_from_the_best_particle_to_the_mean():
    assert adaptive_inertia(np.array([10.0, 15, 20, 35]), 0.4, 0.9) == pytest.approx([0.4, 0.65, 0.9, 0.9])
    assert adaptive_inertia(np.array([5.0, 5]), 0.4, 0.9) == pytest.approx([0.4, 0.4])


def test_the_best_particles_take_a_logistic_step(bowl, new_search):
    chaotic_swarm(new_search(), population=20, iterations=1, max_velocity_share=0.001)
    _, flown, disturbed = bowl.scored
    chaos = flown[bowl.cost(flown).argsort()[:2]] / 100
    assert disturbed == pytest.approx(100 * 4 * chaos * (1 - chaos))
