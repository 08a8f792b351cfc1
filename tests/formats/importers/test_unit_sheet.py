import io

import openpyxl
import pytest

from gridswarm.formats.importers import SheetOptions, case_files, read_source
from gridswarm.formats.plant_file import parse_plant
from gridswarm.model.errors import InputError


@pytest.fixture
def imported(tmp_path):
    def run(content, **options):
        path = tmp_path / "units.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        case = read_source(path, SheetOptions(**options))
        return parse_plant(case_files(case, "units.csv")["plant.toml"]), case

    return run


def terms(unit):
    return unit.cost.fixed, unit.cost.linear, unit.cost.quadratic


def test_a_sheet_as_an_engineer_keeps_it(imported):
    plant, case = imported(
        "Riverside station;;;\nRev. 3, March\n\n"
        "No.;Unit;Fuel;Min. Load (MW);Max. Output (MW);Ramp rate (MW/min);No-load cost (€/h);Variable cost (€/MWh);"
        "Start-up cost (k€);Min up time (h);Min. down (min);Status;Commissioned\n"
        "1;GT 1;Gas;20;1.100,5;2,5;300;45,5;1,2;4;90;In service;1998\n"
        "2;=Süd;Oil;5;50;-;;120;;;;;2004\n"
        "3;Old;Coal;;;;;;;;;Retired;1961\n"
        ";Total;;25;1.150,5;;;;;;;;\nCosts as of January\n"
    )
    first, second = plant.units
    assert (first.name, first.fuel, first.min_mw, first.max_mw) == ("GT 1", "Gas", 20, 1100.5)
    assert (first.ramp_up_mw_per_h, first.ramp_down_mw_per_h, terms(first)) == (150, 150, (300, 45.5, 0))
    assert (first.commitment.start_cost, first.commitment.min_up_h, first.commitment.min_down_h) == (1200, 4, 1.5)
    assert (second.name, second.ramp_up_mw_per_h, second.commitment, plant.currency) == ("=Süd", None, None, "EUR")
    for lost in ("'Commissioned'", "'No.'", "'Old'", "Line 8", "Line 9"):
        assert lost in " ".join(case.left_out)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("a,b,c", "240,7,0.007"),
        ("a,b,c", "0.007,7,240"),
        ("a ($/MW²h),b ($/MWh),c ($/h)", "0.007,7,240"),
        ("Cost ($/h),Cost ($/MWh),Quadratic", "240,7,0.007"),
        ("c2,c1,c0", "0.007,7,240"),
        ("Fixed cost a,Linear cost b,Quadratic cost c", "240,7,0.007"),
        ("cost.fixed,cost.linear,cost.quadratic", "240,7,0.007"),
        ("fixed_usd_per_h,cost_per_mwh,quadratic", "240,7,0.007"),
        ("NoLoadCost,Cost (c/kWh),Quad", "$240,0.7,0.007"),
        ("a (MMBtu/h),b (MMBtu/MWh),c (MMBtu/MW2h),Fuel cost ($/MMBtu)", "120,3.5,0.0035,2"),
    ],
)
def test_cost_curves_in_any_order(imported, headings, cells):
    plant, _ = imported(f"Generator,Pmin,Pmax,{headings}\nG1,100,500,{cells}\n")
    assert terms(plant.units[0]) == pytest.approx((240, 7, 0.007))


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Heat rate (Btu/kWh),Fuel price ($/MMBtu),VOM ($/MWh)", '"9,500",4,2'),
        ("Heat Rate [GJ/MWh],Fuel cost [EUR/GJ]", "8,5"),
        ("Efficiency (%),Fuel price (EUR/MWh)", "50%,20"),
        ("Fuel cost ($/MWh),Variable O&M ($/MWh)", "37,3"),
        ("$/MWh", "40"),
    ],
)
def test_cost_per_mwh(imported, headings, cells):
    plant, _ = imported(f"Name,Capacity,{headings}\nG1,500 MW,{cells}\n")
    assert plant.units[0].cost.linear == pytest.approx(40)


