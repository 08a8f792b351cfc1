import io

import openpyxl
import pytest

from gridswarm.formats import schedule_workbook
from gridswarm.model.errors import InputError
from tests.support import make_plant, make_problem, make_schedule, unit


@pytest.fixture
def schedule():
    return make_schedule(make_problem(make_plant(), [50] * 20), {"A": [50] * 20}, fallback="No forecast.")


def test_a_fallback_is_labelled(schedule):
    book = openpyxl.load_workbook(io.BytesIO(schedule_workbook.schedule_workbook(schedule)))
    assert ("fallback", "No forecast.") in book["Summary"].values


def test_a_schedule_that_no_sheet_holds_is_refused(schedule, monkeypatch):
    monkeypatch.setattr(schedule_workbook, "_MOST_ROWS", 20)
    with pytest.raises(InputError, match="at most 20 rows"):
        schedule_workbook.schedule_workbook(schedule)


def test_starts_and_stops_have_a_sheet_in_local_time():
    plant = make_plant(unit("=B", 2, commitment={"initial_off_h": 1}), timezone="Europe/Berlin")
    schedule = make_schedule(make_problem(plant, [0, 5, 0]), {"=B": [0, 5, 0]})
    sheet = openpyxl.load_workbook(io.BytesIO(schedule_workbook.schedule_workbook(schedule)))["Starts and stops"]
    assert list(sheet.values)[1:] == [
        ("2026-03-02 02:00:00+01:00", "start", "=B", 5),
        ("2026-03-02 03:00:00+01:00", "stop", "=B", 0),
    ]
    assert sheet["C2"].data_type == "s"
