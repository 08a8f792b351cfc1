import pytest

from gridswarm.solve import repair_plan
from tests.support.build import make_plant, make_problem, unit
from tests.support.solving import solved

AREAS = [{"name": "north"}, {"name": "south"}]
TIED = {"areas": AREAS, "ties": [{"from": "north", "to": "south", "limit_mw": 30}]}


@pytest.mark.parametrize(
    ("plant", "load", "wanted"),
    [
        (make_plant(unit()), [50, 130], (1, "system", "unserved", 30, "capacity")),
        (make_plant(unit(min_mw=40)), [30, 50], (0, "system", "surplus", 10, "capacity")),
        (make_plant(unit(ramp=20, initial_mw=30)), [50, 100], (1, "system", "unserved", 30, "ramp")),
        (make_plant(unit(area="north"), **TIED), {"north": [20], "south": [50]}, (0, "south", "unserved", 20, "tie")),
        (
            make_plant(unit(), areas=[{"name": "system", "reserve_mw": 30}]),
            [90],
            (0, "system", "reserve", 20, "reserve"),
        ),
    ],
)
def test_a_short_schedule_names_period_size_and_cause(plant, load, wanted):
    schedule = solved(make_problem(plant, load))
    (short,) = schedule.shortfalls
    assert (short.period, short.area, short.kind, round(short.mw, 6), short.cause) == wanted
    assert (schedule.status, schedule.lower_bound, schedule.gap) == ("short", None, None)


def test_unserved_load_shows_the_unserved_price_but_is_never_chosen_for_it():
    schedule = solved(make_problem(make_plant(unit(price=50), unserved_price=20), [80, 130]))
    assert schedule.dispatch.output_mw.ravel() == pytest.approx([80, 100])
    assert schedule.price.ravel() == pytest.approx([50, 20])


@pytest.mark.parametrize(
    ("rules", "load_mw", "wanted"),
    [
        ({"min_down_h": 4, "initial_off_h": 1}, 130, ("unserved", 30, "min_down", "B")),
        ({"min_up_h": 4, "initial_on_h": 1}, 5, ("surplus", 15, "min_up", "B")),
    ],
)
def test_a_minimum_time_is_named_with_its_unit(rules, load_mw, wanted):
    (short,) = solved(make_problem(make_plant(unit(), unit("B", 20, 100, commitment=rules)), [load_mw])).shortfalls
    assert (short.kind, round(short.mw, 6), short.cause, short.element) == wanted


@pytest.mark.parametrize(("limit_mw", "wanted"), [(30, ("ramp", "A")), (0, ("tie", "T"))])
def test_an_empty_one_way_tie_is_no_cause(limit_mw, wanted):
    ties = [{"name": "T", "from": "north", "to": "south", "limit_mw": limit_mw, "reverse_limit_mw": 0}]
    plant = make_plant(unit(area="north", ramp=10, initial_mw=10), areas=AREAS, ties=ties)
    (short,) = solved(make_problem(plant, {"north": [20], "south": [5]})).shortfalls
    assert (short.area, short.cause, short.element) == ("south", *wanted)


def test_a_minimum_up_time_is_named_only_if_it_is_what_keeps_a_unit_off():
    plant = make_plant(unit(), unit("B", 50, 100, 30, commitment={"min_up_h": 3, "initial_off_h": 8}))
    assert solved(make_problem(plant, [105, 10, 10])).shortfalls[0].cause == "min_up"
    running = solved(make_problem(plant, [90] * 3))
    assert repair_plan(make_problem(plant, [105, 90, 90]), running).shortfalls[0].cause == "capacity"
