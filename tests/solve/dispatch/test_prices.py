"""A price is the cost of one more MWh, with the commitment held and the stores free."""

from dataclasses import replace

import numpy as np
import pytest

from gridswarm.solve import WarmStart
from tests.support.build import make_plant, make_problem, unit
from tests.support.random_plants import ALL, CONVEX, FLEET, random_problem
from tests.support.solving import solved

POOL = [{"name": "pool", "slabs": [{"up_to_mw": 100, "price": 80}]}]
MORE_MW = 2e-3


@pytest.mark.parametrize("method", ["swarm", "milp"])
@pytest.mark.parametrize(
    ("plant", "load", "price"),
    [
        (make_plant(unit(min_mw=20, commitment={}), imports=POOL), [150], [80]),
        (make_plant(), [100, 0], [50, 10]),
        (make_plant(unit(min_mw=30, price=20, commitment={"start_cost": 100})), [60, 30, 60], [20, 20, 20]),
        # One dual per period cannot give both: more load in either period alone costs more than in the two together.
        (make_plant(unit(ramp=20), unit("B", 0, 200, 50)), [50, 70], [10, 50]),
        (make_plant(unit(max_mw=2), unit("grid", 0, 1e6, 90)), [1], [10]),
        (make_plant(unit()), [100, 50], [np.nan, 10]),
    ],
)
def test_where_one_more_and_one_less_differ_the_price_is_that_of_one_more(plant, load, price, method):
    assert solved(make_problem(plant, load), method=method).price[:, 0] == pytest.approx(price, nan_ok=True)


def test_a_store_sets_the_price():
    units = [unit(name, cost={"linear": linear, "quadratic": 0.01}) for name, linear in (("A", 20), ("B", 90))]
    store = {"name": "S", "charge_mw": 50, "discharge_mw": 50, "capacity_mwh": 100, "initial_mwh": 0}
    schedule = solved(make_problem(make_plant(*units, storage=[store | {"charge_efficiency": 0.8}]), [40, 120]))
    assert schedule.price[:, 0] == pytest.approx([21.3, 26.625])


def finite_differences(seed, features):
    """Pairs of a price and the cost of a little more load, for a random plant that is solved to its optimum."""
    problem = random_problem(seed, features, units=3, periods=3)
    schedule, pairs = solved(problem, effort="normal"), []
    if schedule.status != "optimal":
        return pairs
    held = replace(problem, ordered_on=schedule.dispatch.on, ordered_off=~schedule.dispatch.on)
    for (period, area), price in np.ndenumerate(schedule.price):
        load_mw, reserve_mw = problem.load_mw.copy(), problem.reserve_mw.copy()
        load_mw[period, area] += MORE_MW
        reserve_mw[period, area] += MORE_MW * (problem.plant.areas[area].reserve_share or 0)
        more = solved(replace(held, load_mw=load_mw, reserve_mw=reserve_mw), WarmStart(schedule), bound=False)
        cost = (more.total_cost - schedule.total_cost) / MORE_MW / problem.hours[period]
        pairs.append((price, np.nan if more.shortfalls or more.warnings != schedule.warnings else cost))
    return pairs


@pytest.mark.parametrize(("features", "seeds"), [(CONVEX, 16), (CONVEX | FLEET, 10), (ALL, 4)])
def test_each_price_is_the_finite_difference(features, seeds):
    prices, costs = np.array([pair for seed in range(seeds) for pair in finite_differences(seed, features)]).T
    assert len(prices) >= seeds
    assert prices == pytest.approx(costs, abs=0.02, nan_ok=True)


def test_load_has_a_price_where_reserve_is_short():
    schedule = solved(make_problem(make_plant(areas=[{"name": "system", "reserve_mw": 200}]), [150, 50]))
    assert (schedule.status, schedule.price[:, 0]) == ("short", pytest.approx([50, 10]))
