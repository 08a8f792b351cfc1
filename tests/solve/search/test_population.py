import numpy as np

from gridswarm.solve.dispatch.point import Point
from gridswarm.solve.dispatch.problem import fix_commitment
from gridswarm.solve.kernels.tables import build_tables
from gridswarm.solve.search.population import spliced
from tests.support.build import make_plant, make_problem, unit


def test_the_splice_takes_the_cheapest_rows_that_ramps_can_join():
    fixed = fix_commitment(make_problem(make_plant(unit(ramp=20), unit("B", 0, 200, 50)), [100] * 4))
    tables = build_tables(fixed, *[Point(fixed, fixed.low_mw)] * 2)
    cheap_mw = np.array([[100.0, 80, 60, 40], [30, 50, 70, 90], [0, 0, 0, 0]])
    swarm_mw = np.stack([cheap_mw, 100 - cheap_mw, 0 * cheap_mw], axis=2)
    assert spliced(tables, swarm_mw)[:, 0].tolist() == [100, 80, 70, 90]
    swarm_mw[1, :, :2] = [[50, 50], [70, 30], [90, 10], [100, 0]]
    swarm_mw[0, :, :2] = [[100, 0], [100, 0], [80, 20], [60, 40]]
    assert spliced(tables, swarm_mw)[:, 0].tolist() == [100, 100, 90, 100]
