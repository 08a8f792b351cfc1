"""A rule is written once, and every method that takes it keeps it."""

import numpy as np
import pytest

from gridswarm.check import check
from gridswarm.model.errors import InputError
from gridswarm.solve import method_names
from gridswarm.solve.formulation import rules
from gridswarm.solve.formulation.constraint import Constraint
from gridswarm.solve.formulation.model import Rule
from tests.support.build import make_plant, make_problem, unit
from tests.support.fleets import rank_of, synthetic_fleet
from tests.support.random_plants import ALL, CONVEX, random_problem
from tests.support.solving import solved

STORE = {"name": "S", "charge_mw": 30, "discharge_mw": 30, "capacity_mwh": 60, "initial_mwh": 0, "final_mwh": 60}
VALVES = {"valve_amplitude": 40, "valve_frequency": 0.1}
TWO_AREAS = [{"name": "a"}, {"name": "b"}]


def brief(method):
    return {
        "method": method,
        "settings": {} if method in ("swarm", "exact", "milp", "lambda") else {"evaluations": 500},
    }


def add_rule(monkeypatch, most_mw, across_periods):
    """The first two units together give at most so much in each period, or in the mean over all."""

    def write(model):
        together_mw = model.sources.output_mw.taken(np.array([0, 1])).total()
        if across_periods:
            periods = np.full(together_mw.shape, len(model.hours))
            together_mw = together_mw.windowed(0 * periods, periods) * (1 / len(model.hours))
        where = np.arange(len(model.hours))[:, None] == 0 if across_periods else True
        model.add(Constraint("pair", together_mw, upper=most_mw, where=where))

    monkeypatch.setattr(rules, "RULES", [*rules.RULES, Rule("pair", "a limit on a pair", lambda _: True, write)])


@pytest.mark.parametrize("across_periods", [False, True])
@pytest.mark.parametrize("keys", [{}, {"commitment": {"start_cost": 50}}], ids=["dispatch", "commitment"])
def test_a_new_rule_is_kept_bounded_and_priced_by_every_method(across_periods, keys, monkeypatch):
    units = [unit(name, 10, 100, cost={"linear": price} | VALVES, **keys) for name, price in (("A", 10), ("B", 12))]
    problem = make_problem(make_plant(*units, unit("C", 0, 200, 50)), [150, 180, 110])
    add_rule(monkeypatch, 120.0, across_periods)
    schedules = {method: solved(problem, effort="normal", **brief(method)) for method in ("swarm", "milp", "de-best-1")}
    for schedule in schedules.values():
        together_mw = schedule.dispatch.output_mw[:, :2].sum(axis=1)
        assert (together_mw.mean() if across_periods else together_mw.max()) < 120 + 1e-6
    swarm, milp = schedules["swarm"], schedules["milp"]
    assert 0.98 * milp.total_cost < swarm.lower_bound <= milp.total_cost
    assert swarm.total_cost < 1.005 * milp.total_cost
    assert swarm.price[1, 0] == pytest.approx(50)


def test_a_new_rule_reaches_column_generation(monkeypatch):
    problem = synthetic_fleet(0, 18, 24)
    free = solved(problem)
    most_mw = 0.5 * free.dispatch.output_mw[:, :2].sum(axis=1).mean()
    add_rule(monkeypatch, most_mw, across_periods=True)
    schedule = solved(problem)
    assert schedule.dispatch.output_mw[:, :2].sum(axis=1).mean() < most_mw + 1e-6
    assert schedule.lower_bound > free.total_cost


def test_a_method_refuses_by_name_a_rule_that_it_cannot_take(monkeypatch):
    add_rule(monkeypatch, 120.0, across_periods=False)
    problem = make_problem(make_plant(unit(), unit("B"), unit("C", price=50)), [150])
    assert solved(problem, method="exact").total_cost == pytest.approx(2700)
    with pytest.raises(InputError, match="'lambda' cannot take this plant, which has a limit on a pair"):
        solved(problem, method="lambda")


