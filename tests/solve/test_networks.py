from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from gridswarm.api.audit import check_schedule
from gridswarm.formats.schedule_json import schedule_document
from gridswarm.formats.schemas import ScheduleDocument
from gridswarm.solve import SolveOptions, repair_plan, solve
from gridswarm.solve.formulation.lazy import pool_of
from gridswarm.solve.formulation.rank import rank_of
from gridswarm.solve.run import _begun
from tests.support import make_problem, unit
from tests.support.networks import dense_flows, line, triangle
from tests.support.random_plants import CONVEX, FLEET, random_problem

LATER = "2026-03-02T01:00:00Z"


def solved(plant, load, method="swarm", **keys):
    return solve(make_problem(plant, load, **keys), SolveOptions(method=method)).schedule


def causes(schedule):
    return [(each.kind, round(each.mw, 6), each.cause, each.element) for each in schedule.shortfalls]


@pytest.mark.parametrize("method", ["swarm", "exact", "milp"])
def test_a_price_can_be_above_every_units_cost(method):
    schedule = solved(triangle(c=80), [150], method)
    assert schedule.dispatch.output_mw[0] == pytest.approx([90, 60])
    assert (*schedule.bus_price[0], *schedule.price[0]) == pytest.approx([10, 30, 50, 50])
    assert [(each.line, each.after_loss_of, round(each.price, 6)) for each in schedule.congestion] == [("c", None, 60)]
    assert schedule.status == "optimal"


def test_a_limit_that_is_just_reached_prices_one_more_mwh():
    schedule = solved(triangle(c=100), [150])
    assert schedule.bus_price[0] == pytest.approx([10, 30, 50])


def test_the_loss_of_a_line_is_survived():
    schedule = solved(triangle(a=100, security="n-1"), [150])
    assert schedule.dispatch.output_mw[0] == pytest.approx([100, 50])
    assert [(each.line, each.after_loss_of) for each in schedule.congestion] == [("a", "c")]


def test_an_outage_makes_bridges_and_islands():
    opened = [{"type": "line", "line": "b", "limit_mw": 0}, {"type": "line", "line": "c", "limit_mw": 0, "from": LATER}]
    schedule = solved(triangle(a=100, security="n-1"), [150, 150], events=opened)
    assert schedule.dispatch.output_mw == pytest.approx(np.array([[150, 0], [0, 0]]), abs=1e-6)
    assert causes(schedule) == [("unserved", 150, "line", "b")]


def test_load_is_shed_for_a_limit_but_not_for_security():
    lines = [line("a", "1", "3", 50), line("b", "1", "3", 50)]
    schedule = solved(triangle(lines=lines, security="n-1", units=[unit("A", 0, 300, bus="1")]), [130])
    assert causes(schedule)[1:] == [("security", 50, "line", "a"), ("security", 50, "line", "b")]
    assert causes(schedule)[0][:3] == ("unserved", 30, "line")
    assert (schedule.ledger.bus_unserved_mw[0, 2], *schedule.bus_price[0, [0, 2]]) == pytest.approx([30, 10, 10_000])
    document = schedule_document(schedule)
    assert ScheduleDocument.model_validate(document).lines["a"].overload_mw == pytest.approx([50])
    assert check_schedule(schedule.problem.plant, [130], document).status == "short"


def test_a_unit_with_a_negative_minimum_takes_a_negative_load():
    plant = triangle(units=[unit("A", -50, 100, 10, bus="1")], buses=[{"name": name} for name in "123"])
    schedule = solved(plant, {"2": [-40], "3": [10]})
    assert (schedule.dispatch.output_mw[0, 0], schedule.total_cost) == pytest.approx((-30, -300))


def test_the_next_solve_starts_with_the_limits_that_bound():
    plant = triangle(c=80)
    schedule, problem = solved(plant, [150]), make_problem(plant, [155, 160])
    assert pool_of(_begun(problem, schedule)).known == {(0, 2, -1, 1), (1, 2, -1, 1)}
    assert repair_plan(problem, schedule).ledger.line_flow_mw[:, 2] == pytest.approx([80, 80])


@pytest.mark.parametrize("method", ["swarm", "pso"])
def test_a_search_keeps_the_lines(method):
    ripple = {"quadratic": 0.01, "valve_amplitude": 100, "valve_frequency": 0.06}
    units = [unit(name, 0, 300, bus=bus, cost={"linear": 10 * int(bus), **ripple}) for name, bus in ("A1", "B2", "C3")]
    plant = triangle(c=80, units=units)
    schedule, best = solved(plant, [200, 220], method), solved(plant, [200, 220], "milp")
    assert schedule.ledger.line_flow_mw[:, 2].max() < 80.0001
    assert best.lower_bound <= schedule.total_cost <= best.total_cost * (1.0001 if method == "swarm" else 1.02)


def least_cost(problem):
    """Of one period with linear costs, with every row written out; None if some limit must be broken."""
    plant, closed, rows, limits = problem.plant, problem.line_limit_mw[0] > 0, [], []
    feeds = np.array([[each.bus == bus.name for each in plant.units] for bus in plant.buses], dtype=float)
    for lost in [None, *range(len(closed) * bool(plant.security))]:
        now = closed & (np.arange(len(closed)) != lost)
        idle_mw, islands = dense_flows(plant, -problem.bus_load_mw[0], now)
        factors = np.array([dense_flows(plant, fed - problem.bus_load_mw[0], now)[0] - idle_mw for fed in feeds.T]).T
        limit_mw = np.array([each.limit_mw if lost is None else each.emergency_limit_mw for each in plant.lines])
        if islands == 1:
            rows, limits = [*rows, factors, -factors], [*limits, limit_mw - idle_mw, limit_mw + idle_mw]
    bounds = np.array([problem.min_mw[0], problem.max_mw[0]]).T
    price, ones = [each.cost.linear for each in plant.units], np.ones((1, len(plant.units)))
    return linprog(price, np.vstack(rows), np.concatenate(limits), ones, [problem.load_mw.sum()], bounds).fun


@pytest.mark.parametrize("seed", range(15))
def test_lazy_rows_give_the_cost_and_prices_of_all_rows(seed):
    problem = random_problem(seed, {"network"}, units=6, areas=2, periods=1)
    units = [each.model_copy(update={"cost": type(each.cost)(linear=each.cost.linear)}) for each in problem.plant.units]
    problem = replace(problem, plant=problem.plant.model_copy(update={"units": tuple(units)}))
    schedule, cost = solve(problem).schedule, least_cost(problem)
    assert (schedule.status == "short") == (cost is None)
    for bus in range(len(problem.plant.buses) if cost else 0):
        more_mw = np.eye(len(problem.plant.buses))[[bus]] * 0.01
        dearer = least_cost(
            replace(problem, bus_load_mw=problem.bus_load_mw + more_mw, load_mw=problem.load_mw + 0.005)
        )
        price = (dearer - cost) / 0.01
        assert (schedule.total_cost / problem.hours[0], schedule.bus_price[0, bus]) == pytest.approx(
            (cost, price), 1e-5
        )


@pytest.mark.parametrize("seed", range(10))
def test_the_default_method_matches_the_milp_on_any_network(seed):
    problem = random_problem(seed, CONVEX | FLEET | {"network"}, periods=3)
    schedule, other = (solve(problem, SolveOptions(method=method)).schedule for method in ("swarm", "milp"))
    assert not rank_of(other).beats(rank_of(schedule), 1e-4)
    assert schedule.lower_bound is None or schedule.lower_bound <= other.total_cost + 1e-3
