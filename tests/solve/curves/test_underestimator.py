import numpy as np
from hypothesis import given, settings

from gridswarm.solve.curves.costs import plant_curves
from gridswarm.solve.curves.table import segment_cost
from gridswarm.solve.curves.underestimator import under_quadratic
from tests.support.random_plants import random_plant
from tests.support.solving import SEEDS


@settings(max_examples=40)
@given(SEEDS)
def test_it_meets_the_curve_at_both_ends_and_is_below_it_between(seed):
    arches = plant_curves(random_plant(seed, {"valves", "fuels", "zones", "odd"})).arches.segments[:-2]
    low_mw, high_mw = np.sort(
        np.random.default_rng(seed).uniform(arches["low_mw"], arches["high_mw"], (2, len(arches))), axis=0
    )
    fixed, linear, quadratic = under_quadratic(arches, low_mw, high_mw)
    mw = np.linspace(low_mw, high_mw, 50)
    room = segment_cost(arches, mw) - (fixed + linear * mw + quadratic * mw**2)
    assert room.min() > -1e-7
    assert room[[0, -1]].max() < 1e-7
