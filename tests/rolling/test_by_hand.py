import numpy as np

from gridswarm.formats.events import parse_event
from gridswarm.model.horizon import Horizon
from gridswarm.model.series import Series
from gridswarm.rolling.by_hand import problem_for
from tests.support import START
from tests.support.rolling import forecast, outage, slow_plant, when


def problem(*messages):
    plant, series = slow_plant(), Series(Horizon.regular(START, 60, 3), {"system": np.full(3, 60.0)})
    return problem_for(plant, series, [parse_event(message, plant) for message in messages])


def test_changes_hold_in_order_of_issue_and_from_the_first_period():
    changes = outage(max_mw=30, start=2), outage(max_mw=None, start=1, issued_at=-1), outage(issued_at=-2)
    assert problem(*changes).max_mw[:, 0].tolist() == [0, 100, 30]


def test_a_forecast_revises_the_load_file():
    assert problem(forecast([80], start=1)).load_mw[:, 0].tolist() == [60, 80, 60]


def test_a_reading_counts_if_it_was_taken_just_before():
    reading = {"type": "output", "output_mw": {"A": 20}}
    starts = [problem(reading | at).initial.output_mw[0] for at in ({}, {"at": when(-0.5)}, {"at": when(-1.5)})]
    assert starts == [20, 20, 50]


def test_a_reading_at_the_first_instant_counts_and_is_the_nearest_possible_value():
    assert problem({"type": "output", "at": when(0), "output_mw": {"A": 104}}).initial.output_mw[0] == 100


def test_keep_later_leaves_a_booked_window_alone():
    derate = outage(max_mw=30) | {"keep_later": True}
    assert problem(outage(start=1, until=2), derate).max_mw[:, 0].tolist() == [30, 0, 30]
