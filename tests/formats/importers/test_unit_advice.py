"""Every refusal of a sheet of units names a remedy that leads to the right unit, or to a further true question."""

import io
from functools import partial
from pathlib import Path

import openpyxl
import pytest

import gridswarm.formats.importers
from gridswarm.formats.importers import SheetOptions, case_files, read_source
from gridswarm.formats.plant_file import parse_plant
from tests.support import run
from tests.support.advice import as_keywords, follow, instead, refusals_not_reached

GOOD = "Unit,Max MW,Cost\nA,600,20\n"
HEAT = "Heat rate (MMBtu/MWh),Fuel price ($/MMBtu)"


def sheet(headings, cells):
    return f"Unit,Max MW,{headings}\nA,600,{cells}\n"


def two_sheets():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name in "ab":
        tab = book.create_sheet(name)
        for line in GOOD.splitlines():
            tab.append(line.split(","))
    book.save(file)
    return file.getvalue()


def case(content, *steps, options="", **differences):
    """The right unit makes up to 600 MW at 20 per MWh, except for `differences`."""
    return pytest.param(content, options, steps, differences, id=steps[0])


CASES = [
    case(two_sheets(), "which sheet", "--sheet b"),
    case("600,150,20\n", "KEY=POSITION", "--column max_mw=1", "no column for costs", "--column linear=3"),
    case("Blok,Výkon,Cena\nA,600,20\n", "KEY=HEADING", "--column max_mw=Výkon", "for costs", "--column linear=Cena"),
    case(GOOD, "Put the key", instead("--column linear=Cost"), options="--column Cost"),
    case(GOOD, "Did you mean 'linear'", instead("--column linear=Cost"), options="--column liner=Cost"),
    case(GOOD, "no column of", instead("--unit max_mw=MW"), options="--unit min_mw=MW"),
    case(sheet("Cost", "20,5"), "more cells than headings", ("20,5", '"20,5"'), linear=20.5),
    case(sheet("Capacity,Cost", "650,20"), "several columns", "--column 'max_mw=Max MW'"),
    case(GOOD + ",50,3\n", "has no name", ("\n,50", "\nB,50")),
    case(sheet("Cost,Status", "20,0"), "no unit in service", "--column in_service="),
    case("Unit,Min,Max,Cost\nA,0,,20\nB,0,5,1\n", "has no value", (",,", ",600,")),
    case(sheet("Cost", "\nB,5,1").replace("600,", "600,-"), "no cost per MWh", ("-", "20")),
    case(sheet("Cost,POZ", "20,see note"), "not a list of zones", ("see note", "210-240")),
    case(sheet("Cost,Ramp (MW/min)", "20,#REF!"), "'#REF!' on line 2", ("#REF!", "2"), ramp=120),
    case(sheet("Cost,Ramp (MW/min)", "20,#REF!"), "--column 'ramp='", "--column ramp="),
    # Power
    case(GOOD.replace("MW", "(MVA)"), "--unit 'max_mw=MW'", "--unit max_mw=MW"),
    case("Unit,Rating (kVA),Cost\nA,600000,20\n", "--unit 'max_mw=kW' to take", "--unit max_mw=kW"),
    case("Unit,Pmax (pu),Cost\nA,6,20\n", "by that base", ("(pu),Cost\nA,6", "MW,Cost\nA,600")),
    case("Unit,Max (1000 kW),Cost\nA,600,20\n", "comes to MW", "--unit max_mw=MW"),
    case(sheet("Cost,Start cost (万元)", "20,1"), "plain amounts", sheet("Cost,Start cost", "20,10000")),
    case("Unit,Max,Cost\nA,600000,20\n", "--unit 'max_mw=kW'", "--unit max_mw=kW"),
    case("Ratings in MW\nUnit,Max,Cost\nA,600,20\nAuxiliaries in kW\n", "names several", "--unit max_mw=MW"),
    case(sheet("Cost,Min_power", "20,0.36"), "--unit 'min_mw=share'", "--unit min_mw=share", min_mw=216),
    case(sheet("Cost,Min_power", "20,0.36"), "--unit 'min_mw=MW'", "--unit min_mw=MW", min_mw=0.36),
    case(sheet("Cost,Min (pu)", "20,36"), "--unit 'min_mw=%'", "--unit min_mw=%", min_mw=216),
    case(sheet("Cost,Min", "20,36%\nB,50,30,10"), "several units of measure", (",10", ",20%"), min_mw=216),
    case(sheet("Cost,RampUp", "20,0.025"), "--unit 'ramp_up=share/min'", "--unit ramp_up=share/min", ramp=900),
    case(sheet("Cost,RampUp", "20,0.5"), "--unit 'ramp_up=share/h'", "--unit ramp_up=share/h", ramp=300),
    case(sheet("Cost,Ramp", "20,2"), "--unit 'ramp=MW/min'", "--unit ramp=MW/min", ramp=120),
    case(sheet("Cost,Ramp (%)", "20,2"), "--unit 'ramp=%/min'", "--unit ramp=%/min", ramp=720),
    case(sheet("Cost,RU", "20,3"), "--column 'ramp_up='", "--column ramp_up="),
    # Costs
    case(sheet("a,b,c", "2,20,3"), "fixed or the quadratic", "--column fixed=a --column quadratic=c", fixed=2),
    case(sheet("Cost,Start cost (M$)", "20,1"), "Give plain amounts", sheet("Cost,Start cost", "20,1000000")),
    case(sheet("Cost,Start (h)", "20,4"), "not a cost per start", "--column start_cost="),
    case(sheet("Cost ($/MWh),Start cost (€)", "20,4"), "one currency", ("€", "$")),
    case(
        sheet("heat_rate,gas", "8,2.5"),
        "needs the fuel's price",
        "--column fuel_price=gas",
        "unit of energy",
        "--unit fuel_price=/MMBtu",
        "needs its unit",
        "--unit heat_rate=MMBtu/MWh",
    ),
    case(sheet("heat_rate,total_cost,fixed_cost", "8,20,1"), "whole cost", "--column linear=total_cost", fixed=1),
    case(sheet("b (MMBtu/MWh)", "8"), "in heat, not money", sheet("b (MMBtu/MWh),Fuel price ($/MMBtu)", "8,2.5")),
    case(
        sheet("SFOC,Fuel price", "200,100"),
        *("needs its measure", "--unit fuel_price=/t", "needs its unit", "--unit consumption=g/kWh"),
        linear=0,
    ),
    case(sheet("SFOC g/kWh,Fuel price $/t", "200,\nB,5,200,3"), "has only one", ("200,\n", "200,100\n"), linear=0),
    case(
        sheet("SFOC g/kWh,Fuel price $/l", "200,1"),
        *("Density (kg/l)", sheet("SFOC g/kWh,Fuel price $/l,Density (kg/l)", "200,1,0.85")),
        linear=0,
    ),
    case(sheet(HEAT, "8000,2.5"), "an efficiency of", ("8000", "8")),
    case(sheet(HEAT, "8,\nB,5,8,3"), "has only one", ("8,\n", "8,2.5\n")),
    case(sheet(f"{HEAT},Variable cost", "8,2,4"), "below the fuel's", "--column 'variable_cost=Variable cost'"),
    case(
        sheet("Cost ($/t)", "90"),
        "call it Fuel price",
        ("Cost", "Fuel price"),
        "not a price of energy",
        sheet("Fuel price ($/GJ)", "2.5"),
        "per unit of fuel",
        sheet("Fuel price ($/GJ),Heat rate (GJ/MWh)", "2.5,8"),
    ),
    case(
        sheet("heat rate equation,fuel cost ($/MMBtu)", "200+9.5P,1.5"),
        *("Split a + bP", sheet("a (MMBtu/h),b (MMBtu/MWh),fuel cost ($/MMBtu)", "200,9.5,1.5")),
        fixed=300,
        linear=14.25,
    ),
    case(
        sheet("Cost", "0.01*P^2 + 20*P + 5"),
        "Split a + bP",
        sheet("a ($/h),b ($/MWh),c ($/MW2h)", "5,20,0.01"),
        fixed=5,
    ),
]


