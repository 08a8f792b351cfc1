from gridswarm.service.clients.client import Update
from gridswarm.service.clients.due import DueActions

START = {"at": "2026-03-02T15:00:00Z", "unit": "G4", "action": "start", "output_mw": 3.2}


def actions(due, time, mw, listed=()):
    body = {"published_at": f"2026-03-02T{time}Z", "actions": [*listed], "on": {"G4": [mw > 0]}, "units": {"G4": [mw]}}
    return due.filled_in(Update("schedule", 1, 0, body)).body["actions"]


def test_a_planned_start_is_given_once_when_it_comes_due_with_its_new_set_point():
    due = DueActions()
    assert actions(due, "14:45:00", 0, [START]) == [START]
    assert actions(due, "15:00:01", 3.5) == [START | {"output_mw": 3.5}]
    assert actions(due, "15:03:00", 3.5) == []


def test_one_that_the_new_schedule_lists_or_no_longer_has_is_not_added():
    for mw, listed in ((3.2, [START]), (0, [])):
        due = DueActions()
        actions(due, "14:45:00", 0, [START])
        assert actions(due, "15:00:00", mw, listed) == listed
