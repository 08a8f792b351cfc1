"""Load files from strangers: units, languages and layouts that give the plain form's result."""

import json
from datetime import date, datetime, timedelta

import pytest

from gridswarm.formats.load import LoadOptions, read_load
from gridswarm.formats.load.reader import read_forecast
from gridswarm.model.errors import InputError
from tests.formats.load.samples import hourly, plant_of, read, refusal, starts, values
from tests.support import make_plant, unit

A, B = "2026-03-02 00:00", "2026-03-02 01:00"
DAY = list(range(101, 125))


def rows(first, second, end=""):
    return f"{A},{first}{end}\n{B},{second}{end}\n"


WATTS, KILOWATTS = rows(2_000_000, 3_000_000), rows(2000, 3000)


@pytest.mark.parametrize(
    "text",
    [
        "Meter,Quantity,Unit,Step\n1,Active power,W,30\nTime,Value\n" + WATTS,
        "Unit: W\nTime,Value\n" + WATTS,
        "All values in watts\nTime,Value\n" + WATTS,
        "Time,Value\n,W\n" + WATTS,
        "Time,Value\nlocal,W\n" + WATTS,
        *(f"Time,{heading}\n{WATTS}" for heading in ("power_w", "P W", "Wh", "Energy Wh", "Load in W", "Watts")),
        *(f"Time,{heading}\n{KILOWATTS}" for heading in ("LOADKW", "demandkwh", "负荷(千瓦)", "Мощность кВт")),
        "Time,Value\n" + rows(2_000_000, 3_000_000, " W"),
        "Time,Value,Unit\n" + rows(2_000_000, 3_000_000, ",W"),
        "Time,Value,Mértékegység\n" + rows(2000, 3000, ",kW"),
        "Time,Value,Series\n" + rows(2000, 3000, ",Demand (kW)"),
        f"Time,Value\n{KILOWATTS}Note: all values in kW\n",
        "Installed capacity 900 kW. Values in MW\nTime,Value\n" + rows(2, 3),
        "Installed capacity 9 MW\nAll values in kW\nTime,Value\n" + KILOWATTS,
        *(f"{title}\nTime,Value\n{KILOWATTS}" for title in ("Unit: 1 kW", "Load 02.03.2026 kW", "Feeder F12 kW")),
        "Prepared by John W Smith\nTime,Value\n" + rows(2, 3),
        "Time,Value (K W)\n" + KILOWATTS,
        f"Time,Value\n{rows(2, 3)}Without plants under 100 kW\n",
        "Load, and prices in EUR/kWh\nTime,Value\n" + rows(2, 3),
        "Time,Value,Zone\n" + rows(2, 3, ",KW"),
        "Time,Forecast 50%\n" + rows(2, 3),
        "Time,Value,Zone\n" + rows(2, 3, ",W"),
    ],
)
def test_the_unit_is_taken_from_wherever_it_stands(text):
    assert values(read(text)) == [2, 3]


@pytest.mark.parametrize(
    "title", ["Installed capacity 900 kW", "Unit 3 (900kW)", "Capacity (kW): 900", "PV:12.5 kW", "Мощность 900 кВт"]
)
def test_an_amount_in_a_title_does_not_settle_the_unit(title):
    text = f"{title}\nTime,Value\n{rows(2, 3)}"
    assert "--unit kW or --unit MW" in refusal(text)
    assert values(read(text, unit="MW")) == [2, 3]
    assert values(read(text.replace("Value", "Value (MW)"))) == [2, 3]


def test_a_multiple_in_a_footnote_is_not_passed_over():
    assert "--scale" in refusal(f"Time,Value\n{rows(2, 3)}Unit: 10 kW\n")


def test_w_beside_other_points_of_the_compass_is_the_west():
    assert values(read("time,Load E,Load W\n" + rows("1,2", "1,3"), column="Load W")) == [2, 3]


def test_doubts_that_do_not_stop_a_run():
    plant = make_plant(unit("G", 0, 200), unit("W", 0, 50, profile="wind"))
    shares = hourly([f"100,0.{n % 9}" for n in range(24)], "load,wind")
    assert "shares of the capacity" in read(shares, plant).warnings[0]
    assert "for a plant of 250 MW" in read(hourly(["90000,5"], "load (MW),wind (MW)"), plant).warnings[0]
    assert "name says kW" in read_load(hourly([5]).encode(), None, name="site_kW.csv").warnings[0]
    assert read(hourly(["0.5,5", "9999,7", "150,0"], "load,wind"), plant).warnings == ()


