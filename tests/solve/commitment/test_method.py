from dataclasses import replace
from threading import Event

import numpy as np
import pytest

from gridswarm.formats.plant_file import plant_from_tables
from gridswarm.solve import SolveOptions, solve
from tests.support.brute import best_rank
from tests.support.build import make_plant, make_problem, unit
from tests.support.fleets import no_worse, random_fleet, rank_of, synthetic_fleet
from tests.support.random_plants import ALL, CONVEX, FLEET, random_problem, random_tables

QUICK = SolveOptions(effort="quick")


def solved(problem, **options):
    return solve(problem, SolveOptions(**options)).schedule


def peaker(**rules):
    return unit("B", 20, 100, 30, commitment=rules)


def battery(**keys):
    return {"name": "S", "charge_mw": 40, "discharge_mw": 40, "capacity_mwh": 100, "initial_mwh": 0, **keys}


def assert_matches_brute_force(problem):
    schedule, best = solved(problem), best_rank(problem)
    assert no_worse(rank_of(problem, schedule.ledger), best)
    if not any(best[:-1]):
        assert schedule.lower_bound <= best[-1] * (1 + 1e-7) + 1e-4
    return schedule


@pytest.mark.parametrize("seed", range(16))
def test_tiny_convex_fleets_are_solved_to_proven_optimality(seed):
    problem = random_fleet(seed, (CONVEX | FLEET) - {"imports", "storage"}, units=2, areas=1, periods=3)
    assert assert_matches_brute_force(problem).status != "feasible"


@pytest.mark.parametrize("seed", range(10))
def test_tiny_plants_with_a_store_match_brute_force(seed):
    tables = random_tables(seed, ALL - {"imports", "losses", "valves", "storage"}, units=2, areas=1)
    store = battery(initial_mwh=10 * seed, final_mwh=40, discharge_efficiency=1 - seed % 2 / 5)
    assert_matches_brute_force(random_problem(seed, plant=plant_from_tables(tables | {"storage": [store]}), periods=2))


@pytest.mark.parametrize("seed", range(8))
def test_tiny_fleets_with_any_curves_match_brute_force(seed):
    assert_matches_brute_force(random_fleet(seed, ALL - {"imports", "losses"}, units=2, areas=1, periods=2))


def test_a_start_cost_keeps_a_unit_on_through_a_dip():
    schedule = solved(make_problem(make_plant(unit(), peaker(start_cost=500, initial_off_h=8)), [150, 90, 150, 90]))
    assert schedule.dispatch.output_mw[:, 1] == pytest.approx([50, 20, 50, 0])
    assert (schedule.total_cost, schedule.status) == (pytest.approx(7700), "optimal")
    assert schedule.price[:, 0] == pytest.approx([30, 10, 30, 10])


@pytest.mark.parametrize(("hot", "cold", "on"), [(100, 5000, [1, 0, 1]), (5000, 100, [1, 1, 1])])
def test_the_start_cost_is_that_of_the_time_off_even_if_a_colder_one_is_cheaper(hot, cold, on):
    rules = peaker(start_cost=hot, start_costs=[{"off_h": 2, "cost": cold}], initial_on_h=5)
    assert solved(make_problem(make_plant(unit(), rules), [150, 90, 150])).dispatch.on[:, 1].tolist() == on


def test_a_trace_of_load_is_served_whatever_the_start_costs():
    schedule = solved(make_problem(make_plant(unit(), peaker(start_cost=1e9, initial_off_h=8)), [100.001]))
    assert schedule.dispatch.output_mw[0] == pytest.approx([80.001, 20], abs=1e-7)


def test_load_comes_before_reserve_and_reserve_before_cost():
    units = unit(ramp=6000), unit("B", 60, 100, 300, commitment={"initial_off_h": 8})
    schedule = solved(make_problem(make_plant(*units, areas=[{"name": "x", "reserve_mw": 70}]), [50, 80]))
    assert schedule.dispatch.on[:, 1].tolist() == [False, True]
    assert schedule.ledger.reserve_short_mw[:, 0] == pytest.approx([20, 0], abs=1e-5)
    assert schedule.lower_bound is None


def test_an_outage_ends_a_minimum_up_time():
    out = {"type": "availability", "unit": "B", "max_mw": 0, "from": "2026-03-02T01:00:00Z"}
    events = [out | {"until": "2026-03-02T02:00:00Z"}]
    problem = make_problem(make_plant(unit(), peaker(min_up_h=8, initial_off_h=8)), [150, 90, 90], events=events)
    assert solved(problem).dispatch.on[:, 1].tolist() == [True, False, False]


def test_a_minimum_up_time_of_many_short_periods():
    problem = make_problem(
        make_plant(unit(), peaker(min_up_h=7, initial_off_h=8)), [90] * 3 + [150] + [90] * 96, step_minutes=5
    )
    assert solved(problem).dispatch.on[:, 1].sum() == 84


def test_the_choice_is_made_on_the_true_cost_and_not_its_hull():
    humped = unit("H", 10, 100, cost_points=[[10, 100], [50, 2000], [100, 2100]], commitment={})
    schedule = solved(make_problem(make_plant(humped, unit("B", 10, 100, 30, commitment={})), [50, 100]))
    assert schedule.dispatch.on[1].tolist() == [True, False]
    assert (schedule.total_cost, schedule.status) == (pytest.approx(100 + 40 * 30 + 2100), "optimal")


