from datetime import UTC, datetime

import pytest

from gridswarm.cli.views.schedule import print_schedule
from tests.support import make_plant, make_problem, make_schedule, unit


def lines_of(capsys, schedule):
    print_schedule(schedule)
    return capsys.readouterr().out.splitlines()


@pytest.mark.parametrize(
    ("units", "periods", "step"), [(1, 1, 60), (24, 24, 60), (1000, 48, 60), (3, 2016, 5), (2, 9000, 1440)]
)
def test_any_size_fits_80_columns_and_a_few_screens(capsys, units, periods, step):
    names = [f"A unit with a name as long as some real ones {n}" if n < 2 else f"U{n}" for n in range(units)]
    plant = make_plant(*(unit(name, price=1.5e7) for name in names), currency="Rp")
    problem = make_problem(plant, [50 * units] * periods, step_minutes=step)
    lines = lines_of(capsys, make_schedule(problem, {name: [50] * periods for name in names}))
    assert max(map(len, lines)) <= 80 and len(lines) < 160


def test_quarter_hours_are_shown_as_hourly_means(capsys):
    problem = make_problem(make_plant(unit()), [10, 20, 30, 40] * 24, step_minutes=15)
    lines = [line.split() for line in lines_of(capsys, make_schedule(problem, {"A": [10, 20, 30, 40] * 24}))]
    assert ["23:00", "25.0"] in lines and ["23:00", "25.0", "250.00"] in lines


def test_the_repeated_hour_of_autumn_is_told_apart(capsys):
    problem = make_problem(
        make_plant(unit(), timezone="Europe/Berlin"), [0, 0], start=datetime(2026, 10, 25, tzinfo=UTC)
    )
    assert [line.split()[:2] for line in lines_of(capsys, make_schedule(problem, {}))[2:4]] == [
        ["02:00", "CEST"],
        ["02:00", "CET"],
    ]


def test_a_tiny_unit_is_not_shown_as_zero_nor_a_stopped_one_as_running(capsys):
    plant = make_plant(unit(max_mw=1500), unit("tiny", max_mw=0.005), unit("C", commitment={}))
    schedule = make_schedule(make_problem(plant, [1500.005] * 2), {"A": [1500] * 2, "tiny": [0.005] * 2})
    assert lines_of(capsys, schedule)[2].split() == ["00:00", "1,500.0", "0.0050", "off"]


def test_starts_and_stops_are_listed_and_an_hour_run_in_part_is_marked(capsys):
    plant = make_plant(unit(), unit("B", 2, commitment={"initial_off_h": 12}))
    mw = [2 * (75 <= period < 81) for period in range(96)]
    lines = lines_of(capsys, make_schedule(make_problem(plant, mw, step_minutes=15), {"B": mw}))
    assert lines[0] == "Output in MW, mean of each hour; * runs for only part of it"
    assert [line.split()[2] for line in lines[19:24]] == ["off", "*0.5", "2.0", "*0.5", "off"]
    assert lines[lines.index("Starts and stops") + 1 :][:3] == ["18:45 start B at 2.0 MW", "20:15 stop B", ""]