@pytest.mark.parametrize("label", ["{}시", "{}点", "Stunde {}", "Hora{:02}", "{}. óra", "ساعت {}", "Час {} (МВт)"])
@pytest.mark.parametrize("first", [0, 1])
def test_hours_in_any_language_across_or_down(label, first):
    labels = [label.format(hour + first) for hour in range(24)]
    across = f"x,{','.join(labels)},y\n20260302,{','.join(map(str, DAY))},2700\n"
    down = "x,y,z\n" + "".join(f"2026-03-02,{name.split(' (')[0]},{mw}\n" for name, mw in zip(labels, DAY, strict=True))
    for text in (across, down):
        load = read(text, day=date(2026, 6, 1))
        assert (starts(load)[0], values(load)) == ("03-02T00:00", DAY)


@pytest.mark.parametrize("label", ["kl {0:02}:00", "T{0:02}00", "Stunde {0}-{1}", "{1}th hour", "bis {1:02}:00"])
def test_words_beside_the_times_across(label):
    labels = ",".join(label.format(hour, hour + 1) for hour in range(24))
    load = read(f"Dato,{labels}\n2026-03-02,{','.join(map(str, DAY))}\n")
    assert (starts(load)[0], values(load)) == ("03-02T00:00", DAY)


def test_a_date_without_its_year_or_century_is_not_passed_over():
    assert "looks like a date" in refusal("Date,Hour,load\n3/2,1,5\n3/2,2,6\n")
    assert "'260302'" in read("a,hour,load\n260302,1,5\n260302,2,6\n260302,3,7\n").warnings[0]


def test_korean_hours_in_their_code_page():
    text = f"날짜,{','.join(f'{hour}시' for hour in range(1, 25))}\n2026-03-02,{','.join(map(str, DAY))}\n"
    assert values(read(text.encode("cp949"))) == DAY


def test_24_feeders_are_not_hours():
    text = f"date,{','.join(f'Feeder {n}' for n in range(1, 25))}\n2026-03-02,{','.join(map(str, DAY))}\n"
    assert "which column" in refusal(text)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        (
            "日付(yyyymmdd),時間帯_自(HH:MI),時間帯_至(HH:MI)",
            "20260302,0000,0030 20260302,0030,0100 20260302,0100,0130",
        ),
        ("Date (yyyymmdd),To (HH:MI),From (HH:MI)", "20260302,0030,0000 20260302,0100,0030 20260302,0130,0100"),
        ("päivä,klo", "20260302,0000 20260302,0030 20260302,0100"),
        ("päivä,klo", "20260302,000000 20260302,003000 20260302,010000"),
        ("DELIVERYDATE,INTERVALENDING", "20260302,0030 20260302,0100 20260302,0130"),
        ("tradingdate,settlementperiod", "20260302,1 20260302,2 20260302,3"),
        ("ddmmyyyy,hhmm", "02032026,0000 02032026,0030 02032026,0100"),
        ("aikaleima", "202603020000 202603020030 202603020100"),
        ("x", "1772409600 1772411400 1772413200"),
        ("x", "46083 46083.020833 46083.041667"),
    ],
)
def test_compact_dates_and_times_under_any_heading(headings, cells):
    text = f"{headings},需要\n" + "".join(f"{row},{100 + n}\n" for n, row in enumerate(cells.split()))
    load = read(text, day=date(2026, 6, 1), date_order="dmy")
    assert (starts(load), values(load)) == (["03-02T00:00", "03-02T00:30", "03-02T01:00"], [100, 101, 102])


@pytest.mark.parametrize(
    "text", ["Load for 2 March 2026\nhour,load\n1,5\n2,6\n", "j,hour,load\n" + "2026,1,5\n2026,2,6\n2026,3,7\n"]
)
def test_a_date_outside_the_rows_is_pointed_out(text):
    assert "were laid on 2026-06-01" in read(text, day=date(2026, 6, 1)).warnings[0]


def test_a_title_that_names_the_day_asked_for_is_no_doubt():
    assert read("Day: 02.03.2026\nhour,load\n1,2000\n2,2000\n3,2000\n").warnings == ()


