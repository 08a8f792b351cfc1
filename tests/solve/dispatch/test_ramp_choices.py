"""A floor or a cap that moves overrides the ramp only as far as it must."""

import pytest

from tests.support.build import make_plant, make_problem, unit
from tests.support.solving import solved

DEAR = unit("B", 0, 300, 70)
pytestmark = pytest.mark.parametrize("method", ["swarm", "exact", "milp"])


def derate(max_mw, hour):
    return {"type": "availability", "unit": "A", "max_mw": max_mw, "from": f"2026-03-02T{hour:02}:00:00Z"}


def test_a_derate_far_above_the_output_frees_no_ramp(method):
    plant = make_plant(unit("A", 20, 400, 20, ramp=10, initial_mw=150), DEAR)
    schedule = solved(make_problem(plant, [150, 150, 60], events=[derate(300, 2)]), method=method)
    assert schedule.dispatch.output_mw[:, 0] == pytest.approx([140, 130, 120])


@pytest.mark.parametrize(("last_mw", "wanted_mw"), [(120, [200, 120]), (115, [125, 115])])
def test_a_unit_falls_by_its_ramp_or_onto_its_cap(last_mw, wanted_mw, method):
    problem = make_problem(make_plant(unit("A", 0, 400, 20, ramp=10), DEAR), [200, last_mw], events=[derate(120, 1)])
    schedule = solved(problem, method=method)
    assert (schedule.status, schedule.dispatch.output_mw[:, 0]) == ("optimal", pytest.approx(wanted_mw))


@pytest.mark.parametrize(("first_mw", "wanted_mw"), [(100, [100, 110]), (20, [20, 90])])
def test_a_unit_rises_by_its_ramp_or_onto_its_floor(first_mw, wanted_mw, method):
    plant = make_plant(unit("A", 0, 400, 5, ramp=10, min_profile="floor"), DEAR)
    schedule = solved(make_problem(plant, [first_mw, 190], profiles={"floor": [0, 90]}), method=method)
    assert (schedule.status, schedule.dispatch.output_mw[:, 0]) == ("optimal", pytest.approx(wanted_mw))


def test_a_full_ramp_onto_the_cap_does_not_hold_back_the_period_before(method):
    problem = make_problem(make_plant(unit(ramp=10), DEAR), [50, 100], events=[derate(40, 1)])
    assert solved(problem, method=method).price[:, 0] == pytest.approx([10, 70])