def test_a_unit_is_not_chosen_for_an_output_in_its_zone():
    zoned = unit("Z", 10, 100, prohibited_mw=[[20, 80]], commitment={})
    schedule = solved(make_problem(make_plant(zoned, unit("B", 45, 100, 30, commitment={})), [50]))
    assert schedule.dispatch.output_mw[0] == pytest.approx([0, 50])


@pytest.mark.parametrize(("load_mw", "on"), [(95, [True, True]), (45, [False, True])])
def test_the_choice_counts_the_losses_that_there_are_and_no_others(load_mw, on):
    units = unit("A", 50, 100, commitment={}), peaker()
    plant = make_plant(*units, areas=[{"name": "x", "losses": {"b": [[1e-3, 5e-4], [5e-4, 1e-3]]}}])
    schedule = solved(make_problem(plant, [load_mw]))
    assert schedule.dispatch.on[0].tolist() == on
    assert schedule.status != "short"


def test_storage_shifts_the_peak():
    plant = make_plant(storage=[battery(charge_efficiency=0.9, discharge_efficiency=0.5)])
    schedule = solved(make_problem(plant, [50, 150]))
    assert schedule.dispatch.storage_mw[:, 0] == pytest.approx([-40, 18])
    assert schedule.total_cost == pytest.approx(3500)


def test_storage_levels_a_quadratic_cost():
    plant = make_plant(unit(cost={"linear": 10, "quadratic": 0.1}), storage=[battery()])
    schedule = solved(make_problem(plant, [33, 81]))
    assert schedule.total_cost == pytest.approx(2 * (570 + 0.1 * 57**2), rel=2e-6)


def test_a_full_store_cannot_burn_a_surplus():
    store = battery(capacity_mwh=50, initial_mwh=50, charge_efficiency=0.8, discharge_efficiency=0.8)
    schedule = solved(make_problem(make_plant(unit(min_mw=60), storage=[store]), [50]))
    assert schedule.ledger.surplus_mw[0, 0] == pytest.approx(10)


def test_a_papers_method_dispatches_the_chosen_units_itself():
    problem = make_problem(make_plant(unit(), peaker(start_cost=500, initial_off_h=8)), [150, 90])
    schedule = solved(problem, method="pso", effort="quick")
    assert schedule.dispatch.on[:, 1].tolist() == [True, False]
    assert schedule.total_cost >= schedule.lower_bound == pytest.approx(3900)


def test_a_large_fleet_is_near_its_bound_and_the_same_on_any_threads():
    problem = synthetic_fleet(0, 18, 24)
    one, two = (solved(problem, effort="quick", threads=threads) for threads in (1, 2))
    assert one.gap < 0.02
    assert np.isfinite(one.price).all()
    assert np.array_equal(one.dispatch.output_mw, two.dispatch.output_mw)


def test_a_warm_start_is_no_worse_than_the_plan_it_starts_from():
    problem = synthetic_fleet(1, 18, 24)
    first = solve(problem, QUICK)
    assert (
        solve(problem, replace(QUICK, seed=5), warm=first.warm).schedule.total_cost <= first.schedule.total_cost + 1e-6
    )


def test_a_large_fleet_that_cannot_meet_its_peak_runs_everything_then():
    problem = synthetic_fleet(2, 18, 24)
    load_mw = problem.load_mw.copy()
    load_mw[11:14] *= 1.25
    schedule = solved(replace(problem, load_mw=load_mw), effort="quick")
    assert schedule.status == "short"
    assert schedule.dispatch.on[12].all()
    assert not schedule.ledger.unserved_mw[:9].any()


def test_a_few_units_over_many_periods_get_a_bound_from_the_linear_relaxation():
    assert solved(synthetic_fleet(3, 6, 60), effort="quick").gap < 0.05


@pytest.mark.parametrize("units", [3, 240])
def test_a_solve_that_is_stopped_at_once_still_serves_the_load(units):
    stop = Event()
    stop.set()
    schedule = solve(synthetic_fleet(4, units, 24), stop=stop).schedule
    assert not schedule.ledger.unserved_mw.any()
    assert schedule.lower_bound is None


def test_a_stop_during_the_search_keeps_the_bound():
    stop = Event()
    schedule = solve(
        synthetic_fleet(5, 18, 24), stop=stop, progress=lambda what, _: what.startswith("Choosing") and stop.set()
    ).schedule
    assert stop.is_set()
    assert schedule.gap < 0.2


def test_a_stop_that_the_others_cannot_ramp_for_is_called_off():
    stiff = unit("A", 0, 400, 10, ramp=60, initial_mw=100)
    large = unit("B", 100, 120, 30, initial_mw=100, commitment={"min_down_h": 24})
    problem = make_problem(make_plant(stiff, large), [200] * 320, step_minutes=5)
    schedule = solved(problem, effort="quick")
    assert schedule.status != "short"
    assert schedule.dispatch.on.all()