RECORDS = [{"time": A, "load": 1.234}, {"time": B, "load": None}]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(RECORDS, indent=1),
        "\n".join(map(json.dumps, RECORDS)),
        json.dumps({"response": {"total": 2, "data": RECORDS}}),
        json.dumps({"unit": "kW", "time": [A, B], "load": [1234, None]}),
        json.dumps([{"time": A, "load": {"value": 1234, "unit": "kW"}}, {"time": B}]),
    ],
)
def test_json_records(text):
    assert values(read(text)) == [1.234, None]


@pytest.mark.parametrize(
    "stamps",
    [
        ["2026-03-02T23:00+01:00", "2026-03-03T00:00+01:00"],
        ["2026-03-02T22:00Z", "2026-03-02T23:00Z"],
        ["2026/03/02 23:30:00", "2026/03/03 00:00:00"],
    ],
)
def test_a_last_stamp_at_midnight_gets_a_warning(stamps):
    text, plant = "Interval,load\n" + "".join(f"{stamp},5\n" for stamp in stamps), plant_of(timezone="Europe/Paris")
    assert "--stamps end" in read(text, plant).warnings[0]
    assert read(text, plant, stamps="start").warnings == ()


def plain_form(first, hours):
    stamps = (datetime.fromisoformat(first) + timedelta(hours=hour) for hour in range(hours))
    return ("time,load\n" + "".join(f"{stamp.isoformat()},5\n" for stamp in stamps)).encode()


@pytest.mark.parametrize("offset", ["", "+01:00"])
def test_the_plain_form_is_doubted_only_for_whole_days_that_do_not_roll_on_from_now(offset):
    plant = plant_of(timezone="Europe/Paris")
    assert read_load(plain_form(f"2026-03-02T13:00{offset}", 36), plant).warnings == ()
    day = plain_form(f"2026-03-02T01:00{offset}", 24)
    for now, warnings in (("01T12:00", 1), ("02T00:05", 0), ("02T01:55", 0), ("02T02:05", 1)):
        assert (
            len(read_forecast(day, plant, LoadOptions(), datetime.fromisoformat(f"2026-03-{now}+01:00")).warnings)
            == warnings
        )


def test_whole_days_in_utc_are_seen_across_a_clock_change():
    load = read_load(plain_form("2026-03-29T00:00Z", 23), plant_of(timezone="Europe/Paris"))
    assert "from one step after midnight" in load.warnings[0]


def test_a_repeated_hour_in_pairs_gets_a_warning():
    cells = ["03:00,100", "02:30,200", "02:30,110", "02:00,210", "02:00,120", "01:30,220", "01:00,230"]
    load = read("Date,Load\n" + "".join(f"25/10/2026 {row}\n" for row in cells), timezone="Europe/Rome")
    assert (values(load), "in pairs" in load.warnings[0]) == ([230, 220, 210, 200, 120, 110, 100], True)


def test_zones_are_added_up_without_a_plant_and_a_total_among_them_is_noticed():
    text = "time,zone,mw,price\n" + "".join(f"{A},{zone},{mw},9\n" for zone, mw in (("N", 1), ("S", 2), ("T", 3)))
    load = read_load(text.encode(), None, LoadOptions(column=("mw", "system=N", "system=S")))
    assert (values(load), load.warnings) == ([3], ())
    assert "counts twice" in read(text, column=("mw", "system=N", "system=S", "system=T")).warnings[0]


def test_an_extra_cell_after_a_whole_load_is_only_a_warning():
    load = read("time,Demand,Outages\n" + rows("20722.058,8304,617", "20188.493,7972,209"), column="Demand")
    assert (values(load), "4 cells under 3" in load.warnings[0]) == ([20722.058, 20188.493], True)
    assert "4 cells under 3" in refusal("time,Demand,Outages\n" + rows("20.722,5,617", "20.188,4,209"), column="Demand")


def test_columns_that_are_named_by_numbers_keep_their_headings():
    assert values(read(",17,40\n0,1.5,2.5\n1,1.6,2.6\n", column="40", period_minutes=60)) == [2.5, 2.6]


def test_nobody_is_told_to_add_up_series_that_overlap():
    assert "add them up" not in refusal("time,Market demand,Provincial demand\n" + rows("12,10", "13,11"))


