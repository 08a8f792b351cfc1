import numpy as np
import pytest

from gridswarm.solve.curves.piecewise import hull_costs, shaped_costs
from gridswarm.solve.formulation.layout import plant_layout
from tests.support.build import make_plant, unit
from tests.support.random_plants import random_plant


def cost_on(piecewise, mw):
    return np.min([np.interp(mw, *run, left=np.inf, right=np.inf) for run in piecewise], axis=0)


@pytest.mark.parametrize("seed", range(25))
def test_costs_lie_below_the_curves_and_touch_them_at_their_knots(seed):
    layout = plant_layout(random_plant(seed))
    curves, count = layout.curves, layout.imports.stop
    mw = np.zeros((400, layout.size))
    for index in range(count):
        mw[:, index] = np.linspace(curves.own(index)["low_mw"][0], curves.own(index)["high_mw"][-1], 400)
    true, knots = curves.cost_per_h(mw), [37, 222]
    shaped = shaped_costs(curves, count, 2, mw[knots, None, :count])
    for index, (piecewise, hull) in enumerate(zip(shaped.each, hull_costs(curves, count).each, strict=True)):
        cost = cost_on(piecewise, mw[:, index])
        assert np.array_equal(np.isinf(cost), np.isinf(true[:, index]))
        assert np.all(np.maximum(cost, cost_on(hull, mw[:, index])) <= true[:, index] + 1e-7)
        assert cost[knots] == pytest.approx(true[knots, index])
        assert all(np.all(np.diff(np.diff(run[1]) / np.diff(run[0])) > -1e-9) for run in (*piecewise, *hull))


@pytest.mark.parametrize(("middle", "exact"), [(400, True), (500.000001, True), (501, False)])
def test_points_that_are_convex_but_for_rounding_count_as_exact(middle, exact):
    plant = make_plant(unit(cost_points=[[0, 0], [50, middle], [100, 1000]]))
    assert hull_costs(plant_layout(plant).curves, 1).exact == exact
