from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridswarm.model.schedule import Shortfall
from gridswarm.report import assets
from gridswarm.report.schedule import schedule_report
from gridswarm.report.schedule.binding import STATES, unit_states
from gridswarm.report.schedule.curves import curve_traces
from gridswarm.report.schedule.groups import unit_groups
from gridswarm.report.schedule.subject import Subject
from gridswarm.solve import solve_simply
from tests.report.pages import Page
from tests.report.samples import HOSTILE, flat_schedule, fleet_schedule, hostile_schedule, outage
from tests.support import START, make_plant, make_problem, make_schedule, unit
from tests.support.random_plants import random_problem


@pytest.fixture(autouse=True, scope="module")
def without_the_chart_library():
    """Its megabytes only slow these tests; the browser's tests have it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(assets, "plotly_script", lambda: "")
        yield


def page_of(schedule):
    return Page(schedule_report(schedule))


def test_the_answer_comes_first():
    schedule = make_schedule(make_problem(make_plant(), [50, 150]), {"A": [50, 100], "B": [0, 50]}, lower_bound=3960.0)
    top = page_of(schedule).text.split("Output")[0]
    assert "Status Feasible" in top
    assert "Total cost 4,000 $ 20.00 $ per MWh served" in top
    assert "Gap 1.00% Proven bound 3,960 $" in top


def test_a_shortfall_and_a_fallback_come_first_with_their_causes():
    shortfalls = tuple(Shortfall(t, "system", "unserved", mw, "capacity") for t, mw in ((0, 10), (1, 30), (3, 5)))
    problem, mw = make_problem(make_plant(unit()), [110, 130, 100, 105]), {"A": [100] * 4}
    top = page_of(make_schedule(problem, mw, shortfalls=shortfalls, fallback="No forecast.")).text.split("Output")[0]
    assert "Falls short: 45.0 MWh of load unserved" in top
    assert "00:00 to 02:00: up to 30.0 MW of load unserved, because the units in service are at their limits." in top
    assert "03:00 to 04:00: 5.0 MW" in top
    assert "This schedule is a fallback No forecast." in top
    assert "Gap Not known" in top


def test_each_area_is_stacked_with_its_ties_storage_and_curtailment():
    page = page_of(hostile_schedule())
    assert page.traces("output", 2) == {
        HOSTILE[2]: [35, 20, 25],
        "Discharging": [0, 0, 5],
        "Charging": [-5, 0, 0],
        "Ties, net": [0, 20, 0],
        "Curtailed": [15, 0, 0],
        "Load": [30, 40, 30],
    }
    assert page.traces("output", 1)["Ties, net"] == [0, -20, 0]
    assert page.chart("output", 1)["shades"] == [{"first": 0, "end": 1, "label": "=1+1 out"}]
    assert page.chart("output", 2)["shades"] == []
    assert page.table("Source") == [[HOSTILE[2], "95.0", "80.0", "15.0", "15.8%"]]
    assert page.traces("storage", 1)["Held at the period's end"] == [5, 5, 0]
    assert "Limit, reached for 1 h" in page.traces("ties")
    assert [trace["y"] for trace in page.chart("ties")["traces"]] == [[0, 20, 0], [20], [-20]]
    assert page.traces("convergence") == {"Best cost so far": [4000, 3300, 3207], "Proven bound": [3000, 3000]}


def test_costs_by_unit_and_by_fuel_both_add_up_to_the_total():
    page = page_of(hostile_schedule())
    assert [(row[0], row[1], row[-1]) for row in page.table("Unit", "Cost, <i>")] == [
        (HOSTILE[0], "2,800", "0"),
        ("=1+1", "407", "1"),
        (HOSTILE[2], "0", "0"),
        ("Total", "3,207", "1"),
    ]
    assert [row[:2] for row in page.table("Fuel")] == [
        ["oil", "2,400"],
        [HOSTILE[0], "400"],
        ["No fuel named", "400"],
        ["Starts", "7.00"],
        ["Total", "3,207"],
    ]


def test_names_never_become_markup():
    page = page_of(hostile_schedule())
    assert not {"b", "i", "img"} & set(page.tags)
    assert page.tags.count("script") == len(page.figures) + 3
    assert [rows[0] for rows in page.tables][-1] == ["Time", "Load", *HOSTILE]


def test_what_binds_names_each_limit():
    plant = make_plant(unit("A", 10, 100, ramp=30, initial_mw=10, prohibited_mw=[[45, 55]], commitment={}))
    mw = [10, 40, 45, 70, 100, 70, 60, 0, 0]
    problem = make_problem(plant, mw, events=[outage("A", 6, 7, 60), outage("A", 7, 8)])
    schedule = make_schedule(problem, {"A": mw})
    assert [list(STATES)[state] for state in unit_states(Subject(schedule))[:, 0]] == [
        "At minimum",
        "Ramping up at its limit",
        "At a zone's edge",
        "Free to move",
        "At maximum",
        "Ramping down at its limit",
        "At a derate or profile",
        "Out",
        "Off",
    ]
    assert page_of(schedule).table("Element") == [
        ["A", "Limited to 60.0 MW", "Mon 2 Mar 06:00 to 07:00"],
        ["A", "Out", "Mon 2 Mar 07:00 to 08:00"],
    ]


def test_commitment_is_a_timeline_that_tells_off_from_out_and_a_list():
    plant, mw = make_plant(unit(), unit("B", 2, commitment={"initial_off_h": 1})), [0, 5, 5, 0]
    problem = make_problem(plant, mw, events=[outage("B", 2, 3, 50), outage("B", 3, 4)])
    page = page_of(make_schedule(problem, {"B": mw}))
    ((name, states),), kinds = page.chart("commitment")["rows"], list(page.traces("commitment"))
    assert (name, [kinds[int(state)] for state in states]) == (
        "B",
        ["Off", "Running", "Running, derated", "Tripped or out"],
    )
    assert page.table("When", "Action") == [
        ["Mon 2 Mar 01:00", "Start", "B", "5.0"],
        ["Mon 2 Mar 03:00", "Stop for an outage", "B", ""],
    ]
    assert [row[3] for row in page.table("Time")] == ["off", "5.0", "5.0", "out"]


def test_an_average_over_a_time_run_in_part_is_marked():
    plant, mw = make_plant(unit("B", 2, commitment={})), [2] * 3 + [0] * 597
    page = page_of(make_schedule(make_problem(plant, mw, step_minutes=5), {"B": mw}))
    assert [row[2] for row in page.table("Time")[:2]] == ["0.5*", "off"]


def test_reserve_is_drawn_against_its_requirement():
    plant = make_plant(unit(), areas=[{"name": "system", "reserve_mw": 20}])
    page = page_of(make_schedule(make_problem(plant, [50, 95]), {"A": [50, 95]}))
    assert page.traces("reserve") == {"Reserve held": [50, 5], "Missing": [0, 15], "Required": [20]}
    assert "reserve" not in page_of(fleet_schedule(1)).figures


def test_a_profile_below_the_minimum_is_no_outage():
    problem = make_problem(make_plant(unit("PV", 5, 50, profile="sun")), [0, 20], profiles={"sun": [0, 20]})
    assert page_of(make_schedule(problem, {"PV": [0, 20]})).chart("output")["shades"] == []


def test_a_curve_passes_through_its_valve_points_and_jumps_at_a_fuels_edge():
    valves = {"linear": 10, "valve_amplitude": 100, "valve_frequency": np.pi / 30}
    fuels = [{"name": "gas", "up_to_mw": 70, **valves}, {"name": "oil", "up_to_mw": 100, "linear": 30}]
    gas, oil = curve_traces(make_plant(unit(min_mw=10, fuels=fuels)).units[0], 4000)
    assert np.interp([10, 25, 40, 70], gas.x, gas.y) == pytest.approx([100, 350, 400, 700], abs=0.01)
    assert (oil.x, oil.y) == ([70, 100], [2100, 3000])


def test_a_unit_keeps_its_colour_in_every_chart_and_run():
    plant = make_plant(unit("A"), unit("B", price=5))
    colours = set()
    for mw in ({"A": [9], "B": [0]}, {"A": [1], "B": [8]}):
        page = page_of(make_schedule(make_problem(plant, [9]), mw))
        colours |= {(trace["name"], trace["paint"]["colour"]) for trace in page.chart("output")["traces"][:2]}
        colours |= {
            (v["label"], v["charts"][1]["traces"][0]["paint"]["colour"]) for v in page.figures["curves"]["views"]
        }
    assert len(colours) == len(dict(colours)) == len(set(dict(colours).values())) == 2


def test_a_thousand_units_are_grouped_and_each_can_still_be_looked_up():
    page = page_of(fleet_schedule(1000))
    stack = page.traces("output")
    assert len(stack) == 6
    assert stack["200 units at 10.0 to 209.0 $/MWh"] == [2000]
    assert page.traces("binding") == {"Free to move": [1000]}
    assert page.table("Unit", "Cost, $")[-2][0] == "985 other units"
    assert page.table("Group")[-1][1] == "20,380,000"
    assert len(page.figures["curves"]["views"]) == 1000
    assert sum(len(row) for rows in page.tables for row in rows) < 300


@pytest.mark.parametrize(("fuels", "groups"), [(1, 5), (3, 3), (30, 12)])
def test_many_units_are_grouped_by_fuel_where_that_tells_them_apart(fuels, groups):
    found = unit_groups(fleet_schedule(60, fuel=lambda n: f"fuel {n % fuels}").problem)
    assert len(found) == len({group.paint for group in found}) == groups
    assert sorted(np.concatenate([group.units for group in found])) == list(range(60))


def test_the_repeated_hour_is_named_by_its_clock():
    page = page_of(flat_schedule(datetime(2026, 10, 24, 22, tzinfo=UTC), 25))
    assert [row[0] for row in page.table("Time")][1:5] == ["01:00", "02:00 CEST", "02:00 CET", "03:00"]
    change_s = datetime(2026, 10, 25, 1, tzinfo=UTC).timestamp()
    assert page.figures["output"]["timeline"]["clocks"][1:] == [[change_s, 3600, "CET"]]


def test_a_price_set_by_unserved_load_does_not_flatten_the_others():
    problem, price = make_problem(make_plant(unit()), [50, 120, 60]), np.array([[10.0], [10_000.0], [11.0]])
    page = page_of(make_schedule(problem, {"A": [50, 100, 60]}, price=price))
    assert page.traces("prices") == {"system": [10, None, 11]}
    assert "set by unserved load at 10,000 $" in page.text


def test_areas_at_one_price_share_a_line():
    plant = make_plant(unit(area="a"), areas=[{"name": name} for name in "abc"])
    price = np.array([[10.0, 30.0, 10.0], [11.0, 31.0, 11.0]])
    schedule = make_schedule(make_problem(plant, {name: [0, 0] for name in "abc"}), {}, price=price)
    assert page_of(schedule).traces("prices") == {"a, c": [10, 11], "b": [30, 31]}


def test_one_period_has_its_price_in_a_table():
    schedule = make_schedule(make_problem(make_plant(), [5]), {"A": [5]}, price=np.array([[10.0]]))
    assert page_of(schedule).table("Area") == [["system", "10.00"]]


def test_a_tie_limited_one_way_says_which():
    areas, ties = [{"name": "a"}, {"name": "b"}], [{"from": "a", "to": "b", "limit_mw": 50}]
    change = {"type": "tie", "tie": "a-b", "limit_mw": 50, "reverse_limit_mw": 5}
    problem = make_problem(make_plant(unit(area="a"), areas=areas, ties=ties), {"a": [0], "b": [0]}, events=[change])
    rows = page_of(make_schedule(problem, {})).table("Element")
    assert rows == [["a-b", "Limited to 5.0 MW toward a", "Mon 2 Mar 00:00 to 01:00 or later"]]


def test_a_long_horizon_is_averaged_in_the_table():
    page = page_of(flat_schedule(START, 2016, "UTC", step_minutes=5))
    assert len(page.table("Time")) == 168
    assert "Each row is an average" in page.text


def test_odd_but_valid_plants():
    tiny = make_problem(make_plant(unit("tiny", 0, 0.005), unit("big", 0, 1500)), [1500.005])
    assert page_of(make_schedule(tiny, {"tiny": [0.005], "big": [1500]})).table("Time")[0][2] == "0.0050"
    all_out = make_problem(make_plant(unit()), [0], events=[outage("A", 0, 1)])
    assert "Total cost 0 $" in page_of(make_schedule(all_out, {})).text
    bought = make_plant().model_copy(update={"units": ()})
    assert page_of(make_schedule(make_problem(bought, [5]), {})).traces("output") == {"Unserved": [5], "Load": [5]}


@settings(max_examples=30)
@given(st.integers(0, 10_000))
def test_on_any_plant_the_stack_of_each_area_meets_its_load(seed):
    schedule = solve_simply(random_problem(seed))
    page, areas, ledger = page_of(schedule), len(schedule.problem.plant.areas), schedule.ledger
    for area in range(areas):
        traces = page.traces("output", area + (areas > 1))
        stack_mw = sum(np.array(mw) for name, mw in traces.items() if name not in ("Load", "Curtailed"))
        needed_mw = traces["Load"] + ledger.loss_mw[:, area] + ledger.surplus_mw[:, area]
        assert np.abs(stack_mw - needed_mw).max() < 0.01


def test_the_download_is_marked_as_unicode_where_a_name_needs_it():
    schedule = make_schedule(make_problem(make_plant(unit("Süd")), [50]), {"Süd": [50]})
    assert r'"\ufefftime,S\u00fcd' in schedule_report(schedule)
