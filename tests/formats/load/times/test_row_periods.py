from datetime import date

import pytest

from tests.formats.load.samples import hourly, plant_of, read, refusal, starts, values


def at_minutes(minutes, heading="load"):
    return f"time,{heading}\n" + "".join(
        f"2026-03-02T{m // 60:02}:{m % 60:02}Z,{n}\n" for n, m in enumerate(minutes, 1)
    )


def test_a_missing_row_is_a_hole():
    assert values(read(at_minutes([0, 60, 180]))) == [1, 2, None, 3]


def test_a_row_out_of_step_is_refused():
    assert "line 5: 2026-03-02 03:07 UTC is out of step" in refusal(at_minutes([0, 60, 120, 187, 240]))


@pytest.mark.parametrize("stamps", ["start", "end"])
def test_hours_followed_by_quarter_hours(stamps):
    minutes = [*range(0, 840, 60), 840, 855, 870, 885]
    ends = [*minutes[1:], 900]
    load = read(at_minutes(minutes if stamps == "start" else ends, "load (MWh)"), stamps=stamps, keep_outliers=True)
    assert values(load) == [n for n in range(1, 15) for _ in range(4)] + [60, 64, 68, 72]
    assert starts(load)[0] == "03-02T00:00"


def test_an_interval_gives_a_lone_row_its_length():
    assert read("time,load\n2026-03-02 00:00 - 00:15,5\n").newest.horizon.step_minutes == 15


def test_steps_under_five_minutes_are_averaged():
    assert values(read(at_minutes(range(0, 30, 3)))) == [3, 8]


def test_long_periods_follow_the_clock():
    text = "time,load\n" + "".join(f"2026-03-29 {hour:02}:00,5\n" for hour in range(0, 24, 4))
    series = read(text, plant_of(timezone="Europe/Berlin")).series(date(2026, 3, 29))
    assert series.horizon.hours.tolist() == [3, 4, 4, 4, 4, 4]


def test_two_values_for_one_period():
    message = refusal(at_minutes([0, 60, 60]))
    assert "lines 3 and 4: two values for 2026-03-02 01:00 (2 and 3)" in message


def test_a_copied_row_counts_once():
    load = read(hourly([5, 6]) + "2026-03-02T01:00:00Z,6\n")
    assert values(load) == [5, 6]
    assert "count once" in load.warnings[0]


def test_a_stray_year_is_refused_before_memory_is_taken():
    assert "lines 4 and 5" in refusal(at_minutes([0, 5, 10]) + "2126-03-02T00:00Z,5\n")


def test_a_numbered_day_beyond_the_calendar():
    assert "line 3: this period is after the year 2200" in refusal("day,hour,load\n1,1,5\n9999999,1,6\n")


def test_extra_readings_between_regular_ones_are_left_out():
    load = read(at_minutes(range(0, 120, 5)) + "2026-03-02T00:12:33Z,99\n2026-03-02T00:20:09Z,99\n")
    assert values(load) == list(range(1, 25))
    assert "2 reading(s)" in load.warnings[0]
