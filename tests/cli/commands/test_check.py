import json
from pathlib import Path

import openpyxl
import pytest

from gridswarm.formats.plant_file import plant_toml
from gridswarm.formats.schedule_file import write_schedule
from tests.support import make_plant, make_problem, make_schedule, run, unit

PLANT = make_plant(unit(ramp=30), unit("B", 0, 200, 50), timezone="Europe/Berlin")
LOAD = "time,load\n2026-03-02T00:00:00Z,80.5\n2026-03-02T01:00:00Z,150\n"
THREE_DAYS = "time,load\n" + "".join(f"2026-03-{28 + t // 24}T{t % 24:02}:00:00Z,{100 + t}\n" for t in range(72))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plant.toml").write_text(plant_toml(PLANT))
    Path("load.csv").write_text(LOAD)


def check(name, content=None, *arguments):
    if content is not None:
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return run("check", "plant.toml", "load.csv", name, *arguments)


def document(b_mw=50, **keys):
    return json.dumps({"units": {"A": [80.5, 100], "B": [0, b_mw]}, **keys})


def test_each_violation_has_its_period_element_and_size():
    result = check("s.csv", "hour,A,B\n1,60.5,20\n2,100,50\n")
    assert result.code == 1 and "period 2, 02:00: A rises 9.5 MW more than its ramp allows" in result.out
    found = check("s.csv", None, "--json").json
    assert (found["status"], found["total_cost"]) == ("invalid", 1605 + 3500)
    assert [list(violation.values())[:5] for violation in found["violations"]] == [
        [2, "2026-03-02T01:00:00Z", "A", "ramp_up", 9.5]
    ]


def test_an_untrue_cost_is_a_violation():
    assert check("s.json", document(total_cost=4305.004)).code == 0
    result = check("s.json", document(total_cost=4305.01))
    assert result.code == 1 and "the outputs cost 4,305.00" in result.out and "--tolerance" not in result.out


@pytest.mark.parametrize(("declared", "code"), [([0, 10], 3), ([0, 9], 1), ([10, 0], 1), (None, 1)])
def test_only_a_truly_declared_shortfall_gives_status_3(declared, code):
    assert check("s.json", document(40, areas={"system": {"unserved_mw": declared}})).code == code


def test_rounded_figures_need_a_tolerance():
    result = check("s.csv", "hour,A,B\n1,80.501,0\n2,100,50\n")
    assert result.code == 1 and "--tolerance" in result.out
    assert check("s.csv", None, "--tolerance", 0.01).code == 0