def test_a_workbook_with_two_rows_of_headings(imported):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes on the fleet"])
    sheet = book.create_sheet("Fleet")
    for row in (
        ["Unit", "Area", "Output (kW)", None, "Ramp (%/min)", None, "Cost", None, None, "Valve", None, "POZ"],
        [None, None, "Min", "Max", "Up", "Down", "a", "b", "c", "e", "f", None],
        [1, "North", 10_000, 100_000, 1, 2, 100, 1.234, 0.01, 50, 0.04, "[20, 30] [50-60]"],
    ):
        sheet.append(row)
    book.save(file)
    plant, case = imported(file.getvalue())
    (unit,) = plant.units
    assert (unit.name, unit.area, unit.min_mw, unit.max_mw) == ("1", "North", 10, 100)
    assert (unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h, terms(unit)) == (60, 120, (100, 1.234, 0.01))
    assert (unit.cost.valve_amplitude, unit.prohibited_mw) == (50, ((20, 30), (50, 60)))
    assert "'Sheet'" in case.left_out[-1]


def test_a_row_of_units_below_the_headings(imported):
    plant, _ = imported("Unit,Min,Max,Ramp,Cost\n,MW,MW,MW/min,£/MWh\nA,1,9,2,30\n")
    assert (plant.units[0].ramp_up_mw_per_h, plant.currency) == (120, "GBP")


def test_columns_can_be_named(imported):
    text = "Blok,Leto,Zima,Cena\nA,90,100,30\n"
    plant, _ = imported(text, column=("max_mw=Zima", "linear=Cena"))
    assert (plant.units[0].name, plant.units[0].max_mw) == ("A", 100)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Unit,Max,Cost,Ramp\nA,100,30,2\n", "per minute or per hour"),
        ("Unit,Max,Capacity,Cost\nA,100,110,30\n", "--column 'max_mw=Max'"),
        ("Unit,Min,Max\nA,1,100\n", "no column for costs"),
        ("Unit,Max,Cost\nA,100,30\nB,100,\n", "line 3: 'B' has no cost"),
        ("Unit,Max,Cost\nA,100,30\nB,1oo,30\n", "line 3, column 'Max': '1oo' is not a number"),
        ("Unit,Min,Max,Cost\nA,200,100,30\n", "'A'"),
        ("Unit,Max,Heat rate,Fuel price ($/MMBtu)\nA,100,9,3\n", "needs its unit"),
        ("Unit,Max,Heat rate (Btu/kWh),Fuel price ($/MMBtu)\nA,100,9.5,3\n", "efficiency of"),
        ("Unit,Max,Cost ($/t)\nA,100,90\n", "not a cost per MWh"),
        ("Unit,Max,a,b,c\nA,100,2,7,3\n", "fixed or the quadratic"),
        ("Unit,Max,Efficiency,Fuel price ($/MWh),Variable cost\nA,9,50,20,3\n", "'variable_cost=Variable cost'"),
        ("time,load\n1,5\n", "no row of headings"),
    ],
)
def test_what_is_open_or_wrong_is_refused(imported, text, message):
    with pytest.raises(InputError) as caught:
        imported(text)
    assert message in str(caught.value)


@pytest.mark.parametrize("heading", ["Fuel $/MMBtu", "Gas ($/MMBtu)", "$/MMBtu", "Delivered fuel USD per MMBtu"])
def test_a_fuels_price_is_known_by_its_unit_of_measure(imported, heading):
    plant, case = imported(f"Unit,Fuel,Min MW,Max MW,Heat Rate Btu/kWh,{heading},Var O&M $/MWh\nA,Gas,5,90,10000,3,4\n")
    assert (plant.units[0].fuel, plant.units[0].cost.linear) == ("Gas", pytest.approx(34))
    assert "Every unit always runs" in " ".join(case.notes)


def test_a_fuel_column_in_money_per_mwh_is_a_cost(imported):
    plant, _ = imported("Unit,Max MW,Fuel ($/MWh),VOM ($/MWh)\nA,90,30,4\n")
    assert (plant.units[0].fuel, plant.units[0].cost.linear) == (None, 34)


def test_a_heat_rate_without_a_fuel_price_is_not_dropped(imported):
    with pytest.raises(InputError, match="needs the fuel's price"):
        imported("Unit,Max MW,Heat rate (Btu/kWh),Contract,VOM ($/MWh)\nA,90,10000,3,4\n")


