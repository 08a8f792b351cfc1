import pytest

from gridswarm.formats.load import read_load
from gridswarm.formats.plant_file import read_plant
from tests.support import run

THERMAL = {
    "PMin MW": 40, "Min Down Time Hr": 2, "Min Up Time Hr": 3, "Ramp Rate MW/Min": 1.5, "Start Time Cold Hr": 9,
    "Start Time Warm Hr": 5, "Start Time Hot Hr": 1, "Start Heat Cold MBTU": 30, "Start Heat Warm MBTU": 20,
    "Start Heat Hot MBTU": 10, "Non Fuel Start Cost $": 5, "Fuel Price $/MMBTU": 2, "Output_pct_0": 0.4,
    "Output_pct_1": 1, "Output_pct_2": "NA", "HR_avg_0": 12_000, "HR_incr_1": 8000, "VOM": 1,
}  # fmt: skip
ZEROS = ",0" * len(THERMAL)
SYNTHETIC = {
    "SourceData/bus.csv": "Bus ID,Area\n11,1\n12,1\n21,2",
    "SourceData/branch.csv": "UID,From Bus,To Bus,Cont Rating\nA,11,12,9\nAB,12,21,70",
    "SourceData/gen.csv": f"GEN UID,Bus ID,Fuel,PMax MW,Pump Load MW,Storage Roundtrip Efficiency,{','.join(THERMAL)}\n"
    f"Steam,11,Coal,100,0,0,{','.join(map(str, THERMAL.values()))}\nRiver,21,Hydro,30,0,0{ZEROS}\n"
    f"Condenser,21,,0,0,0{ZEROS}\nStore,21,Storage,10,8,81{ZEROS}",
    "SourceData/storage.csv": "GEN UID,Storage,Max Volume GWh,Initial Volume GWh,position\nStore,S,0.04,0.01,head",
    "SourceData/reserves.csv": "Reserve Product,Requirement (MW),Eligible Regions,Timeframe (sec),Direction\n"
    'Spin_Up_R1,4,1,600,Up\nReg_Up,3,"(1,2)",300,Up',
    "SourceData/timeseries_pointers.csv": "Simulation,Category,Object,Parameter,Data File\n"
    "DAY_AHEAD,Area,1,MW Load,../SERIES/load.csv\nDAY_AHEAD,Area,2,MW Load,../series/load.csv\n"
    "DAY_AHEAD,Generator,River,PMax MW,../series/hydro.csv\nDAY_AHEAD,Generator,River,PMin MW,../series/hydro.csv",
    "series/load.csv": "Year,Month,Day,Period,1,2\n" + "".join(f"2020,1,1,{n},50,{n}\n" for n in range(1, 25)),
    "series/hydro.csv": "Year,Month,Day,Period,River\n" + "".join(f"2020,1,1,{n},7\n" for n in range(1, 25)),
}


@pytest.fixture
def folder(tmp_path):
    for name, text in SYNTHETIC.items():
        (tmp_path / "set" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "set" / name).write_text(text)
    return tmp_path / "set"


def test_a_folder_becomes_a_plant_and_its_load(folder, tmp_path):
    left_out = " ".join(run("import", folder, tmp_path, "--json").json["left_out"])
    assert "Condenser" in left_out
    assert "'Reg_Up'" in left_out
    plant = read_plant(tmp_path / "plant.toml")
    (steam, river), (tie,), (store,) = plant.units, plant.ties, plant.storage
    assert (steam.cost_points, steam.ramp_up_mw_per_h) == (((40, 1000), (100, 2020)), 90)
    assert steam.commitment.start_cost == 25
    assert [(start.off_h, start.cost) for start in steam.commitment.start_costs] == [(5, 45), (9, 65)]
    assert (river.area, river.profile, river.min_profile, plant.areas[0].reserve_mw) == ("2", "River", "River", 4)
    assert (tie.name, tie.limit_mw, store.capacity_mwh, store.charge_efficiency) == ("AB", 70, 40, pytest.approx(0.9))
    series = read_load(tmp_path / "load.csv", plant).series()
    assert (series.horizon.start.isoformat(), series.load_mw["2"][-1]) == ("2020-01-01T00:00:00+00:00", 24)


def test_a_missing_series_is_named(folder, tmp_path):
    (folder / "series/hydro.csv").unlink()
    done = run("import", folder, tmp_path)
    assert (done.code, "hydro.csv" in done.err) == (2, True)


@pytest.mark.parametrize(("eligible", "barred"), [("(Gas CT,Wind)", True), ("(Gas CT, Coal)", False)])
def test_units_that_are_not_eligible_for_the_reserve_are_named(folder, tmp_path, eligible, barred):
    gens = folder / "SourceData/gen.csv"
    gens.write_text("\n".join(f"{line},{line.split(',')[2]}" for line in gens.read_text().split("\n")))
    gens.write_text(gens.read_text().replace(",Fuel\n", ",Category\n"))
    (folder / "SourceData/reserves.csv").write_text(
        f'Reserve Product,Requirement (MW),Eligible Regions,Eligible Device SubCategories\nSpin_Up_R1,4,1,"{eligible}"'
    )
    result = run("import", folder, tmp_path, "--json").json
    assert ["'Steam'" in " ".join(result[key]) for key in ("left_out", "warnings")] == [barred, barred]


def test_the_network_is_kept_on_request(folder, imported):
    (folder / "SourceData/bus.csv").write_text(
        "Bus ID,Area,MW Load,lat,lng\n11,1,30,33,-113\n12,1,10,,\n21,2,5,34,-114"
    )
    (folder / "SourceData/branch.csv").write_text(
        "UID,From Bus,To Bus,X,Tr Ratio,Cont Rating,STE Rating\nA,11,12,0.1,0,9,12\nAB,12,21,0.2,1.05,70,70"
    )
    (folder / "SourceData/dc_branch.csv").write_text("UID,From Bus,To Bus,MW Load\nDC,11,12,100")
    problem, said = imported(folder, "--network")
    plant = problem.plant
    assert problem.bus_load_mw[0].tolist() == [37.5, 12.5, 1]
    assert [(bus.longitude, bus.latitude) for bus in plant.buses] == [(-113, 33), (None, None), (-114, 34)]
    assert [(x.reactance_pu, x.limit_mw, x.emergency_limit_mw) for x in plant.lines] == [(0.1, 9, 12), (0.21, 70, None)]
    assert [(tie.name, tie.from_area, tie.limit_mw) for tie in plant.ties] == [("DC", "11", 100)]
    assert "within each area" not in said


def test_every_reserve_becomes_a_product_on_request(folder, tmp_path):
    hours = ",".join(map(str, range(1, 25)))
    (folder / "series/reg.csv").write_text(f"Year,Month,Day,{hours}\n2020,1,1,{hours}\n")
    with (folder / "SourceData/timeseries_pointers.csv").open("a") as pointers:
        pointers.write("\nDAY_AHEAD,Reserve,Reg_Up,Requirement,../series/reg.csv")
    assert "Reg_Up" not in " ".join(run("import", folder, tmp_path, "--reserves", "--json").json["left_out"])
    plant = read_plant(tmp_path / "plant.toml")
    spin, regulation = plant.reserves
    assert (spin.mw, spin.minutes, spin.holders, plant.areas[0].reserve_mw) == (4, 10, ("Steam",), None)
    assert (regulation.minutes, regulation.areas) == (5, ("1", "2"))
    assert read_load(tmp_path / "load.csv", plant).series().profiles_mw["Reg_Up"].tolist() == list(range(1, 25))