def attempt(path, content, options):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    given = {key: found[-1] if key == "sheet" else tuple(found) for key, found in as_keywords(options).items()}
    return parse_plant(case_files(read_source(path, SheetOptions(**given)), path.name)["plant.toml"]).units[0]


@pytest.mark.parametrize(("content", "options", "steps", "differences"), CASES)
def test_the_remedy_leads_to_the_right_unit(tmp_path, content, options, steps, differences):
    unit = follow(partial(attempt, tmp_path / "units.csv"), content, options, steps, set())
    found = {"min_mw": unit.min_mw, "max_mw": unit.max_mw, "ramp": unit.ramp_up_mw_per_h}
    found |= {"fixed": unit.cost.fixed, "linear": unit.cost.linear} if unit.cost else {"fixed": 0, "linear": 0}
    assert found == {"min_mw": 0, "max_mw": 600, "ramp": None, "fixed": 0, "linear": 20} | differences


def test_every_refusal_is_followed(tmp_path):
    reached = set()
    for found in CASES:
        follow(partial(attempt, tmp_path / "units.csv"), *found.values[:3], reached)
    assert refusals_not_reached(Path(gridswarm.formats.importers.__file__).parent.glob("unit_*.py"), reached) == []


def test_the_command_takes_a_unit_of_measure(tmp_path):
    (tmp_path / "units.csv").write_text(sheet("Cost,Min", "20,0.36"))
    assert run("import", tmp_path / "units.csv", tmp_path, "--unit", "min_mw=share").code == 0
    assert "min_mw = 216" in (tmp_path / "plant.toml").read_text()


@pytest.mark.parametrize(
    "text",
    [
        "Unit,Max (万千瓦),Cost\nA,60,20\n",
        "Unit;Pmax, кВт;Cost\nA;600000;20\n",
        "Unit,Max (kilovatios),Cost (€/кВт·ч)\nA,600000,0.02\n",
        "单位：万千瓦\nUnit,Max,Cost\nA,60,20\n",
    ],
)
def test_a_unit_of_power_in_another_language_is_converted(tmp_path, text):
    unit = attempt(tmp_path / "units.csv", text, "")
    assert (unit.max_mw, unit.cost.linear) == (600, 20)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Unit,Max,Min,Cost\nA,1500,450,20\nB,800,240,30\n", "--unit 'max_mw=kW'"),
        ("Unit,Max MW,Min MW,Cost\nA,400,0.4,30\nB,200,0.35,60\nC,100,20,80\n", "0.4 for a unit of 400 MW"),
        ("Unit,Max,Min,Cost\nA,400,100,30\nB,5,0.5,60\n", None),
    ],
)
def test_sizes_that_are_unlikely_in_mw_get_a_warning(tmp_path, text, warning):
    (tmp_path / "units.csv").write_text(text)
    warnings = read_source(tmp_path / "units.csv", SheetOptions()).warnings
    assert [warning in found for found in warnings] == [True] * bool(warning)
