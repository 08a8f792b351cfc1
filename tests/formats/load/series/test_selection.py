import pytest

from gridswarm.formats.load import LoadOptions
from tests.formats.load.samples import plant_of, read, refusal, values

TWO = plant_of(("north", 0.75), ("south", 0.25))
LONG = "hour,zone,mw\n1,North,5\n1,South,6\n1,All,11\n2,North,7\n2,South,8\n2,All,15\n"


def both(load):
    return values(load, "north"), values(load, "south")


def test_a_column_per_area_in_any_case_and_unit():
    assert both(read("HOUR, South (kW) ,NORTH,load\n1,6000,5,99\n", TWO)) == ([5], [6])


def test_a_total_is_split_by_share():
    assert both(read("hour,load\n1,100\n", TWO)) == ([75], [25])
    assert "load_share" in refusal("hour,load\n1,100\n", plant_of("north", "south"))


def test_an_area_without_a_column_is_refused_unless_part_is_enough():
    assert "--column 'south=NAME'" in refusal("hour,north,sud\n1,5,6\n", TWO)
    assert list(read("hour,north\n1,5\n", TWO, partial=True).newest.load_mw) == ["north"]


def test_columns_are_mapped_and_added_up():
    assert both(read("hour,a,b,c\n1,1,2,4\n", TWO, column=["north=a", "north=c", "south=b"])) == ([5], [2])


def test_a_long_table_is_spread_over_the_areas():
    assert both(read(LONG, TWO)) == ([5, 7], [6, 8])
    assert both(read(LONG, TWO, column=["north=All", "south=North"])) == ([11, 15], [5, 7])


def test_a_long_table_needs_a_choice_for_one_area():
    assert "--where 'zone=VALUE', VALUE being one of 'North', 'South', 'All'" in refusal(LONG)
    assert values(read(LONG, where="zone=All")) == [11, 15]
    assert "one of 'North', 'South', 'All'" in refusal(LONG, where="zone=West")


@pytest.mark.parametrize("headings", ["actual,forecast", "Load (MW),Load forecast (MW)", "a,b"])
def test_several_candidates_are_named(headings):
    first, second = headings.split(",")
    assert f"--column NAME with one of {first!r}, {second!r}" in refusal(f"hour,{headings}\n1,5,6\n")


def test_a_misspelt_column():
    assert "Did you mean 'demand'?" in refusal("hour,demand,b\n1,5,6\n", column="demnd")


def test_a_price_is_not_load():
    assert values(read("hour,Price (EUR/MWh),Demand\n1,30,5\n")) == [5]
    assert "--column" in refusal("hour,price\n1,30\n")


def test_two_columns_of_one_name_are_refused():
    assert "2 columns for 'load'" in refusal("hour,load,load\n1,5,6\n")


def test_profiles_are_neither_scaled_nor_taken_for_load():
    windy = plant_of(profiles=["wind"])
    load = read("hour,wind,demand\n1,30,100\n2,0,200\n", windy, peak=50)
    assert (values(load), load.newest.profiles_mw["wind"].tolist()) == ([25, 50], [30, 0])
    assert "profile 'wind'" in refusal("hour,load\n1,5\n", windy)
    assert not read("hour,wind\n1,5\n", windy, partial=True).newest.load_mw


@pytest.mark.parametrize("names", [list("1234567"), ["KW", "t", "day", "=A1", "H1", "x y", "東京"]])
def test_areas_may_have_any_name(names):
    text = f"hour,{','.join(names)}\n1,11,12,13,14,15,16,17\n2,1,2,3,4,5,6,7\n"
    load = read(text, plant_of(*names))
    assert [values(load, name) for name in names] == [[10 + n, n] for n in range(1, 8)]


def test_a_forecast_gets_the_factor_of_its_load():
    text, options = "hour,actual,forecast\n1,100,400\n", LoadOptions(column="actual", peak=50)
    alike = read(text, **dict(options)).scaled_alike(options, ["forecast"])
    assert values(read(text, **dict(alike))) == [200]


def test_a_label_typed_differently_once_is_the_same_series():
    rows = "".join(f"{n},{zone},{n}\n{n},South,9\n" for n, zone in enumerate(["NORTH.", "North", "North", "North"], 1))
    assert values(read("hour,zone,mw\n" + rows, where="zone=North")) == [1, 2, 3, 4]


def test_numbered_areas_beside_one_stamp_are_not_hours():
    load = read("time,1,2,3,4,5,6\n2026-03-02T00:00Z,11,12,13,14,15,16\n", plant_of(*"123456"))
    assert values(load, "6") == [16]


def test_a_forecast_keeps_the_profiles_columns():
    text, windy = "hour,actual,forecast,w\n1,100,400,7\n", plant_of(profiles=["wind"])
    options = LoadOptions(column=["actual", "wind=w"])
    assert read(text, windy, **dict(options)).scaled_alike(options, ["forecast"]).column == ("wind=w", "forecast")
