import pytest

from gridswarm.formats.importers import SheetOptions, case_files, read_source
from gridswarm.formats.plant_file import parse_plant


def imported(tmp_path, text):
    (path := tmp_path / "sets.csv").write_text(text, encoding="utf-8")
    case = read_source(path, SheetOptions())
    return parse_plant(case_files(case, path.name)["plant.toml"]), case.warnings


def test_grams_per_kwh_with_a_price_per_tonne(tmp_path):
    plant, warnings = imported(
        tmp_path,
        "Set,Fuel,Rated MW,Min load MW,SFOC g/kWh,Fuel price EUR/t,O&M EUR/MWh,NOx g/kWh\n"
        "G1,HFO,12,5,194,520,9,12\nG2,HFO,12,5,200,520,9,12\nG3,HFO,5,1,211,540,14,9\nPV,solar,3,0,,,0,\n",
    )
    assert [(fuel.name, fuel.measure, fuel.price) for fuel in plant.fuels] == [("HFO", "t", 520), ("HFO-2", "t", 540)]
    found = [(unit.fuel, unit.consumption and unit.consumption.linear, unit.cost.linear) for unit in plant.units]
    assert found == [("HFO", 0.194, 9), ("HFO", 0.2, 9), ("HFO-2", 0.211, 14), ("solar", None, 0)]
    assert (warnings, plant.currency) == ([], "EUR")


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("l/h at 50%,l/h at 75%,l/h at 100%,Diesel price (€/l)", "300,420,550,1.1"),
        ("Fuel 1/2 load (L/hr),Fuel 3/4 load (L/hr),Fuel full load (L/hr),Fuel price per litre", "300,420,550,1.1"),
        ("Fuel consumption (l/h),,,Fuel price (EUR/l)\n,,,50%,75%,100%,", "300,420,550,1.1"),
        (
            "SFOC 50% (g/kWh),SFOC 75% (g/kWh),SFOC 100% (g/kWh),Fuel price ct/l,Density kg/m3",
            "240,224,220,110,800",
        ),
    ],
)
def test_consumption_at_several_loads(tmp_path, headings, cells):
    plant, warnings = imported(tmp_path, f"Set,Rated kW,Min kW,{headings}\nG1,2000,500,{cells}\n")
    assert plant.units[0].consumption_points == ((0.5, 180), (1, 300), (1.5, 420), (2, 550))
    assert (plant.fuels[0].measure, plant.fuels[0].price, warnings) == ("l", 1.1, [])


def test_an_implausible_consumption_is_questioned(tmp_path):
    warnings = imported(tmp_path, "Set,Max MW,Min MW,Consumption l/h,Fuel price $/l\nG1,2,1,0.27,1\n")[1]
    assert "g/kWh on line 2" in warnings[0]


@pytest.mark.parametrize(
    "headings",
    [
        "Price per tonne,Maintenance ($/MWh)",
        "Price ($/t),Maintenance cost $/MWh",
        "Price per ton,Non-fuel cost ($/MWh)",
    ],
)
def test_a_price_per_amount_is_the_fuels_and_maintenance_is_a_cost(tmp_path, headings):
    plant, _ = imported(tmp_path, f"Set,Max MW,Min MW,SFOC (g/kWh),{headings},Maintenance (h)\nG1,4,1,200,700,10,500\n")
    assert (plant.fuels[0].measure, plant.fuels[0].price, plant.units[0].cost.linear) == ("t", 700, 10)


@pytest.mark.parametrize(
    ("heading", "warns"),
    [
        ("NOx emission rate (kg/MWh)", False),
        ("CO₂ g/kWh", False),
        ("SO2_kg/MWh", False),
        ("Carbon intensity (g/kWh)", False),
        ("Coal (kg/MWh)", True),
    ],
)
def test_an_emission_rate_is_not_taken_for_a_sign_of_fuel_left_out(tmp_path, heading, warns):
    _, warnings = imported(tmp_path, f"Unit,Pmin,Pmax,Cost ($/MWh),{heading}\nA,0,100,20,0.5\nB,0,100,30,0.7\n")
    assert any("whole cost per MWh" in warning for warning in warnings) == warns