@pytest.mark.parametrize("method", method_names())
def test_every_method_misses_no_more_than_it_must_and_wastes_nothing(method):
    features = {"exact": CONVEX, "lambda": {"points", "imports", "events"}}.get(method, ALL - {"losses", "zones"})
    for seed in range(3):
        problem = random_problem(seed + 10 * method_names().index(method), features, units=3, periods=3)
        schedule, least = solved(problem, **brief(method)), solved(problem, method="milp")
        assert rank_of(problem, schedule.ledger)[:3] == pytest.approx(rank_of(problem, least.ledger)[:3], abs=1e-3)
        assert not {"loop", "surplus_sent"} & {each.kind for each in check(problem, schedule.dispatch).violations}


@pytest.mark.parametrize("method", ["swarm", "milp"])
class TestShortfalls:
    def test_a_store_cannot_charge_from_nothing(self, method):
        events = [{"type": "availability", "unit": "A", "max_mw": 0}]
        schedule = solved(make_problem(make_plant(unit(), storage=[STORE]), [10] * 3, events=events), method=method)
        assert schedule.ledger.unserved_mw.ravel() == pytest.approx([10] * 3)

    def test_load_comes_before_a_final_level(self, method):
        schedule = solved(make_problem(make_plant(unit(max_mw=50), storage=[STORE]), [45] * 3), method=method)
        assert (schedule.status, schedule.ledger.level_mwh.ravel()) == ("feasible", pytest.approx([5, 10, 15]))
        assert schedule.warnings == ("'S' ends 45 MWh below its final level.",)

    def test_load_is_shed_as_late_as_possible(self, method):
        plant = make_plant(unit(max_mw=50), storage=[STORE | {"initial_mwh": 30, "final_mwh": 0}])
        assert solved(make_problem(plant, [70] * 3), method=method).ledger.unserved_mw.ravel() == pytest.approx(
            [0, 10, 20]
        )

    def test_a_surplus_stays_where_it_is_made(self, method):
        units = unit("A", 100, 200, area="a"), unit("B", price=50, area="b")
        plant = make_plant(*units, areas=TWO_AREAS, ties=[{"from": "a", "to": "b", "loss_share": 0.05}])
        assert solved(make_problem(plant, {"a": [20], "b": [19]}), method=method).ledger.surplus_mw[0] == pytest.approx(
            [60, 0]
        )

    @pytest.mark.parametrize("keys", [{}, {"commitment": {"start_cost": 5}}])
    def test_no_power_is_burnt_in_a_loop_of_ties(self, method, keys):
        ties = [{"name": name, "from": "a", "to": "b", "limit_mw": 100, "loss_share": 0.05} for name in "12"]
        plant = make_plant(
            unit("W", 0, 200, -20, area="a"), unit("G", price=50, area="b", **keys), areas=TWO_AREAS, ties=ties
        )
        assert solved(make_problem(plant, {"a": [20] * 2, "b": [19] * 2}), method=method).total_cost == pytest.approx(
            -1600
        )


@pytest.mark.parametrize("seed", range(12))
def test_lossy_ties_leave_no_surplus_that_could_be_avoided(seed):
    random = np.random.default_rng(seed)
    units = [
        unit(name, int(random.integers(60)), 120, int(random.integers(-20, 40)), ramp=30, area=name) for name in "abc"
    ]
    ties = [{"from": near, "to": far, "limit_mw": 60, "loss_share": 0.1} for near, far in ("ab", "bc", "ca")]
    plant = make_plant(*units, areas=[{"name": name} for name in "abc"], ties=ties)
    problem = make_problem(plant, {name: random.integers(70, size=3) for name in "abc"})
    default, milp = (rank_of(problem, solved(problem, method=method).ledger) for method in ("swarm", "milp"))
    assert default == pytest.approx(milp, abs=0.02)