@pytest.mark.parametrize(
    ("heading", "cell", "mw_per_h"),
    [
        ("Ramp (%/min)", "0.5", 30),
        ("Ramp", "0.5%/min", 30),
        ("Ramp (MW/Std)", "50", 50),
        ("Ramp (MW/half hour)", "20", 40),
        ("Ramp (MW/15-min)", "20", 80),
        ("Ramp (MW/s)", "0.01", 36),
        ("Ramp/MW/min", "2", 120),
    ],
)
def test_a_ramp_is_brought_to_mw_per_hour(imported, heading, cell, mw_per_h):
    plant, _ = imported(f"Name,Max MW,Cost,{heading}\nA,100,5,{cell}\n")
    assert plant.units[0].ramp_up_mw_per_h == mw_per_h


def test_fractions_under_a_percent_sign_are_taken_with_a_warning(imported):
    plant, case = imported("Name,Max MW,Min (%),Cost\nA,100,0.4,5\nB,200,1,5\n")
    assert [unit.min_mw for unit in plant.units] == [40, 200]
    assert "1 was read as 100%" in case.warnings[0]


@pytest.mark.parametrize(("heading", "cell"), [("Cost/kWh", 0.05), ("Cost p/kWh", 5), ("Cost/MWh", 50)])
def test_a_cost_names_its_unit_without_brackets(imported, heading, cell):
    assert imported(f"Name,Max MW,{heading}\nA,100,{cell}\n")[0].units[0].cost.linear == 50


@pytest.mark.parametrize(
    ("measure", "cost"),
    [("/MW", 500), (" ($ thousands)", 5000), (" (in thousand EUR)", 5000), (" (T€)", 5000), (" k$", 5000)],
)
def test_a_start_cost_may_be_per_mw_or_in_thousands(imported, measure, cost):
    plant, _ = imported(f"Name,Max MW,Cost,Start cost{measure}\nA,100,5,5\n")
    assert plant.units[0].commitment.start_cost == cost


@pytest.mark.parametrize(
    "text",
    [
        "Name,Max (W),Min (W),Cost\nA,2000000,500000,5\n",
        "Name,Max W,Min W,Cost\nA,2000000,500000,5\n",
        "Name,MaxKW,MinkW,Cost\nA,2000,500,5\n",
        "name,maxkw,minkw,cost\nA,2000,500,5\n",
        "Name,Max kW,Min,Cost\nA,2000,500,5\n",
        "Ratings in kW\nName,Max,Min,Cost\nA,2000,500,5\n",
        "Name,Max,Min,Cost\nA,2000,500,5\nAll outputs in kilowatts\n",
        "Station of 2000 kW; costs in $/kWh\nName,Max,Min,Cost\nA,2,0.5,5\n",
        "name,p_nom,p_min_pu,marginal_cost\nA,2,0.25,5\n",
        "Name,Max,Min pct,Cost\nA,2,25,5\n",
    ],
)
def test_power_is_in_the_unit_that_the_sheet_names(imported, text):
    (unit,) = imported(text)[0].units
    assert (unit.max_mw, unit.min_mw) == (2, 0.5)


@pytest.mark.parametrize(
    "headings",
    [
        "RampUpRate (MW/min),RampDownRate (MW/min),StartUpCost,MinUpTime",
        "rampuprate (MW/min),rampdownrate (MW/min),startupcost,minuptime",
        "RAMPUPLIMIT_MW_PER_MIN,RAMPDOWNLIMIT_MW_PER_MIN,STARTCOST,MINIMUMUPTIME",
        "RampUpMWPerMin,RampDnMWperMin,startUpCostEUR,MinOnTimeHours",
    ],
)
def test_joined_words_in_headings(imported, headings):
    plant, case = imported(f"Unit,MinPower,MaxPower,MarginalCost,{headings}\nA,50,200,20,2,2,900,3\n")
    (unit,) = plant.units
    assert (unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h, case.left_out) == (120, 120, [])
    assert (unit.commitment.start_cost, unit.commitment.min_up_h) == (900, 3)


