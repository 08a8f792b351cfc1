from datetime import date

import pytest

from tests.formats.load.samples import periods, plant_of, read, refusal, starts, values

BERLIN = plant_of(timezone="Europe/Berlin")


def stamped(*stamps, heading="time"):
    return f"{heading};load\n" + "".join(f"{stamp};{n}\n" for n, stamp in enumerate(stamps, 1))


def test_numbered_hours_run_on_from_local_midnight_through_a_clock_change():
    load = read(stamped(*range(1, 31), heading="hour"), BERLIN, day=date(2026, 3, 29))
    assert starts(load)[0] == "03-28T23:00"
    assert starts(load)[-1] == "03-30T04:00"
    assert len(load.series(date(2026, 3, 29)).horizon) == 30


def test_times_without_dates_begin_on_the_day():
    assert starts(read(stamped("11 PM", "12 AM", "1:00 a.m."))) == ["03-02T23:00", "03-03T00:00", "03-03T01:00"]


def test_numbered_days():
    text = "day,hour,load\n" + "".join(f"{day},{hour},5\n" for day in (1, 2) for hour in range(1, 25))
    assert starts(read(text))[-1] == "03-03T23:00"


def test_rows_without_time_need_their_length():
    assert "--period-minutes" in refusal("load\n5\n6\n")
    assert starts(read("load\n5\n6\n", period_minutes=30)) == ["03-02T00:00", "03-02T00:30"]
    assert "--period-minutes" in refusal(stamped(*range(1, 49), heading="period"))


def test_day_or_month_first():
    text = stamped("01/02/2026 00:00", "01/02/2026 01:00")
    assert "--date-order dmy for 2026-02-01, or --date-order mdy for 2026-01-02" in refusal(text)
    assert starts(read(text, date_order="mdy"))[0] == "01-02T00:00"
    assert starts(read(stamped("01/02/2026 23:00", "02/02/2026 00:00")))[0] == "02-01T23:00"
    assert starts(read(stamped("26/01/02 23:00", "26/01/03 00:00")))[0] == "01-02T23:00"


def test_dates_that_a_spreadsheet_half_converted():
    assert "day and month swapped" in refusal(stamped("2026-12-03 23:00", "13/03/2026 00:00"))


@pytest.mark.parametrize(
    "stamp", ["2026-02-30 01:00", "2026-03-02 25:00", "2026-03-02 1:6O", "0202-03-02 01:00", "noon"]
)
def test_a_mistyped_stamp_is_refused_by_its_line(stamp):
    assert "line 3" in refusal(stamped("2026-03-02 00:00", stamp, "2026-03-02 02:00", "2026-03-02 03:00"))


def test_a_mistyped_first_or_last_stamp_is_not_taken_for_a_title_or_a_footer():
    good = [f"2026-03-02 0{hour}:00" for hour in range(1, 9)]
    assert "line 2" in refusal(stamped("2026-03-02 0O:00", *good))
    assert "line 10" in refusal(stamped(*good, "2026-03-02 0g:00"))


def test_the_option_describes_only_stamps_without_a_zone():
    assert starts(read(stamped("2026-03-02T00:00Z"), timezone="Asia/Tokyo")) == ["03-02T00:00"]
    assert starts(read(stamped("2026-03-02 00:00", heading="Time (UTC)"), timezone="Asia/Tokyo")) == ["03-02T00:00"]
    assert starts(read(stamped("2026-03-02 09:00"), BERLIN, timezone="Asia/Tokyo")) == ["03-02T00:00"]


def test_est_in_summer_is_open():
    assert "--timezone Etc/GMT+5 or --timezone America/New_York" in refusal(stamped("2026-07-02 00:00", heading="EST"))
    assert starts(read(stamped("2026-01-02 00:00", heading="Time (EST)"))) == ["01-02T05:00"]


def wall_clock(first_day, zone):
    return "time,load\n" + "".join(f"{p.start:%F %H:%M},{p.mw}\n" for p in periods(first_day, zone))


@pytest.mark.parametrize("first_day", ["2025-03-08", "2025-11-01"])
def test_a_clock_change_that_the_zone_lacks_names_candidates(first_day):
    message = refusal(wall_clock(first_day, "America/New_York"), BERLIN)
    assert "--timezone" in message
    assert "America/New_York" in message


