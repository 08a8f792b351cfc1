"""An engine's fuel as its owner keeps it: g/kWh or l/h, at one load or several, and a price per tonne or litre."""

import re
from dataclasses import dataclass

import numpy as np

from gridswarm.formats.importers.case import Entry, cost_keys, unused_name
from gridswarm.formats.importers.unit_costs import money
from gridswarm.formats.importers.unit_headings import AMOUNT, FUEL_RATE
from gridswarm.formats.importers.unit_table import UnitTable
from gridswarm.model.arrays import Floats

_KG = {"g": 1e-3, "kg": 1.0, "t": 1e3}
_LITRES = {"l": 1.0, "gal": 3.785411784, "m3": 1e3}
_USUAL_KG_PER_MWH = (100, 700)
"""Every engine and turbine on oil lies well within this; a wrong unit is off by a factor of several or more."""


@dataclass(frozen=True)
class FuelUse:
    measure: str
    price: Floats
    per_h: dict[float, Floats]
    """By share of the maximum; NaN where a unit has no value."""
    cost_per_mwh: Floats
    """At the highest load that is given."""


def read_fuel_use(units: UnitTable, max_mw: Floats) -> FuelUse | None:
    """None unless the table has both a consumption and a price that is not one of energy."""
    keys = [key for key in units.columns if key.startswith("consumption")]
    if not keys or "fuel_price" not in units.columns:
        return None
    price = money(units, "fuel_price")
    per = re.search(rf"/(1000)?({AMOUNT})$", units.measures["fuel_price"])
    if not per:
        if "/" in units.measures["fuel_price"] or {"heat_rate", "efficiency"} & units.columns.keys():
            return None
        raise units.refusal("fuel_price", f"needs its measure. Pass {units.unit_option('fuel_price', '/t', '/l')}")
    measure, price = _symbol(per[2]), price / int(per[1] or 1)
    shares = {int(key.partition("_")[2] or 100) / 100: key for key in keys}
    per_h = {share: _per_hour(units, shares[share], share * max_mw, measure) for share in sorted(shares)}
    per_mwh = np.full(len(max_mw), np.nan)
    for share, amounts in per_h.items():
        per_mwh = np.where(np.isnan(amounts) | (share == 0), per_mwh, amounts / (share * max_mw))
    if (lacking := np.isnan(per_mwh) & (price > 0) | np.isnan(price) & (per_mwh > 0)).any():
        line = units.table.line(int(np.argmax(lacking)))
        raise units.refusal(
            keys[0], f"and {units.heading('fuel_price')} go together, and line {line} has only one. Fill it in"
        )
    if len(keys) == 1:
        units.remarks.notes.append(
            "Fuel use is taken as proportional to output. Engines burn more per kWh at part load: for that, add "
            "columns such as SFOC 50% (g/kWh) and SFOC 75% (g/kWh)."
        )
    return FuelUse(measure, price, per_h, per_mwh * price)


def add_consumption(use: FuelUse, row: int, unit: Entry, fuels: list[Entry]) -> None:
    """Gives a unit its consumption, and lists its fuel. A fuel with two prices becomes two fuels."""
    points = [(share * unit["max_mw"], per_h[row]) for share, per_h in use.per_h.items() if not np.isnan(per_h[row])]
    if len(points) == 1 or unit["min_mw"] == unit["max_mw"]:
        unit["consumption"] = {"linear": _rounded(points[-1][1] / points[-1][0])}
    else:
        cut = cost_keys(points, unit["min_mw"], unit["max_mw"])["cost_points"]
        unit["consumption_points"] = [[_rounded(mw), _rounded(max(amount, 0.0))] for mw, amount in cut]
    label, price = unit.get("fuel", "fuel"), _rounded(use.price[row])
    alike = (
        fuel for fuel in fuels if fuel["price"] == price and re.fullmatch(rf"{re.escape(label)}(-\d+)?", fuel["name"])
    )
    if (fuel := next(alike, None)) is None:
        fuel = {"name": unused_name(label, [each["name"] for each in fuels]), "measure": use.measure, "price": price}
        fuels.append(fuel)
    unit["fuel"] = fuel["name"]
    if not any(unit["cost"].values()):
        del unit["cost"]


def _rounded(value: float) -> float:
    return float(f"{value:.12g}")


def _symbol(amount: str) -> str:
    amount = amount.lower()
    if amount in ("g", "kg"):
        return amount
    return "gal" if amount[0] == "g" else "l" if amount[0] == "l" else "m3" if amount[-1] in "3³" else "t"


def _per_hour(units: UnitTable, key: str, output_mw: Floats, measure: str) -> Floats:
    values, column = units.numbers(key), units.columns[key]
    texts = (units.given_measures.get(column, ""), units.table.headings[column], units.measures[key])
    rate = next(filter(None, map(FUEL_RATE.search, texts)), None)
    if rate is None:
        raise units.refusal(key, f"needs its unit. Pass {units.unit_option(key, 'g/kWh', 'l/h', 'l/kWh', 'kg/h')}")
    own = _symbol(rate[1])
    values = values * {"kwh": 1e3 * output_mw, "mwh": output_mw}.get(rate[2].lower(), 1.0) * (_KG | _LITRES)[own]
    kg_per_mwh = values / output_mw * (1.0 if own in _KG else 0.85)
    odd = (values > 0) & (output_mw > 0) & ((kg_per_mwh < _USUAL_KG_PER_MWH[0]) | (kg_per_mwh > _USUAL_KG_PER_MWH[1]))
    if own != "m3" and odd.any():
        line = units.table.line(int(np.argmax(odd)))
        units.warn(key, f"comes to about {kg_per_mwh[odd][0]:,.3g} g/kWh on line {line}. Check it and its unit")
    if (own in _KG) != (measure in _KG):
        density = units.numbers("density")
        if np.isnan(density[~np.isnan(values)]).any():
            raise units.refusal(
                key,
                f"is in {own}, and the price is per {measure}. Add a column Density (kg/l), filled in for each fuel",
            )
        kg_per_litre = np.where(density > 100, density / 1000, density)
        values = values / kg_per_litre if own in _KG else values * kg_per_litre
    return np.asarray(values / (_KG | _LITRES)[measure])
