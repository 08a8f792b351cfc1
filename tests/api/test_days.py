from datetime import date, datetime

import pytest

import gridswarm
from tests.support import make_plant

CALLS = {
    "make_schedule": lambda day: gridswarm.schedule_document(gridswarm.make_schedule(make_plant(), [50], day=day))[
        "end"
    ],
    "read_load": lambda day: gridswarm.read_load([50], make_plant(), day=day).horizon().end.isoformat(),
    "check_schedule": lambda day: str(
        gridswarm.check_schedule(make_plant(), [5], {"units": {"A": [5], "B": [0]}}, day=day).problem.horizon.end
    ),
    "replay": lambda day: gridswarm.replay(make_plant(), [50] * 48, first_day=day, last_day=day, step_minutes=720)[
        "days"
    ][-1]["day"],
}


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("day", ["2026-03-02", date(2026, 3, 2), datetime.fromisoformat("2026-03-02T10:00")])
def test_a_day_is_a_date_or_its_iso_text(name, day):
    assert CALLS[name](day).startswith("2026-03-02")


def test_the_studies_take_a_day_as_text():
    plant, load = make_plant(), {"time": ["2026-03-02 00:00", "2026-03-03 00:00"], "load": [1, 2]}
    assert gridswarm.sweep(plant, load, key="load.scale", values=[1], day="2026-03-03")["points"][0][
        "total_cost"
    ] == pytest.approx(480)
    compared = gridswarm.compare(plant, load, methods=["exact"], trials=1, day="2026-03-03")
    assert compared["methods"]["exact"]["best"] == pytest.approx(480)


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("day", ["02/03/2026", "2026-02-30", "", 3])
def test_anything_else_is_refused(name, day):
    with pytest.raises(gridswarm.InputError, match=r"day: .* is not a day"):
        CALLS[name](day)
