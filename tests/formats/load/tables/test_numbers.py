import pytest

from tests.formats.load.samples import hourly, read, refusal, values


def column(*cells, separator=";"):
    return f"hour{separator}load\n" + "".join(f'{n}{separator}"{cell}"\n' for n, cell in enumerate(cells, 1))


@pytest.mark.parametrize(
    ("cells", "mw"),
    [
        (["1.234,5", "1.300"], [1234.5, 1300]),
        (["1,234.5", "1,300"], [1234.5, 1300]),
        (["1 234,5", "1\u202f300", "1'400"], [1234.5, 1300, 1400]),
        (["1,23,456", "12"], [123_456, 12]),
        (["990", "1.060"], [990, 1060]),
        (["0,125", "1,250"], [0.125, 1.25]),
        (["12,5", "13.5"], [12.5, 13.5]),
        (["−5", "(6)", "7-", "+8", "1.5E+02", ".5"], [-5, -6, -7, 8, 150, 0.5]),
        (["１２０", "'130", " 140 "], [120, 130, 140]),
        (["1500 kW", "2500kW"], [1.5, 2.5]),
    ],
)
def test_spellings_of_numbers(cells, mw):
    assert values(read(column(*cells))) == mw


@pytest.mark.parametrize(
    "cell", ["", "-", "N/A", "n/e", "#N/A", "NaN", "null", "MISSING", "ND", "#DIV/0!", "-9999", "?"]
)
def test_spellings_of_missing(cell):
    assert values(read(column("5", cell, "7"))) == [5, None, 7]


@pytest.mark.parametrize("cell", ["12o", "1_000", "inf", "1e999", "1,2,3", "12%", "<5", "1.2.3"])
def test_anything_else_is_refused_by_its_line(cell):
    assert f"line 3, column 'load': {cell!r} is not a number" in refusal(column("5", cell, "7"))


@pytest.mark.parametrize(("cell", "point", "comma"), [("1.234", 1.234, 1234), ("1,234", 1234, 1.234)])
def test_an_open_mark_takes_the_option(cell, point, comma):
    assert "--decimal point or --decimal comma" in refusal(column(cell))
    assert values(read(column(cell), decimal="point")) == [point]
    assert values(read(column(cell), decimal="comma")) == [comma]


def test_another_column_settles_the_mark():
    assert values(read("hour;load;price\n1;1.234;31,5\n")) == [1234]


def test_a_comma_separated_file_has_decimal_points():
    assert values(read(column("1.234", separator=","))) == [1.234]
    load = read(column("1,234", separator=","))
    assert values(load) == [1234]
    assert "--decimal comma" in load.warnings[0]


def test_a_comma_outside_quotes_is_refused():
    assert "line 3: 3 cells under 2 headings" in refusal("hour,load\n1,950\n2,1,050\n")
    assert "line 2: 3 cells under 2 headings" in refusal("hour,load\n1,950,5\n2,960,5\n")


@pytest.mark.parametrize(
    ("heading", "options", "mw"),
    [("load [kW]", {}, 0.5), ("load_gw", {}, 500_000), ("load (MWh)", {}, 2000), ("load", {"unit": "MWh"}, 2000),
     ("load (MWh/h)", {}, 500), ("load (kW)", {"unit": "MW"}, 500)],
)  # fmt: skip
def test_units(heading, options, mw):
    assert values(read(f"time,{heading}\n2026-03-02 00:00,500\n2026-03-02 00:15,500\n", **options)) == [mw, mw]


def test_a_title_may_name_the_unit():
    assert values(read("Site load in kW\n" + hourly([500]))) == [0.5]


def test_watts_are_not_taken_for_megawatts():
    assert "check --unit" in refusal(hourly([5e8, 6e8]))
