"""What a heading says about the prices of fuels and pollutants."""

import pytest

from gridswarm.formats.load import read_load
from tests.support import make_plant, unit


def read(heading, measure=None):
    """A fuel's price in this measure, or else a pollutant's."""
    priced = {"name": "x", "price_profile": "x"}
    keys = {"fuels": [priced | {"measure": measure}]} if measure else {"pollutants": [priced]}
    text = f"time,load,{heading}\n2026-03-02T00:00Z,5,80\n2026-03-02T01:00Z,6,80\n"
    return read_load(text.encode(), make_plant(unit(), currency="GBP", **keys))


@pytest.mark.parametrize(
    ("heading", "measure", "price"),
    [
        ("x (p/therm)", "therm", 0.8),
        ("x (GBp/therm)", "therms", 0.8),
        ("x (GBP/therm)", "therm", 80),
        ("x [ct/l]", "litres", 0.8),
        ("x (GBP/GJ)", "GJ (LHV)", 80),
        ("x (GBP/t)", None, 80),
    ],
)
def test_cents_are_converted_whatever_the_measure(heading, measure, price):
    load = read(heading, measure)
    assert load.newest.profiles_mw["x"] == pytest.approx([price] * 2)
    assert not load.warnings


@pytest.mark.parametrize(("heading", "measure"), [("x (GBP/t)", "therm"), ("x (GBP/kg)", None)])
def test_another_measure_draws_a_warning(heading, measure):
    (warning,) = read(heading, measure).warnings
    assert f"taken as per {measure or 'tonne'}." in warning