def test_a_repeated_hour_with_equal_values_is_not_a_duplicate():
    text = "time,load\n2025-11-02 00:00,5\n2025-11-02 01:00,5\n2025-11-02 01:00,5\n2025-11-02 02:00,5\n"
    assert len(values(read(text, timezone="America/New_York"))) == 4
    assert "--timezone" in refusal(text)


def test_a_file_in_standard_time_is_not_forced_into_a_changing_zone():
    assert "--timezone Etc/GMT-1" in refusal(wall_clock("2025-03-29", "Etc/GMT-1"), BERLIN)
    autumn = read(wall_clock("2025-10-25", "Etc/GMT-1"), BERLIN)
    assert values(autumn).count(None) == 1
    assert "--timezone Etc/GMT-1" in autumn.warnings[0]


@pytest.mark.parametrize("filler", ["", "0", "7"])
def test_a_filled_in_skipped_hour_is_no_period(filler):
    rows = zip(("29 23", "30 00", "30 01", "30 02", "30 03", "30 04"), (4, 5, 6, filler, 7, 8), strict=True)
    assert values(read("time,load\n" + "".join(f"2025-03-{t}:00,{mw}\n" for t, mw in rows), BERLIN)) == [4, 5, 6, 7, 8]


def test_hour_25_needs_a_zone_that_has_it():
    text = "date,hour,load\n" + "".join(f"2025-10-26,{hour},5\n" for hour in range(1, 26))
    assert "Europe/Berlin" in refusal(text)


def test_stamps_that_look_like_ends_get_a_warning():
    text = stamped(*(f"2026-03-02 {hour:02}:00" for hour in range(1, 24)), "2026-03-03 00:00")
    assert "--stamps end" in read(text).warnings[0]
    assert starts(read(text, stamps="end"))[0] == "03-02T00:00"


def test_both_midnights_are_open():
    assert "--stamps start or --stamps end" in refusal(stamped("00:00", "12:00", "24:00"))


def test_load_is_not_taken_for_spreadsheet_dates():
    load = read("Time,Day ahead forecast,load\n00:00,20000,5\n01:00,20001,6\n")
    assert starts(load) == ["03-02T00:00", "03-02T01:00"]


def test_two_dates_in_a_row_need_a_choice():
    text = "Forecast date,Date,Hour,load\n2026-06-30,2026-07-01,1,5\n"
    assert "--column time=NAME: 'Forecast date', 'Date'" in refusal(text)
    assert starts(read(text, column="time=Date")) == ["07-01T00:00"]


@pytest.mark.parametrize("heading", ["As of", "Printed"])
def test_one_stamp_on_every_row_is_not_their_time(heading):
    text = f"{heading},Date,Hour,load\n2026-06-30 10:00,2026-07-01,1,5\n2026-06-30 10:00,2026-07-01,2,5\n"
    assert starts(read(text)) == ["07-01T00:00", "07-01T01:00"]


def test_a_flag_marks_the_repeated_hour():
    text = "Date,HourEnding,load,DSTFlag\n2025-11-02,02:00,3,Y\n2025-11-02,02:00,2,N\n2025-11-02,03:00,4,N\n"
    assert values(read(text, timezone="America/Chicago")) == [2, 3, 4]


@pytest.mark.parametrize("last", ["59", "59:59"])
def test_a_stamp_just_short_of_the_hour_is_an_end(last):
    assert starts(read(stamped(f"2026-03-02 00:{last}", f"2026-03-02 01:{last}"))) == ["03-02T00:00", "03-02T01:00"]


@pytest.mark.parametrize("time", [lambda hour: hour + 1, "{}:00".format])
def test_undated_rows_begin_again_for_another_day_or_another_series(time):
    def text(heading, labels):
        return f"{heading},hour,mw\n" + "".join(
            f"{x},{time(h)},{5 + n}\n" for n, x in enumerate(labels) for h in range(24)
        )

    assert values(read(text("Day", ["Mon", "Tue"]))) == [5] * 24 + [6] * 24
    assert "--where" in refusal(text("Site", ["a", "b"]))
    assert values(read(text("Site", ["a", "b"]), plant_of("a", "b")), "b") == [6] * 24
