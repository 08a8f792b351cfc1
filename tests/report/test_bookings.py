import pytest

from gridswarm.formats.events import parse_event
from gridswarm.model.horizon import Horizon
from gridswarm.report import assets
from gridswarm.report.bookings import bookings_of_events
from gridswarm.report.schedule import run_report
from tests.report.pages import Page
from tests.support import START, make_plant, make_problem, make_schedule, unit

PLANT = make_plant(
    unit("A", 10, area="a"), areas=[{"name": "a"}, {"name": "b"}], ties=[{"from": "a", "to": "b", "limit_mw": 50}]
)


def change(max_mw, start, until=None, **more):
    times = {key: f"2026-03-{time}:00Z" for key, time in (("from", start), ("until", until)) if time}
    return {"type": "availability", "unit": "A", "max_mw": max_mw, **times, **more}


def listed(*events):
    found = bookings_of_events(PLANT, [parse_event(event, PLANT) for event in events], Horizon.regular(START, 60, 4))
    return [(each.left_mw, f"{each.start:%dT%H:%M}", each.until and f"{each.until:%dT%H:%M}") for each in found]


@pytest.mark.parametrize(
    ("events", "bookings"),
    [
        ([change(0, "02T00:10"), change(None, "02T03:20")], [(0, "02T00:10", "02T03:20")]),
        ([change(0, "02T00:10", "02T02:00"), change(0, "02T01:00", "02T05:05")], [(0, "02T00:10", "02T05:05")]),
        (
            [change(60, "02T00:10"), change(5, "03T01:00", "03T02:00")],
            [(60, "02T00:10", "03T01:00"), (0, "03T01:00", "03T02:00"), (60, "03T02:00", None)],
        ),
        ([change(100, "02T00:10")], []),
    ],
    ids=["restored", "extended", "below the minimum within a derate", "no limit"],
)
def test_bookings_are_what_is_left_of_the_changes(events, bookings):
    assert listed(*events) == bookings


def test_a_runs_report_lists_outages_with_their_real_times_beyond_its_horizon(monkeypatch):
    monkeypatch.setattr(assets, "plotly_script", lambda: "")
    tie = {"type": "tie", "tie": "a-b", "limit_mw": 50, "reverse_limit_mw": 5}
    events = [change(0, "01T08:00", "01T09:00"), change(0, "02T00:10", "04T16:00"), change(40, "20T08:00"), tie]
    schedule = make_schedule(make_problem(PLANT, {"a": [0], "b": [0]}, events=events), {})
    assert Page(run_report(schedule, [parse_event(event, PLANT) for event in events])).table("Element") == [
        ["a-b", "Limited to 5.0 MW toward a", "Until further notice"],
        ["A", "Out", "Mon 2 Mar 00:10 to Wed 4 Mar 16:00"],
        ["A", "Limited to 40.0 MW", "From Fri 20 Mar 08:00 until further notice"],
    ]
