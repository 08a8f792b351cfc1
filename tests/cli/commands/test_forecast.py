import numpy as np
import pytest

from gridswarm.formats.bundled import FORECASTS
from gridswarm.model.horizon import utc_text
from tests.support import run
from tests.support.histories import history

PERIODS, ACTUAL, GIVEN = history(21)
NOW = 20 * 24


@pytest.fixture
def file(tmp_path):
    rows = [
        f"{utc_text(start)},{f'{ACTUAL[at]:.1f}' if at < NOW else ''},{GIVEN[at]:.1f}\n"
        for at, start in enumerate(PERIODS.starts)
    ]
    (tmp_path / "history.csv").write_text("time,actual,expected\n" + "".join(rows))
    return tmp_path / "history.csv"


def test_a_forecast_in_a_column_or_a_file_is_corrected_from_the_last_actual_value(file, tmp_path):
    words = [
        "forecast",
        file,
        "--column",
        "actual",
        "--forecast-column",
        "expected",
        "--quantiles",
        "0.9,0.1",
        "--json",
    ]
    made = run(*words).json
    assert (made["starts"], made["step_minutes"]) == (list(map(utc_text, PERIODS.starts[NOW:])), 60)
    assert (made["methods"], made["warnings"], list(made["quantiles"])) == ({"system": "corrected"}, [], ["0.1", "0.9"])
    assert np.mean(made["load_mw"]["system"] - GIVEN[NOW:]) == pytest.approx(30, abs=20)
    (tmp_path / "other.csv").write_text(file.read_text())
    assert run(*words, "--forecast", tmp_path / "other.csv").json == made


def test_solve_reads_the_forecast_and_not_its_quantiles(file, tmp_path):
    made = run(
        "forecast", file, "--column", "actual", "--scale", 0.5, "--hours", 6, "--out", tmp_path / "next.csv", "--json"
    )
    (area,) = run("solve", "ded3", tmp_path / "next.csv", "--json").json["areas"].values()
    assert area["load_mw"] == made.json["load_mw"]["system"]


def test_a_plants_areas_are_forecast_and_what_the_supplied_forecast_lacks_is_said(tmp_path):
    month = FORECASTS / "example-month"
    made = run(
        "forecast",
        month / "actuals.csv",
        "--forecast",
        month / "forecasts.csv",
        "--plant",
        "example",
        "--out",
        tmp_path / "next.csv",
    )
    assert "lacks 24 periods" in made.err
    assert "north q0.95 MW" in made.out
    assert list(run("load", tmp_path / "next.csv", "--plant", "example", "--json").json["load_mw"]) == [
        "north",
        "coast",
        "south",
    ]


def test_a_short_history_is_repeated_with_a_warning_and_null_quantiles():
    made = run("forecast", FORECASTS / "example-fleet.csv", "--plant", "example-fleet", "--hours", 2, "--json")
    assert (made.json["profiles_mw"]["wind"], made.json["quantiles"]["0.05"]["wind"]) == ([207, 228], [None, None])
    assert "too little to learn from" in made.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--quantiles", "5,95"], "between 0 and 1"),
        (["--quantiles", "nan"], "between 0 and 1"),
        (["--hours", "1e9"], "744"),
        (["--out", "next.xlsx"], ".csv"),
        (["--forecast-column", "nothing"], "--forecast-column"),
    ],
)
def test_bad_options_are_refused(file, words, message):
    result = run("forecast", file, "--column", "actual", *words)
    assert (result.code, message in result.err) == (2, True)
