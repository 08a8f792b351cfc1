"""Costs that change from period to period, under every method."""

from dataclasses import replace

import numpy as np
import pytest

from gridswarm.check import check
from gridswarm.formats.plant_file import plant_from_tables
from gridswarm.formats.schedule_json import schedule_document
from gridswarm.model.errors import InputError
from gridswarm.solve import SolveOptions, saves, solve
from gridswarm.solve.curves.costs import plant_costs
from gridswarm.solve.formulation.layout import problem_layout
from tests.support import make_plant, make_schedule, unit
from tests.support.build import make_dispatch, make_problem
from tests.support.random_plants import ALL, CONVEX, DISPATCH, random_problem

GAS = {"name": "gas", "measure": "GJ", "price_profile": "gas price"}
BURNER = {"name": "G", "min_mw": 0, "max_mw": 100, "fuel": "gas", "consumption": {"linear": 8}}
OTHER = {"name": "B", "min_mw": 0, "max_mw": 100, "cost": {"linear": 50}}
SELL = {
    "name": "sell",
    "price_profile": "spot",
    "slabs": [{"up_to_mw": 20, "price": 0}, {"up_to_mw": 50, "price": -30}],
}


def plant(*units, **keys):
    return plant_from_tables({"name": "p", "units": list(units), "fuels": [GAS], **keys})


def solved(problem, method="swarm"):
    return solve(problem, SolveOptions(method=method, effort="quick")).schedule


@pytest.mark.parametrize("method", ["swarm", "exact", "milp", "lambda"])
def test_prices_move_the_plan_and_the_sales(method):
    prices = {"gas price": [5, 7, -1], "spot": [60, 90, -20]}
    found = schedule_document(
        solved(make_problem(plant(BURNER, OTHER, exports=[SELL]), [40] * 3, profiles=prices), method)
    )
    assert found["units"] == {"G": pytest.approx([60, 0, 40], abs=1e-5), "B": pytest.approx([0, 90, 0], abs=1e-5)}
    assert found["exports"]["sell"] == pytest.approx([20, 50, 0], abs=1e-5)
    assert found["fuels"]["gas"]["used"] == pytest.approx([480, 0, 320], abs=1e-4)
    assert found["areas"]["system"]["price"] == pytest.approx([40, 50, -8])
    assert found["total_cost"] == pytest.approx(2400 - 1200 + 4500 - 1800 - 1800 - 320)


def test_a_start_waits_for_cheap_fuel_and_its_fuel_is_counted():
    burner = BURNER | {"commitment": {"start_fuel": 100, "initial_off_h": 1}}
    found = solved(make_problem(plant(burner, OTHER), [10, 10], profiles={"gas price": [6, 1]}))
    assert schedule_document(found)["fuels"]["gas"]["used"] == pytest.approx([0, 180])
    assert found.total_cost == pytest.approx(500 + 180)


@pytest.mark.parametrize(("cost", "output_mw"), [(7, [-10, 10]), (9, [0, 0])])
def test_a_store_is_cycled_only_if_that_pays_for_its_discharge_cost(cost, output_mw):
    store = {"name": "S", "charge_mw": 10, "discharge_mw": 10, "capacity_mwh": 10, "initial_mwh": 0}
    problem = make_problem(
        plant(BURNER, storage=[store | {"discharge_cost": cost}]), [20, 20], profiles={"gas price": [1, 2]}
    )
    found = solved(problem)
    assert found.dispatch.storage_mw[:, 0] == pytest.approx(output_mw, abs=1e-5)
    assert found.total_cost == pytest.approx(480 - output_mw[1] * (8 - cost))


def test_the_checker_finds_an_export_past_its_slabs_or_in_reverse():
    problem = make_problem(plant(OTHER, exports=[SELL]), [10, 10], profiles={"gas price": [1, 1], "spot": [1, 1]})
    found = check(problem, make_dispatch(problem, {"B": [65, 7], "sell": [-55, 3]})).violations
    assert [(each.kind, each.period) for each in found] == [("export_limit", 0), ("export_limit", 1)]


def test_a_missing_price_is_refused_unless_an_event_covers_it():
    prices = {"gas price": [5, np.nan]}
    with pytest.raises(InputError, match=r"no price 'gas price' at .* 01:00"):
        make_problem(plant(BURNER), [10, 10], profiles=prices)
    event = {"type": "price", "fuel": "gas", "price": 3}
    assert make_problem(plant(BURNER), [10, 10], profiles=prices, events=[event]).prices.tolist() == [[3], [3]]


@pytest.mark.parametrize("seed", range(25))
def test_the_solvers_curves_are_the_checkers(seed):
    problem = random_problem(seed, DISPATCH - {"zones", "events"} | {"markets"}, periods=4)
    layout, units = problem_layout(problem), problem.plant.units
    mw = np.zeros((4, layout.size))
    mw[:, layout.units] = np.random.default_rng(seed).uniform(
        *np.array([(u.min_mw, u.max_mw) for u in units]).T, (4, len(units))
    )
    ledger = check(problem, make_dispatch(problem, {u.name: mw[:, i] for i, u in enumerate(units)})).ledger
    hours, weights = problem.hours[:, None], np.ones(problem.prices.shape[1])
    assert layout.curves.cost_per_h(mw)[:, layout.units] * hours == pytest.approx(ledger.fuel_cost)
    burnt = plant_costs(problem.plant).quantity(weights).cost_per_h(mw)
    assert burnt[:, layout.units] * hours == pytest.approx(ledger.fuel_used)


@pytest.mark.parametrize(("seed", "features"), [(n, (CONVEX, DISPATCH, ALL)[n % 3]) for n in range(18)])
def test_no_method_undercuts_anothers_bound(seed, features):
    problem = random_problem(seed, features | {"markets"}, units=3, periods=1 + seed % 4)
    one, other = solved(problem), solved(problem, "milp")
    for bounded, found in ((one, other), (other, one)):
        if bounded.lower_bound is not None and found.status != "short":
            assert bounded.lower_bound <= found.total_cost + 1e-6 * abs(found.total_cost) + 1e-3
    assert (one.status == "short") == (other.status == "short")


def test_a_saving_is_weighed_against_turnover_when_the_cost_nets_to_nothing():
    sell = {"name": "sell", "slabs": [{"up_to_mw": 100, "price": 50.001}]}
    problem = make_problem(plant(OTHER, exports=[sell]), [0], profiles={"gas price": [1]})
    old, new = (make_schedule(problem, {"B": [mw], "sell": [-mw]}) for mw in (90, 100))
    assert saves(new, old, 1e-7) and not saves(new, old, 1e-4)


def test_the_gap_is_a_share_of_the_earnings_where_they_cancel_the_cost():
    sell = {"name": "sell", "slabs": [{"up_to_mw": 50, "price": 20}]}
    found = solved(make_problem(make_plant(unit("A", 0, 100, 10), exports=[sell]), [50]))
    assert found.total_cost == pytest.approx(0, abs=1e-4)
    assert replace(found, lower_bound=-10.0).gap == pytest.approx(0.01)
