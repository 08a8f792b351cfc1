"""The rules of ramps, outages and zones, and odd but valid plants, on cases that can be worked by hand."""

import numpy as np
import pytest

from tests.support.build import make_plant, make_problem, unit
from tests.support.solving import solved

DEAR = unit("B", 0, 200, 50)
VALVES = {"linear": 10, "valve_amplitude": 30, "valve_frequency": 0.2}


def cap(max_mw, first, until=None):
    event = {"type": "availability", "unit": "A", "max_mw": max_mw, "from": f"2026-03-02T{first:02}:00:00Z"}
    return event | ({"until": f"2026-03-02T{until:02}:00:00Z"} if until else {})


@pytest.mark.parametrize(
    ("keys", "events", "wanted_mw"),
    [
        ({"initial_mw": 40}, [], [60, 80, 100]),
        ({"initial_mw": 100, "min_mw": 40}, [cap(0, 1)], [100, 0, 0]),
        ({"min_mw": 40}, [cap(0, 0, 1)], [0, 40, 60]),
        ({"initial_mw": 100}, [cap(30, 1, 2)], [100, 30, 50]),
        ({"initial_mw": 5, "min_mw": 40}, [], [40, 60, 80]),
        ({"initial_mw": 0, "min_mw": 10}, [], [20, 40, 60]),
        ({"initial_mw": 35, "prohibited_mw": [[10, 90]]}, [], [10, 10, 10]),
        ({"initial_mw": 65, "prohibited_mw": [[10, 90]]}, [], [90, 100, 100]),
        ({"initial_mw": 100, "prohibited_mw": [[40, 60]]}, [cap(50, 1)], [100, 40, 40]),
    ],
)
def test_the_cheap_unit_runs_as_high_as_the_rules_allow(keys, events, wanted_mw):
    problem = make_problem(make_plant(unit(ramp=20, **keys), DEAR), [120] * 3, events=events)
    assert solved(problem).dispatch.output_mw[:, 0] == pytest.approx(wanted_mw, abs=1e-6)


def test_a_zone_wider_than_the_ramp_is_warned_of():
    schedule = solved(make_problem(make_plant(unit(ramp=60, prohibited_mw=[[40, 60]]), DEAR), [50], step_minutes=15))
    assert "cannot cross its prohibited zone from 40 to 60 MW" in schedule.warnings[0]


def test_reserve_holds_the_cheap_unit_back():
    plant = make_plant(unit(), unit("B", 0, 200, 50, ramp=60), areas=[{"name": "system", "reserve_mw": 30}])
    assert solved(make_problem(plant, [100])).dispatch.output_mw[0] == pytest.approx([80, 20])


@pytest.mark.parametrize("cost", [{"linear": 10}, VALVES], ids=["convex", "valve points"])
class TestOddPlants:
    def test_one_unit_at_zero_load(self, cost):
        schedule = solved(make_problem(make_plant(unit(cost=cost)), [0, 0]))
        assert (schedule.status, schedule.total_cost) == ("optimal", pytest.approx(0, abs=1e-6))

    def test_a_tiny_unit_beside_a_huge_one(self, cost):
        plant = make_plant(unit("tiny", 0, 0.005, 1), unit("huge", 500, 1500, cost=cost))
        assert solved(make_problem(plant, [1000])).dispatch.output_mw[0] == pytest.approx([0.005, 999.995], abs=1e-7)

    def test_all_units_out(self, cost):
        schedule = solved(make_problem(make_plant(unit(cost=cost)), [50, 60], events=[cap(0, 0)]))
        assert (schedule.total_cost, schedule.ledger.unserved_mw.ravel().tolist()) == (0, [50, 60])

    def test_a_fixed_output(self, cost):
        schedule = solved(make_problem(make_plant(unit(min_mw=100, cost=cost), DEAR), [130]))
        assert schedule.dispatch.output_mw[0] == pytest.approx([100, 30])

    def test_an_area_with_no_units_is_fed_through_a_tie_with_no_limit(self, cost):
        ties = [{"from": "town", "to": "works", "loss_share": 0.2}]
        plant = make_plant(unit(cost=cost, area="works"), areas=[{"name": "town"}, {"name": "works"}], ties=ties)
        schedule = solved(make_problem(plant, {"town": [40], "works": [10]}))
        assert np.append(schedule.dispatch.output_mw, schedule.dispatch.flow_mw) == pytest.approx([60, -50])
