"""The live page's first screen, from a board that is filled by hand."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from gridswarm.formats.schedule_json import schedule_document
from gridswarm.report.bookings import Booking
from gridswarm.service.web import view
from gridswarm.service.web.board import Board
from gridswarm.service.web.condition import Condition, Meter
from tests.report.pages import Page
from tests.report.samples import outage
from tests.support import START, make_plant, make_problem, make_schedule, unit

PLANT = make_plant(
    unit("A"), unit("B", 20, commitment={"initial_off_h": 5}), unit("C", 5, commitment={"initial_off_h": 5})
)
MW = {"A": [50, 50, 80], "B": [30, 30, 0]}
SCHEDULE = make_schedule(make_problem(PLANT, [80] * 3), MW)


def at(minutes):
    return START + timedelta(minutes=minutes)


def page(*schedules, minute=20, message=None, **condition):
    board = Board()
    for schedule in schedules or [SCHEDULE]:
        board.show(
            "schedule",
            schedule,
            schedule_document(schedule)
            | {"seq": 1, "trigger": "forecast", "published_at": "2026-03-02T00:18:00Z", **(message or {})},
        )
    board.report(Condition(**condition))
    return Page(view.content(board.snapshot, PLANT, at(minute)))


def replanned(mw):
    """At 00:18, with B's start taken as made."""
    problem = SCHEDULE.problem
    initial = replace(problem.initial, on=np.array([True, mw["B"][0] > 0, False]), output_mw=np.full(3, np.nan))
    return make_schedule(replace(problem, initial=initial, elapsed_h=0.3), mw)


def test_it_says_what_to_do_now_and_next():
    assert page().text.startswith(
        "Do now and next Start B at 30.0 MW Due since 00:00. 02:00 stop B, in 1 h 40 min "
        "Wrong now Nothing Following set points? Not known"
    )
    later = page(minute=70).text
    assert "No start or stop now 02:00 stop B, in 50 min Set points at 02:00: A to 80.0 MW, B to 0.0 MW." in later


def test_a_start_stays_on_show_through_a_new_schedule_until_a_meter_confirms_it():
    again = replanned({"A": [45, 50, 80], "B": [35, 30, 0]})
    assert "Start B at 35.0 MW Due since 00:00." in page(SCHEDULE, again).text
    assert "Start B" in page(SCHEDULE, again, meters={"B": Meter(at(19), 0)}).text
    assert "Start B" not in page(SCHEDULE, again, meters={"B": Meter(at(19), 21)}).text


def test_a_failed_start_is_no_longer_asked_for_and_the_set_points_that_replace_it_are():
    schedules = SCHEDULE, replanned({"A": [80] * 3, "B": [0] * 3})
    text = page(*schedules, meters={"B": Meter(at(18), 0)}, deviating=["B"]).text
    assert text.startswith("Do now and next Follow the new set points Now A to 80.0 MW No further start")
    assert "B read 0.0 MW 2 min ago; it was ordered to run." in text
    assert page(*schedules, minute=24).text.startswith("Do now and next No start or stop now")


@pytest.mark.parametrize(
    ("mw", "minute", "deviating", "said"),
    [
        ({"A": 52, "B": 29}, 18, (), "Yes, all 2 that run Read 2 min ago."),
        ({"A": 52}, 20, (), "1 of 2 units confirmed No recent reading of B."),
        ({"A": 70, "B": 29}, 20, (), "Not yet: A A read 70.0 MW just now; set point 50.0 MW."),
        ({"A": 70, "B": 29}, 20, ("A",), "No: A"),
        ({"A": 50, "B": 30, "C": 5}, 20, (), "Not yet: C C read 5.0 MW just now; should be off."),
        ({"A": 50, "B": 30}, -50, (), "Not known No recent reading of A, B."),
    ],
)
def test_it_says_whether_the_units_follow_their_set_points(mw, minute, deviating, said):
    meters = {name: Meter(at(minute), value) for name, value in mw.items()}
    assert f"Following set points? {said}" in page(meters=meters, deviating=deviating).text


def test_a_trip_is_wrong_now_and_differs_from_off_and_from_an_outage_booked_for_later():
    tripped = make_schedule(make_problem(PLANT, [50] * 3, events=[outage("B", 0, 3)]), {"A": [50] * 3})
    bookings = [Booking("B", 0, at(7), None, unplanned=True), Booking("C", 0, at(3000), at(3100))]
    shown = page(tripped, bookings=bookings)
    assert "Wrong now B out B out since 00:07, until further notice (unplanned). Following" in shown.text
    assert [(row[1], row[3]) for row in shown.table("", "State")[1:]] == [("Out, unplanned", "out"), ("Off", "off")]
    assert shown.table("Element")[1] == ["C", "Out", "Wed 4 Mar 02:00 to 03:40"]


def test_a_shortfall_is_wrong_now_unless_its_schedule_is_provisional():
    short = make_schedule(make_problem(PLANT, [500] * 3), MW)
    assert "Wrong now Shortfall" in page(short).text
    provisional = page(short, message={"provisional": True}).text
    assert "Do now and next (provisional)" in provisional
    assert "Wrong now Nothing" in provisional and "Falls short" not in provisional
