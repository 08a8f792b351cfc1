import json

import pytest

from gridswarm.formats.plant_text import plant_toml
from tests.report.pages import Page
from tests.support import make_plant, run
from tests.support.rolling import when

READING = ["--column", "load", "--forecast-column", "ahead", "--horizon", 3]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """Three days of 150 MW that were forecast at 135; the second has a hole."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.toml").write_text(plant_toml(make_plant()))
    rows = [f"{when(hour)},{'' if hour == 30 else 150},135\n" for hour in range(72)]
    (tmp_path / "past.csv").write_text("time,load,ahead\n" + "".join(rows))


def test_the_table_has_the_costs_the_error_and_the_skipped_day():
    result = run("replay", "plant.toml", "past.csv", *READING, "--report", "past.html")
    lines = [line.split() for line in result.out.splitlines()]
    assert result.code == 0
    assert ["2026-03-02", "66,000", "84,000", "84,000", "10.0%", "0.0"] in lines
    assert "Skipped 2026-03-03" in result.out
    assert max(map(len, result.out.splitlines())) <= 80


def test_the_report_shows_the_worst_days_dispatch_and_outages_also_from_the_database(tmp_path):
    trip = {"type": "availability", "unit": "B", "max_mw": 0, "from": when(50.25), "until": when(51.5)}
    (tmp_path / "trip.jsonl").write_text(json.dumps(trip))
    more = ["--events", "trip.jsonl", "--db", "r.db", "--report", "r.html"]
    for _ in range(2):
        run("replay", "plant.toml", "past.csv", *READING, *more)
        page = Page((tmp_path / "r.html").read_text(encoding="utf-8"))
        assert "Worst day: 2026-03-04" in page.text and "Next worst day: 2026-03-02" in page.text
        assert page.traces("worst-0")["Unserved"][:5] == pytest.approx([0, 0, 50, 50, 0], abs=1e-3)
        assert page.table("Element") == [["B", "Out, unplanned", "Wed 4 Mar 02:15 to 03:30"]]
    run("show", "--db", "r.db", "--report", "day.html")
    assert Page((tmp_path / "day.html").read_text(encoding="utf-8")).table("Element") == page.table("Element")


def test_check_accepts_what_was_run():
    reading = ["--column", "load", "--fill-gaps", 1]
    document = run("replay", "plant.toml", "past.csv", *READING, *reading[2:], "--out", "ran.csv", "--json").json
    checked = run("check", "plant.toml", "past.csv", "ran.csv", *reading, "--json")
    assert (checked.code, len(document["days"])) == (0, 3)
    assert checked.json["total_cost"] == pytest.approx(document["totals"]["realised_cost"])


def test_the_forecast_is_scaled_as_the_actual_load_is_and_a_shortfall_exits_3():
    result = run("replay", "plant.toml", "past.csv", *READING, "--peak", 310, "--to", "2026-03-02", "--json")
    (day,) = result.json["days"]
    assert (result.code, day["unserved_mwh"], day["forecast_error"]) == (3, pytest.approx(240), pytest.approx(0.1))


def test_the_same_command_again_takes_its_days_from_the_database():
    first, second = (run("replay", "plant.toml", "past.csv", *READING, "--db", "r.db", "--json") for _ in range(2))
    assert first.json == second.json
    assert "Continuing after the 2 days" in second.err
    assert len(run("history", "--db", "r.db", "--json").json["runs"]) == 2


def test_the_example_month_needs_no_files():
    document = run("replay", "example", "--from", "2026-03-29", "--to", "2026-03-29", "--step", 720, "--json").json
    assert 0 < document["days"][0]["forecast_error"] < 0.06
    assert document["days"][0]["fallback"] is None


@pytest.mark.parametrize(
    ("words", "text"),
    [
        (["--from", "2026-03-04", "--to", "2026-03-02"], "is after --to"),
        (["--from", "2027-01-01"], "covers 2026-03-02 to 2026-03-04"),
        (["--to", "9000-01-01"], "over a year outside"),
        (["--horizon", "1e300"], "Shorten --horizon"),
        (["--method", "swam"], "Did you mean 'swarm'"),
        (["--out", "past.csv"], "already an input"),
    ],
)
def test_mistakes_are_explained(words, text):
    result = run("replay", "plant.toml", "past.csv", *READING, *words)
    assert (result.code, result.out) == (2, "")
    assert text in result.err