@pytest.mark.parametrize(
    "content",
    [
        "\ufefftime;B;A\r\n2026-03-02 01:00;0;80,5\r\n2026-03-02 02:00;50;100\r\n;;\r\n",
        'Monday\n\n"Time", A , b,total\n2026-03-02 01:00+01:00,80.5,0,80.5\n2026-03-02 02:00+01:00,1E2,50,150\n',
        "hour\tA (MW)\tB (MW)\n1\t80.5\t0\n2\t100\t50\n".encode("utf-16"),
        "hour,A,B\n-,-,-\n1,80.5,0\n2,100,50\n",
        "time,A,B\n2026-03-02T01:00:00Z,100,50\n2026-03-02T00:00:00Z,80.5,0\n",
    ],
)
def test_a_table_is_read_as_spreadsheets_save_it(content):
    result = check("s.csv", content, "--json")
    assert (result.code, result.json["total_cost"]) == (0, 4305)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("s.csv", "", "s.csv"),
        ("s.csv", "hour,A\n1,80\n2,100\n", "no column for 'B'"),
        ("s.csv", "hour,A,B,B\n1,80,0,0\n2,100,50,1\n", "two columns for 'B'"),
        ("s.csv", "hour,A,B\n1,80,\n2,100,50\n", "line 2"),
        ("s.csv", "hour,A,B\n1,80,0\n2,nan,50\n", "line 3"),
        ("s.csv", "hour,A,B\n1,80,0\n", "the load has 2"),
        ("s.csv", "hour,A,B\n1,80,0\n1,100,50\n", "line 3"),
        ("s.csv", "hour,A,B\n1,80,0\n3,100,50\n", "line 3"),
        ("s.csv", "time,A,B\n2026-03-02T00:00Z,80,0\n2026-03-02T00:00Z,100,50\n", "s.csv"),
        ("s.csv", "time,A,B\n2027-03-02T00:00Z,80,0\n", "covers 2026-03-02"),
        ("s.csv", "hour,A (kW),B\n1,80,0\n2,100,50\n", "in kW"),
        ("s.json", "// Monday\n{}", "not valid JSON"),
        ("s.json", "{", "not valid JSON"),
        ("s.json", "[]", "not a schedule"),
        ("s.json", '{"units": {"A": [1, 2], "b": [1, 2]}}', "Did you mean 'B'?"),
        ("s.json", '{"units": {"A": [1, 2], "B": [1]}}', "units.B: has 1 values"),
        ("s.json", '{"units": {"A": [1, NaN], "B": [1, null]}}', "units.B[2]"),
        ("s.json", '{"units": {"A": [], "B": []}}', "no periods"),
        ("s.json", document(step_minutes=0, starts=["2026-03-02T00:00:00Z"] * 2), "not after"),
        ("s.xlsx", "PK\x03\x04", "s.xlsx"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_by_place(name, content, words):
    result = check(name, content)
    assert result.code == 2 and words in result.err


@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx"])
def test_a_fleets_schedule_reads_back_whatever_its_names(suffix):
    idler = unit("=1+1", cost={"fixed": 7, "linear": 1}, commitment={"start_cost": 100})
    store = {"name": "Süd; 東", "charge_mw": 9, "discharge_mw": 9, "capacity_mwh": 9, "initial_mwh": 0}
    plant = make_plant(idler, unit("time", 10, commitment={"initial_off_h": 1}), unit("12.5"), storage=[store])
    mw = {"=1+1": [0, 100], "time": [0, 49 + 2 / 3], "12.5": [80.5 + 1 / 3, 0], "Süd; 東": [-1 / 3, 1 / 3]}
    schedule = make_schedule(make_problem(plant, [80.5, 150]), mw, on={"=1+1": [True, True]})
    Path("plant.toml").write_text(plant_toml(plant), encoding="utf-8")
    write_schedule(schedule, f"s.{suffix}")
    if suffix == "xlsx":
        workbook = openpyxl.load_workbook("s.xlsx")
        assert {cell.data_type for cell in workbook.active[1]} == {"s"}
        workbook.save("s.xlsx")
    if suffix == "csv":
        assert ",'=1+1," in Path("s.csv").read_text(encoding="utf-8")
    result = check(f"s.{suffix}", None, "--json")
    assert (result.code, result.json["total_cost"]) == (0, pytest.approx(schedule.total_cost, rel=1e-12))


@pytest.mark.parametrize("out", ["s.csv", "s.json"])
@pytest.mark.parametrize("step", [60, 240, 1440])
def test_the_schedules_own_times_pick_a_day_of_23_hours(out, step):
    Path("load.csv").write_text(THREE_DAYS)
    solved = run("solve", "plant.toml", "load.csv", "--day", "2026-03-29", "--step", step, "--out", out, "--json")
    result = check(out, None, "--json", *(["--step", step] if step == 1440 else []))
    assert (result.code, result.json["total_cost"]) == (0, pytest.approx(solved.json["total_cost"]))


@pytest.mark.parametrize(
    ("zone", "options"),
    [
        ("Asia/Kolkata", ["--day", "2026-03-29"]),
        ("Atlantic/Cape_Verde", ["--day", "2026-03-29"]),
        ("CET", ["--step", 240]),
    ],
)
def test_periods_of_unequal_length_and_any_first_hour_read_back(zone, options):
    Path("plant.toml").write_text(plant_toml(PLANT.model_copy(update={"timezone": zone})))
    Path("load.csv").write_text(THREE_DAYS)
    solved = run("solve", "plant.toml", "load.csv", *options, "--out", "s.csv", "--json")
    result = check("s.csv", None, "--json")
    assert (result.code, result.json["total_cost"]) == (0, pytest.approx(solved.json["total_cost"]))


def test_a_bundled_plant_needs_no_load_and_a_partial_schedule_is_called_so():
    run("solve", "ded3", "--day", "2026-03-02", "--out", "s.csv")
    Path("s.csv").write_text("".join(Path("s.csv").read_text().splitlines(keepends=True)[:-2]))
    result = run("check", "ded3", "s.csv")
    assert result.code == 0 and "covers only part" in result.err
    assert run("check", "plant.toml", "s.csv").code == 2


@pytest.mark.parametrize(
    ("rows", "advice"),
    [("1,about 50,200,50\n2,60,200,50\n", "Write the MW, 0 for none"), ("", "a column of MW for each unit")],
)
def test_the_advice_for_a_table_fits_a_schedule(tmp_path, rows, advice):
    load, schedule = tmp_path / "load.csv", tmp_path / "schedule.csv"
    load.write_text("hour,load\n1,300\n2,310\n")
    schedule.write_text(f"hour,G1,G2,G3\n{rows}")
    assert advice in " ".join(run("check", "ded3", load, schedule).err.split())
    schedule.write_text("hour,G1,G2,G3\n1,0,200,100\n2,60,200,50\n")
    assert run("check", "ded3", load, schedule, "--json").json["total_cost"] > 0
