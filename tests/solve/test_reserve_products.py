"""Reserve products, from the plant file through the checker and the methods to the database."""

from dataclasses import replace

import numpy as np
import pytest

from gridswarm.check import check
from gridswarm.check.best_awards import with_best_awards
from gridswarm.formats.schedule_json import schedule_document
from gridswarm.model.errors import InputError
from gridswarm.solve import repair_plan
from tests.support import make_dispatch, make_plant, make_problem, unit
from tests.support.random_plants import CONVEX, random_problem
from tests.support.solving import solved

STORE = {"name": "S", "charge_mw": 30, "discharge_mw": 30, "capacity_mwh": 60, "initial_mwh": 20, "final_mwh": 0}


def product(name="spin", **keys):
    return {"name": name, **keys}


def test_the_price_is_what_the_holder_forgoes():
    plant = make_plant(reserves=[product(mw=30, **{"from": ["A"]})])
    found = schedule_document(solved(make_problem(plant, [120, 70, 20])))
    assert found["units"]["A"] == pytest.approx([70, 70, 20])
    # In the second period one MW less would save nothing, but one more costs as much as in the first.
    assert found["reserves"]["spin"]["price"] == pytest.approx([40, 40, 0])
    assert found["reserves"]["spin"]["held_mw"]["A"] == pytest.approx([30, 30, 30])


def test_one_mw_of_room_serves_one_product_and_the_areas_own():
    areas = [{"name": "system", "reserve_mw": 10}]
    plant = make_plant(unit(), areas=areas, reserves=[product(mw=15), product("slow", mw=20, minutes=30)])
    assert solved(make_problem(plant, [55])).status == "optimal"
    assert solved(make_problem(plant, [60])).ledger.missing_reserve_mw.sum() == pytest.approx(5)


def test_a_shortfall_names_its_product_and_has_no_price():
    found = solved(make_problem(make_plant(unit(ramp=60), reserves=[product(mw=25)]), [50]))
    assert [(s.kind, s.element, round(s.mw, 6)) for s in found.shortfalls] == [("reserve", "spin", 15)]
    assert np.isnan(found.reserve_price).all()


def test_a_store_covers_the_largest_unit_as_far_as_its_energy_lasts():
    store = STORE | {"discharge_mw": 60, "min_mwh": 10, "discharge_cost": 1000}
    reserves = [product(cover_largest_unit=True, **{"from": ["S"]})]
    found = solved(make_problem(make_plant(storage=[store], reserves=reserves), [35]))
    assert found.dispatch.output_mw[0] == pytest.approx([20, 15])


@pytest.mark.parametrize(
    ("keys", "holder", "mw", "words"),
    [
        ({"minutes": 600}, 0, 51, "1 MW more upward reserve than it has room"),
        ({"direction": "down", "minutes": 600}, 0, 41, "1 MW more downward reserve than it has room"),
        ({}, 0, 11, "1 MW more upward reserve than it ramps in 10 minutes"),
        ({"sustain_minutes": 0}, 1, 31, "1 MW more upward reserve than it has room"),
        ({"sustain_minutes": 60}, 1, 17, "lacks 2 MWh to sustain its upward"),
        ({"direction": "down", "sustain_minutes": 120}, 1, 21, "lacks 2 MWh to sustain its downward"),
        ({}, 0, -1, "1 MW less than no reserve"),
    ],
)
def test_the_checker_finds_an_award_that_cannot_be_held(keys, holder, mw, words):
    plant = make_plant(unit(min_mw=10, ramp=60), storage=[STORE | {"min_mwh": 5}], reserves=[product(**keys)])
    problem = make_problem(plant, [50])
    dispatch = replace(make_dispatch(problem, {"A": [50]}), award_mw=np.eye(2)[[holder]] * mw)
    (fault,) = check(problem, dispatch).faults
    assert fault.kind == "award"
    assert words in fault.message


def test_a_store_stays_above_its_minimum():
    problem = make_problem(make_plant(storage=[STORE | {"min_mwh": 15}]), [150])
    assert solved(problem).dispatch.storage_mw[0] == pytest.approx([5])
    assert [f.kind for f in check(problem, make_dispatch(problem, {"A": [100], "B": [44], "S": [6]})).faults] == [
        "level"
    ]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"mw": 5, "share": 0.1}, "mw is given too"),
        ({"from": ["a"]}, "no unit or store 'a'"),
        ({"areas": ["north"]}, "no area 'north'"),
        ({"direction": "down", "cover_largest_unit": True}, "cannot cover"),
    ],
)
def test_a_mistaken_product_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        make_plant(reserves=[product(**keys)])


@pytest.mark.parametrize("seed", range(12))
def test_methods_repair_and_audit_agree_on_random_plants(seed):
    problem = random_problem(seed, CONVEX | {"storage", "products"}, periods=3)
    found, other = solved(problem), solved(problem, method="milp")
    missing_mw = found.ledger.missing_reserve_mw.sum()
    assert found.total_cost == pytest.approx(other.total_cost, rel=1e-3)
    assert repair_plan(problem, found).total_cost == pytest.approx(found.total_cost, rel=1e-5)
    audited = check(problem, with_best_awards(problem, found.dispatch))
    assert not audited.faults
    assert audited.ledger.missing_reserve_mw.sum() == pytest.approx(missing_mw, abs=1e-4)


@pytest.mark.parametrize("method", ["swarm", "pso"])
def test_a_search_holds_the_products(method):
    valves = {"linear": 10, "valve_amplitude": 80, "valve_frequency": 0.07}
    units = [unit(name, 10, 100, ramp=120, cost=valves | {"linear": 10 * n}) for n, name in enumerate("ABC", 1)]
    reserves = [product(mw=45), product("cover", minutes=60, cover_largest_unit=True, **{"from": ["B", "C"]})]
    found = solved(make_problem(make_plant(*units, reserves=reserves), [100, 120] * 7), method=method)
    assert found.status != "short"


def test_a_small_plant_finds_the_optimum_where_reserves_bind():
    problem = random_problem(3, {"valves", "ramps", "imports", "products"}, units=3, periods=3)
    assert solved(problem, effort="normal").total_cost <= solved(problem, method="milp").total_cost * (1 + 1e-5)


def test_the_largest_unit_holds_no_more_than_the_loss_of_another_needs():
    plant = make_plant(unit("A", 0, 100, 10), unit("B", 0, 100, 50), reserves=[product(cover_largest_unit=True)])
    found = schedule_document(solved(make_problem(plant, [60])))["reserves"]["spin"]
    assert found["required_mw"] + found["held_mw"]["A"] == pytest.approx([60, 0], abs=1e-5)
