"""Emissions, budgets and water, from the plant's tables to the schedule. Expected values are worked out by hand."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

import gridswarm
from gridswarm.check import check
from gridswarm.formats.plant_file import parse_plant, plant_from_tables, plant_toml
from gridswarm.formats.schedule_json import schedule_document
from gridswarm.model.budget_windows import budget_windows
from gridswarm.model.build import build_problem
from gridswarm.model.errors import InputError
from gridswarm.model.horizon import Horizon
from gridswarm.model.series import Series
from gridswarm.report.studies.sweep import sweep_report
from gridswarm.solve import SolveOptions, solve
from gridswarm.solve.commitment.column_generation.loop import generate_columns
from gridswarm.solve.control import Control
from gridswarm.solve.curves.piecewise import hull_costs
from gridswarm.solve.formulation.commitment_limits import commitment_limits
from gridswarm.solve.formulation.layout import problem_layout
from tests.support import make_problem
from tests.support.budgets import GAS, OIL, gas_plant, witnessed_problem
from tests.support.random_plants import ALL, CONVEX, DISPATCH


def solved(plant, load_mw, method="swarm", **more):
    return schedule_document(solve(make_problem(plant, load_mw, **more), SolveOptions(method=method)).schedule)


@pytest.mark.parametrize("method", ["swarm", "exact", "milp"])
def test_a_budget_holds_and_has_a_price(method):
    """A MWh of gas takes 8 GJ and saves 70 - 40."""
    plan = solved(gas_plant(max=4800), [80] * 24, method)
    (window,) = plan["budgets"]["gas"]
    assert (window["used"], window["price"], plan["total_cost"]) == pytest.approx((4800, 3.75, 116_400))
    assert (plan["status"], plan["areas"]["system"]["price"][0]) == ("optimal", pytest.approx(70))


def test_the_price_is_that_of_more_room_where_less_room_would_cost_more():
    plant = gas_plant(max=160 * 24, units_=[GAS, OIL | {"max_mw": 80}, OIL | {"name": "P", "cost": {"linear": 200}}])
    assert solved(plant, [100])["budgets"]["gas"][0]["price"] == pytest.approx(3.75)


@pytest.mark.parametrize("method", ["swarm", "milp"])
def test_a_budget_holds_on_a_quadratic_consumption(method):
    """8 P + 0.02 P^2 = 450 at 50 MW, where one more GJ gives 0.1 MWh and saves 7 - 5."""
    plant = gas_plant(max=450 * 24, units_=[GAS | {"consumption": {"linear": 8, "quadratic": 0.02}}, OIL])
    plan = solved(plant, [80, 80], method)
    assert plan["units"]["G"] == pytest.approx([50, 50], abs=1e-4)
    assert (plan["budgets"]["gas"][0]["price"], plan["total_cost"]) == pytest.approx((2, 8700), abs=1e-3)
    assert plan["lower_bound"] <= 8700 + 1e-4


def test_a_budget_holds_at_a_kink_of_the_consumption():
    gas = {key: GAS[key] for key in GAS if key != "consumption"} | {
        "consumption_points": [[0, 0], [50, 400], [100, 900]]
    }
    plan = solved(gas_plant(max=400 * 24, units_=[gas, OIL]), [80, 80])
    assert (*plan["units"]["G"], plan["budgets"]["gas"][0]["price"]) == pytest.approx([50, 50, 2], abs=1e-5)


def test_load_comes_first_and_only_the_windows_own_limit_makes_it_short():
    for limit, status, missed in ((2400, "feasible", 540), (600, "short", 615)):
        plan = solved(gas_plant(max=limit, units_=[GAS]), [80])
        assert (plan["status"], plan["budgets"]["gas"][0]["missed"]) == (status, pytest.approx(missed))
        assert [(s["kind"], s["element"], s["mw"]) for s in plan["shortfalls"]] == [("budget", "gas", 0)] * (
            limit < 640
        )
        assert any("share" in warning for warning in plan["warnings"]) == (limit > 640)


def test_a_quadratic_budget_that_cannot_be_kept_is_missed_by_the_least():
    curved = GAS | {"consumption": {"linear": 8, "quadratic": 0.02}}
    plant = gas_plant(max=0, per="hour", units_=[curved, curved | {"name": "H", "cost": {"linear": 30}}])
    assert solved(plant, [100])["budgets"]["gas"][0]["missed"] == pytest.approx(900, abs=0.05)


def test_a_priced_miss_is_a_cost_and_no_shortfall():
    """Take or pay: gas costs 40 against 30, and what is not taken costs 8 for each MWh."""
    plan = solved(gas_plant(min=4800, miss_price=1, units_=[GAS, OIL | {"cost": {"linear": 30}}]), [80] * 24)
    assert (plan["status"], plan["warnings"]) == ("optimal", [])
    assert (plan["total_cost"], plan["budgets"]["gas"][0]["price"]) == pytest.approx((57_600 + 4800, 1))


def test_a_share_of_starts_is_rounded_up_and_start_fuel_is_emitted():
    gas = GAS | {"min_mw": 50, "commitment": {"start_fuel": 20, "initial_off_h": 5}}
    plan = solved(gas_plant(fuel=None, starts=True, max=1, units_=[gas, OIL]), [80, 10, 90])
    assert plan["units"]["G"] == pytest.approx([0, 0, 90])
    assert plan["emissions"]["co2"] == pytest.approx([0, 0, 37])


def test_a_price_event_on_a_pollutant_reorders_the_units():
    event = {"type": "price", "pollutant": "co2", "price": 100}
    assert solved(gas_plant(max=1e6), [80], events=[event])["total_cost"] == pytest.approx(5600)
    assert solved(gas_plant(max=1e6), [80], events=[event | {"price": 10}])["total_cost"] == pytest.approx(3520)


@pytest.mark.parametrize(
    ("per", "start", "periods", "shares"),
    [
        ("day", "2026-03-28T23:00", 24, [1, 1 / 24]),
        ("day", "2026-10-25T11:00", 6, [6 / 25]),
        ("day", "2026-03-02T22:30", 2, [0.5 / 24, 1.5 / 24]),
        ("week", "2026-03-08T21:00", 5, [2 / 168, 3 / 168]),
        ("month", "2026-02-28T22:00", 2, [1 / 672, 1 / 743]),
    ],
)
def test_windows_follow_the_local_calendar(per, start, periods, shares):
    plant = gas_plant(max=1000, per=per).model_copy(update={"timezone": "Europe/Berlin"})
    horizon = Horizon.regular(datetime.fromisoformat(start).replace(tzinfo=UTC), 60, periods)
    problem = build_problem(plant, Series(horizon, {"system": np.full(periods, 80.0)}))
    assert [window.most / 1000 for window in budget_windows(problem)] == pytest.approx(shares)
    assert [w["used"] / 1000 for w in schedule_document(solve(problem).schedule)["budgets"]["gas"]] == pytest.approx(
        shares
    )


def test_a_lake_spills_only_what_does_not_fit():
    lake = {"name": "S", "charge_mw": 0, "discharge_mw": 30, "capacity_mwh": 10, "initial_mwh": 10, "final_mwh": 0}
    plant = plant_from_tables({"name": "p", "units": [OIL], "storage": [lake | {"inflow_profile": "river"}]})
    plan = solved(plant, [25, 40], profiles={"river": [50, 5]})
    assert plan["storage"]["S"] == {
        "output_mw": pytest.approx([25, 15]),
        "level_mwh": pytest.approx([10, 0], abs=1e-6),
        "spill_mw": pytest.approx([25, 0]),
    }


def test_the_checker_finds_a_missed_budget_unless_it_is_declared():
    plant = gas_plant(max=400, per="hour")
    schedule = solve(make_problem(plant, [80])).schedule
    burning = replace(schedule.dispatch, output_mw=np.array([[50.001, 29.999]]))
    (found,) = check(schedule.problem, burning).violations
    assert (found.kind, found.element, found.size) == ("budget", "gas", pytest.approx(0.008))
    stated = {"units": {"G": [80], "B": [0]}}
    assert gridswarm.check_schedule(plant, [80], stated).status == "invalid"
    assert gridswarm.check_schedule(plant, [80], stated | {"budgets": {"gas": [{"missed": 240}]}}).status == "short"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "Add max, min or both"),
        ({"max": 1, "min": 2}, "above max"),
        ({"max": 1, "fuel": "gaz"}, "Did you mean 'gas'"),
        ({"max": 1, "pollutant": "co2"}, "counts one thing"),
        ({"max": 1, "units": ["B"]}, "would count nothing"),
        ({"max": 1, "units": ["G9"]}, "no unit 'G9'"),
        ({"max": 1, "per": "year"}, "month"),
        ({"max": 1, "units_": [GAS | {"emissions": {"CO2": {"linear": 1}}}]}, "Did you mean 'co2'"),
    ],
)
def test_mistakes_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        gas_plant(**keys)


@pytest.mark.parametrize(("features", "seeds"), [(CONVEX, range(8)), (DISPATCH, range(4)), (ALL, range(4, 8))])
def test_random_budgets_that_can_be_kept_are_kept_with_a_true_bound(features, seeds):
    cases = [case for seed in seeds if (case := witnessed_problem(seed, features | {"markets"}))]
    assert cases
    for problem, witness_cost in cases:
        schedule = solve(problem, SolveOptions(effort="quick", threads=1)).schedule
        assert not check(problem, schedule.dispatch).violations
        assert schedule.lower_bound <= witness_cost + 1e-6 * abs(witness_cost)
        assert parse_plant(plant_toml(problem.plant)) == problem.plant


def test_a_budget_that_valve_points_stop_just_short_of_has_its_price():
    """On the valve point at 50 MW, 0.1% of the budget is left. Over the ripple, a GJ saves 30 / 8."""
    rippled = GAS | {"cost": {"valve_amplitude": 3000, "valve_frequency": np.pi / 50}}
    (window,) = solved(gas_plant(max=400.4 * 24, units_=[rippled, OIL]), [80])["budgets"]["gas"]
    assert (window["used"], window["price"]) == pytest.approx((400, 3.75))


def test_a_sweep_trades_cost_against_emissions():
    points = gridswarm.sweep(gas_plant(max=1e6), [80], key="pollutants.co2.price", values=[10, 100])
    assert [point["emissions_t"]["co2"] for point in points["points"]] == pytest.approx([32, 0], abs=1e-6)
    assert "Cost against emissions" in sweep_report(points)
    points = gridswarm.sweep(gas_plant(max=1e6), [80], key="budgets.gas.max", values=[2400])
    assert points["points"][0]["total_cost"] == pytest.approx(5600 - 375)


def test_column_generation_proves_a_true_bound_under_a_curved_budget():
    gas = GAS | {"min_mw": 20, "consumption": {"fixed": 40, "linear": 6, "quadratic": 0.02}, "commitment": {}}
    problem = make_problem(gas_plant(max=700 * 24, units_=[gas, gas | {"name": "H"}, OIL]), [150, 180, 120])
    layout, optimum = problem_layout(problem), solve(problem).schedule.total_cost
    costs = hull_costs(layout.curves, layout.sources.stop)
    relaxation = generate_columns(commitment_limits(problem), costs, np.full((3, 1), 70.0), Control(), 1e-5, 200)
    assert 0.98 * optimum < relaxation.bound <= optimum


def test_a_missed_min_counts_as_a_share_of_the_min():
    """A MWh of gas is worth 1/1,200 to the first budget, whatever its max, and 1/1,500 to the second."""
    limits = [{"name": "gas", "min": 1200, "max": 1e6, "units": ["G"]}, {"name": "oil", "min": 1500, "units": ["B"]}]
    plant = plant_from_tables(
        {
            "name": "p",
            "units": [OIL | {"name": "G", "cost": {"linear": 90}}, OIL],
            "budgets": [each | {"per": "day"} for each in limits],
        }
    )
    schedule = solve(make_problem(plant, [80] * 24)).schedule
    assert schedule.ledger.budget_use.sum(axis=0) == pytest.approx([1200, 720])
    swapped = replace(schedule.dispatch, output_mw=schedule.dispatch.output_mw[:, ::-1])
    assert check(schedule.problem, swapped).ledger.missed_share.sum(axis=0) == pytest.approx([480 / 1200, 300 / 1500])


@pytest.mark.parametrize("method", ["swarm", "milp"])
def test_a_full_lake_holds_downward_reserve_by_spilling(method):
    lake = {"name": "S", "charge_mw": 0, "discharge_mw": 10, "capacity_mwh": 100, "initial_mwh": 100}
    tables = {
        "name": "p",
        "units": [OIL | {"name": "A", "cost": {"linear": 10}}, OIL],
        "storage": [lake | {"inflow_profile": "river"}],
        "reserves": [{"name": "down", "direction": "down", "mw": 15, "from": ["S", "B"]}],
    }
    problem = make_problem(plant_from_tables(tables), [80] * 3, profiles={"river": [30] * 3})
    schedule = solve(problem, SolveOptions(method=method)).schedule
    assert (schedule.status, schedule.total_cost) == ("optimal", pytest.approx(3 * (65 * 10 + 5 * 70)))