@pytest.mark.parametrize("cell", ["#REF!", "#DIV/0!", "#N/A", "#WERT!", "#NAME?", "#¡VALOR!", "Err:502", "####"])
@pytest.mark.parametrize("heading", ["Ramp (MW/min)", "Start cost", "Status", "Area", "Prohibited zones"])
def test_a_failed_formula_is_never_a_default(imported, heading, cell):
    with pytest.raises(InputError) as caught:
        imported(f"Unit,Max MW,Cost,{heading}\nA,200,20,{cell}\n")
    assert f"{heading!r} has {cell!r} on line 2" in str(caught.value)


@pytest.mark.parametrize(("cell", "shown"), [("#REF!", "#REF!"), ("=D3/10", "#NOT CALCULATED!")])
def test_a_failed_formula_in_a_workbook(imported, cell, shown):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in ([], [None, "Unit", "Cost", "Max MW", "Ramp (MW/min)"], [None, "A", 20, 200, cell]):
        book.active.append(row)
    book.save(file)
    with pytest.raises(InputError, match=f"has '{shown}' on line 3"):
        imported(file.getvalue())


def test_the_cells_of_a_retired_unit_need_not_be_readable(imported):
    plant, _ = imported("Unit,Max MW,Cost,Status\nA,#REF!,gone,Retired\nB,5,1,Active\n")
    assert [unit.name for unit in plant.units] == ["B"]


@pytest.mark.parametrize(
    ("headings", "cells", "lost"),
    [
        ("DR", "0", "'DR'"),
        ("DR", "1", "'DR'"),
        ("Ramp down (MW/h)", "0.0", "'Ramp down (MW/h)'"),
        ("Ramp (MW/h)", "TBD", "'TBD' on line 2"),
        ("Must run", "?", "'?' on line 2"),
        ("Notes", "#REF!", "'Notes'"),
        ("Hot start cost,Cold start cost,Cold after", "5,9,", "'Hot start cost'"),
    ],
)
def test_whatever_is_not_carried_over_is_listed(imported, headings, cells, lost):
    plant, case = imported(f"Unit,Max MW,Cost,{headings}\nA,600,20,{cells}\n")
    assert (plant.units[0].ramp_down_mw_per_h, lost in " ".join(case.left_out)) == (None, True)


@pytest.mark.parametrize(
    ("headings", "cells", "warning"),
    [
        ("Cost,Min MW", "20,0.36", "looks like a share"),
        ("Cost,Ramp (MW/min)", "20,0.025", "400 hours"),
        ("Cost,Min up time", "20,240", "in minutes"),
        ("Cost", "0.12", "per kWh"),
        ("Cost,Min down time,Hot start cost,Cold start cost,Cold start time", "16,8,45,90,5", "on top of the minimum"),
        ("Fuel,SFOC g/kWh,O&M EUR/MWh", "HFO,194,9", "only cost per MWh"),
        ("VOM", "9", "only cost per MWh"),
        ("Heat rate,Variable cost", "7.65,2", "If it is only upkeep"),
        ("Consumption l/h,Running cost", "900,2", "If it is only upkeep"),
    ],
)
def test_what_is_probably_meant_otherwise_gets_a_warning(imported, headings, cells, warning):
    assert warning in " ".join(imported(f"Unit,Max MW,{headings}\nA,600,{cells}\n")[1].warnings)


def test_a_plain_sheet_gets_no_warning(imported):
    _, case = imported("Unit,Fuel,Min MW,Max MW,Cost,VOM,Ramp (MW/min)\nA,Gas,20,90,30,2,3\nB,Wind,0,50,,1,n/a\n")
    assert (case.warnings, case.left_out) == ([], [])


@pytest.mark.parametrize("above", ["", "Blok,Výkon,Cena\n", "Our fleet\n"])
def test_columns_can_be_named_by_position(imported, above):
    plant, _ = imported(f"{above}A,90,30\nB,50,40\n", column=("max_mw=2", "linear=3"))
    assert [(unit.name, unit.max_mw, unit.cost.linear) for unit in plant.units] == [("A", 90, 30), ("B", 50, 40)]


def test_units_may_be_named_like_comments_and_totals(imported):
    plant, case = imported("Name,Max MW,Cost\n#1,100,5\nPeak 1,50,80\n# Old,20,9\nTotal,150,\n")
    assert ([unit.name for unit in plant.units], len(case.left_out)) == (["#1", "Peak 1"], 2)
