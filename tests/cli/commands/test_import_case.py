from tests.support import run

UNITS = "Unit,Min MW,Max MW,Cost per MWh\nA,0,100,10\n"


def test_nothing_is_overwritten_unasked(tmp_path):
    (tmp_path / "units.csv").write_text(UNITS)
    (tmp_path / "plant.toml").write_text("mine")
    done = run("import", tmp_path / "units.csv", tmp_path)
    assert (done.code, "--force" in done.err, (tmp_path / "plant.toml").read_text()) == (2, True, "mine")
    assert run("import", tmp_path / "units.csv", tmp_path, "--force", "--timezone", "Asia/Tokyo").code == 0
    assert 'timezone = "Asia/Tokyo"' in (tmp_path / "plant.toml").read_text()


def test_a_refused_source_leaves_no_folder(tmp_path):
    (tmp_path / "units.csv").write_text(UNITS + "A,0,100,10\n")
    assert run("import", tmp_path / "units.csv", tmp_path / "new").code == 2
    assert not (tmp_path / "new").exists()


def test_names_do_not_become_formulas_in_the_load_file(tmp_path):
    wind = '{"=cmd": {"power_output_minimum": [0], "power_output_maximum": [9]}}'
    case = f'{{"time_periods": 1, "demand": [5], "thermal_generators": {{}}, "renewable_generators": {wind}}}'
    (tmp_path / "case.json").write_text(case)
    run("import", tmp_path / "case.json", tmp_path)
    assert (tmp_path / "load.csv").read_text() == "hour,load,'=cmd\n1,5,9\n"
    assert run("load", tmp_path / "load.csv", "--plant", tmp_path / "plant.toml", "--json").json["profiles_mw"] == {
        "=cmd": [9]
    }