def test_an_empty_column_without_a_plant_is_refused():
    with pytest.raises(InputError, match="no column of numbers"):
        read_load(f"time,power\n{A},\n{B},\n".encode(), None)


@pytest.mark.parametrize(
    "heading",
    [
        "KWHDEL",
        "kilowattimmar",
        "Kulutus kilowatteina",
        "Verbrauch in Kilowattstunden",
        "Demanda (kilovatios)",
        "الحمل (كيلوواط)",
        "需要(キロワット)",
    ],
)
def test_a_unit_is_known_in_words_and_within_a_word(heading):
    assert values(read(f"Time,{heading}\n{KILOWATTS}")) == [2, 3]


def test_an_hour_named_after_the_unit_does_not_make_it_energy():
    assert values(read(f"MW hour beginning\nTime,Value\n{A},2\n2026-03-02 00:30,3\n")) == [2, 3]


@pytest.mark.parametrize(
    ("top", "end", "mw"),
    [
        ("Time,Energía (kilovatios hora)", "", [4, 6]),
        ("Time,Value,Unit", ",KWT", [2, 3]),
        ("Prices in EURperMWh\nTime,Value", "", [2000, 3000]),
    ],
)
def test_energy_is_told_from_power_in_half_hours(top, end, mw):
    assert values(read(f"{top}\n{A},2000{end}\n2026-03-02 00:30,3000{end}\n")) == mw


def test_heat_is_not_taken_for_megawatts():
    assert "is not in MW" in refusal("Time,Load (GJ)\n" + rows(2, 3))


@pytest.mark.parametrize(("heading", "day"), [("Zi,Luna,An", "16,3,2026"), ("Day", "Mon 16")])
def test_rows_with_an_unread_date_are_not_laid_on_another_day(heading, day):
    assert "a date" in refusal(f"{heading},hour,load\n" + "".join(f"{day},{hour},5\n" for hour in (1, 2, 3)))


def test_million_units_are_gigawatt_hours():
    assert values(read("Time,Energy (MU)\n" + rows(2, 3))) == [2000, 3000]


@pytest.mark.parametrize(
    "document",
    [
        {"series": [[1772409600000, 2], [1772413200000, 3]]},
        {"columns": ["load", "time"], "data": [[2, A], [3, B]]},
        {A: 2, B: 3},
        {"unit": "kW", "data": {A: 2000, B: 3000}},
        [{"time": A, "datasetId": 124, "value": 2}, {"time": B, "datasetId": 124, "value": 3}],
        {"timezone": "Europe/Berlin", "hourly": {"time": [B, "2026-03-02 02:00"], "load": [2, 3]}},
    ],
)
def test_json_as_web_services_give_it(document):
    load = read(json.dumps(document))
    assert (starts(load)[0], values(load)) == ("03-02T00:00", [2, 3])


def test_a_zone_named_in_a_title_yields_to_the_option():
    text = "Times in Asia/Tokyo\nTime,Value\n" + rows(2, 3)
    assert [starts(read(text, **given))[0] for given in ({}, {"timezone": "UTC"})] == ["03-01T15:00", "03-02T00:00"]


def test_year_month_and_day_in_czech():
    load = read("Rok;Měsíc;Den;Hodina;Zatížení\n2026;3;16;1;2\n2026;3;16;2;3\n")
    assert (starts(load)[0], values(load)) == ("03-16T00:00", [2, 3])


def test_a_steady_capacity_is_not_taken_for_a_year():
    text = "hour,load,capacity,reserve,wind\n" + "".join(f"{hour},5,2000,100,7\n" for hour in (1, 2, 3))
    assert values(read(text)) == [5, 5, 5]


def test_reactive_power_is_no_area_of_a_file_read_without_a_plant():
    load = read_load(("time,P (kW),Q (kvar)\n" + rows(2000, 3000, ",400")).encode(), None)
    assert {name: mw.tolist() for name, mw in load.newest.load_mw.items()} == {"P (kW)": [2, 3]}


def test_a_running_total_gets_a_warning_and_an_even_ramp_none():
    assert "running total" in read(hourly(90_000 + sum(DAY[:hour]) for hour in range(24))).warnings[0]
    assert not read(hourly(DAY)).warnings
