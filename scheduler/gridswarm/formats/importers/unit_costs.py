"""A table's costs as the terms of a cost curve, in whole units of its currency."""

import re

import numpy as np

from gridswarm.formats.importers.unit_headings import measure_of
from gridswarm.formats.importers.unit_table import UnitTable
from gridswarm.formats.load.remarks import listed, quoted
from gridswarm.formats.wording import abridged
from gridswarm.model.arrays import Flags, Floats
from gridswarm.model.errors import InputError

_MWH = {
    "mmbtu": 0.29307107, "mbtu": 0.29307107, "btu": 0.29307107e-6, "therm": 0.029307107, "gj": 1 / 3.6,
    "mj": 1 / 3600, "kj": 1 / 3.6e6, "gcal": 1.163, "kcal": 1.163e-6, "mwh": 1.0, "kwh": 1e-3,
}  # fmt: skip
_ENERGY = "|".join(_MWH)
_CURRENCIES = {
    "€": "EUR",
    "eur": "EUR",
    "£": "GBP",
    "gbp": "GBP",
    "₹": "INR",
    "inr": "INR",
    "rs": "Rs",
    "¥": "¥",
    "usd": "$",
    "$": "$",
}
_MULTIPLE_OF_MONEY = re.compile(r"(?i)\bthousands?\b|\b[kt](?:[$€£]|eur\b|usd\b)|[$€£]'?000")
_FREE_FUEL = re.compile(r"(?i)wind|solar|sun|\bpv\b|hydro\b|water|geotherm")
_FUEL_USE = re.compile(
    r"(?i)heat.?rate|efficien|sfo?c|consum|(?:g|l|btu|j|cal) ?/ ?[km]wh|\bl ?/ ?h|fuel.?(?:price|cost|use)"
)
_EMISSION = re.compile(
    r"(?i)emiss|emit|carbon|particul|sul(?:ph|f)ur|(?<![a-z])(?:[ns]o[x2₂ₓ]|co[2₂]?(?:eq?)?|ch[4₄]|n[2₂]o|pm|ghg|dust|hg)(?![a-z])"
)
_UPKEEP = re.compile(r"(?i)o ?& ?m|\bvom\b|mainten|upkeep|non.?fuel")
_TERM = r"(?:\d[\d.,]*(?:e-?\d+)? ?[*·×]? ?)"
_FORMULA = re.compile(
    rf"(?i)(?=.{{3,90}}$)(?=.*\d ?[*·×]? ?[px])(?:.{{1,12}}= ?)?{_TERM}[\w^²* ]*(?:[-+] ?{_TERM}[\w^²* ]*){{1,3}}"
)


def money(units: UnitTable, key: str) -> Floats:
    """In whole units of the currency, from thousands or cents."""
    values, measure = units.numbers(key), units.measures[key]
    if re.match(
        r"[kt](?:[$€£]|eur|usd|gbp)|[$€£]k|(?:in)?(?:[$€£]|eur|usd|gbp|rs)?(?:['x1]?000|thousand|tsd)", measure
    ):
        return values * 1000
    if re.match(r"m(?:[$€£]|eur|usd|gbp)|[$€£]m|.*(?:lakh|crore|mill|mio|тыс|млн|[万萬千百])", measure):
        raise units.refusal(key, "is in a multiple of its currency. Give plain amounts")
    around = " ".join([*units.table.titles, *units.table.footnotes])
    if key in units.columns and not measure and (multiple := _MULTIPLE_OF_MONEY.search(around)):
        instead = units.unit_option(key, "k$")
        units.warn(
            key, f"was read in whole units, though the sheet says {quoted(multiple[0])}. For thousands, pass {instead}"
        )
    return values / 100 if re.match(r"(?:us|€|\$)?(?:c|ct|cents?|¢|p|pence|paise)/", measure) else values


def start_cost(units: UnitTable, key: str, max_mw: Floats) -> Floats:
    values, measure = money(units, key), units.measures[key]
    if re.search(rf"{_ENERGY}|^(?:h|hrs?|hours|min|mins|minutes)$", measure):
        raise units.refusal(key, f"is not a cost per start. Convert it, or leave it out with --column '{key}='")
    return values * max_mw * (1000 if "/kw" in measure else 1) if re.search("/[mk]w", measure) else values


def currency(units: UnitTable) -> str | None:
    pattern = r"[€£₹¥$]|(?<![a-jl-z])(?:eur|gbp|inr|usd|rs)(?![a-z])"
    found = {_CURRENCIES[sign] for measure in units.measures.values() for sign in re.findall(pattern, measure)}
    if len(found - {"Rs"} if "INR" in found else found) > 1:
        raise InputError(
            f"{units.table.source} has costs in {' and '.join(sorted(found))}. Convert them to one currency."
        )
    return min(found, default=None)


def cost_terms(units: UnitTable, burnt: Floats | None) -> tuple[dict[str, Floats], Flags]:
    """The keys of a cost curve, NaN where a unit has no such term, and the units whose fuel is to be priced apart.

    `burnt` is the fuel's cost per MWh, if the table gives it by consumption.
    """
    _refuse_formulas(units)
    _name_the_letters(units)
    fixed, linear, quadratic, extra = (_per_mw(units, key) for key in ("fixed", "linear", "quadratic", "variable_cost"))
    if re.search(r"y(?:ea)?r|/a$|day|month|/[mk]w", units.measures["fixed"]):
        units.used.discard(units.columns["fixed"])
        fixed = np.full(len(fixed), np.nan)
    fuel_measure = measure_of(units.table.headings[units.columns.get("fuel_price", 0)])
    has_rate = bool({"heat_rate", "efficiency"} & units.columns.keys()) and "b" not in units.columns
    beside_fuel = has_rate or bool(re.search("/[mk]wh", fuel_measure.lower()))
    apart = np.isnan(linear) & (burnt is not None and np.isfinite(burnt))
    if burnt is not None or ("fuel_price" in units.columns and (np.isnan(linear).any() or beside_fuel)):
        fuel = _fuel_cost_per_mwh(units) if burnt is None else burnt
        if (linear < 0.9 * fuel).any():
            option = f"--column 'variable_cost={units.table.headings[units.columns['linear']]}'"
            raise units.refusal("linear", f"is below the fuel's cost. If it comes on top of that, pass {option}")
        if not np.isnan(linear).all():
            units.remarks.notes.append(f"Where {units.heading('linear')} is filled in, it includes the fuel's cost.")
        linear = np.where(np.isnan(linear), fuel, linear)
    elif has_rate:
        _refuse_unpriced_fuel(units, np.isnan(linear))
    _doubt_costs(units, linear, extra)
    linear = np.where(apart, 0.0, linear)
    linear = np.where(np.isnan(extra), linear, np.nan_to_num(linear) + extra)
    valve = {key: units.numbers(key) for key in ("valve_amplitude", "valve_frequency")}
    return {"fixed": fixed, "linear": linear, "quadratic": quadratic, **valve}, apart


def _refuse_unpriced_fuel(units: UnitTable, unpriced: Flags) -> None:
    """A unit that burns fuel would otherwise be dispatched on its upkeep alone."""
    key = "heat_rate" if "heat_rate" in units.columns else "efficiency"
    if unpriced.any() and (units.numbers(key)[unpriced] > 0).any():
        raise units.refusal(
            key,
            "needs the fuel's price. Add a column such as Fuel price ($/MMBtu), or pass --column fuel_price=HEADING. "
            "If a column has the whole cost per MWh, fuel included, pass --column linear=HEADING",
        )
    units.used.discard(units.columns[key])


def _doubt_costs(units: UnitTable, linear: Floats, upkeep: Floats) -> None:
    """Warns where a unit may be dispatched without its fuel's cost, or at a thousandth of its cost."""
    table = units.table
    burns = np.array(
        [
            not profile and not _FREE_FUEL.search(fuel)
            for profile, fuel in zip(units.texts("profile"), units.texts("fuel"), strict=True)
        ]
    )
    if (only_upkeep := np.isnan(linear) & ~np.isnan(upkeep) & burns).any():
        lines = abridged([str(table.line(row)) for row in np.flatnonzero(only_upkeep).tolist()], 8)
        units.warn(
            "variable_cost",
            f"is the only cost per MWh on line(s) {lines}, so fuel costs nothing there. If these units burn any, add "
            "a column such as Fuel cost ($/MWh), or SFOC (g/kWh) with Fuel price ($/t)",
        )
    if "linear" not in units.columns or "b" in units.columns:
        return
    unused = [table.headings[column] for column in table.columns if column not in units.used and table.sample(column)]
    of_fuel = [heading for heading in unused if _FUEL_USE.search(heading) and not _EMISSION.search(heading)]
    if of_fuel or _UPKEEP.search(table.headings[units.columns["linear"]]):
        beside = f", and {listed(of_fuel)} is not used" if of_fuel else ""
        units.warn("linear", f"was taken as the whole cost per MWh{beside}. If it is only upkeep, add the fuel's cost")
    if "/" not in units.measures["linear"] and (linear > 0).any() and np.nanmax(linear) < 1:
        units.warn("linear", f"was read as per MWh. If it is per kWh, pass {units.unit_option('linear', '/kWh')}")


def _refuse_formulas(units: UnitTable) -> None:
    table = units.table
    for column in table.columns:
        formula = next(filter(_FORMULA.fullmatch, table.sample(column)), None)
        if formula and (column in units.columns.values() or not {"linear", "b"} & units.columns.keys()):
            raise InputError(
                f"{table.source}: the column {quoted(table.headings[column])} has formulas such as {quoted(formula)}. "
                "Split a + bP + cP^2 into columns: a ($/h), b ($/MWh) and c ($/MW2h) for money, or a (MMBtu/h), "
                "b (MMBtu/MWh) and c (MMBtu/MW2h) for heat, beside a fuel price."
            )


def _per_mw(units: UnitTable, key: str) -> Floats:
    values, measure = money(units, key), units.measures[key]
    if heat := re.match(r"(mm?btu|gj|gcal|kcal)", measure):
        # An input-output curve in heat, which the fuel's price turns into money.
        values = values * _MWH[heat[1]] * _fuel_price_per_mwh(units, key)
    elif key != "fixed" and "/" in measure and not re.search(r"/[mk]w", measure):
        raise units.refusal(
            key, "is not a cost per MWh. If it is a fuel's price, call it Fuel price; otherwise convert it"
        )
    return values * (1e6 if key == "quadratic" else 1e3) if "/kw" in measure and key != "fixed" else values


def _fuel_price_per_mwh(units: UnitTable, needed_by: str) -> Floats:
    if "fuel_price" not in units.columns:
        raise units.refusal(needed_by, "is in heat, not money. Add a column such as Fuel price ($/MMBtu)")
    price, per = money(units, "fuel_price"), re.search(rf"/({_ENERGY})", units.measures["fuel_price"])
    if not per:
        if "/" in units.measures["fuel_price"]:
            raise units.refusal(
                "fuel_price",
                "is not a price of energy. Add a column such as SFOC (g/kWh) or Consumption (l/h), or convert the "
                "price to one per MMBtu, GJ or MWh",
            )
        choices = units.unit_option("fuel_price", "/MMBtu", "/GJ", "/MWh_th")
        raise units.refusal("fuel_price", f"needs its unit of energy. Pass {choices}")
    return price / _MWH[per[1]]


def _fuel_cost_per_mwh(units: UnitTable) -> Floats:
    key = next((key for key in ("heat_rate", "efficiency") if key in units.columns), "fuel_price")
    price = _fuel_price_per_mwh(units, key)
    if key == "fuel_price":
        if not re.search(r"/[mk]wh(?!.*(?:th|fuel))", units.measures[key]):
            raise units.refusal(key, "is per unit of fuel. Add a column such as Heat rate (Btu/kWh) or Efficiency (%)")
        return price
    values = units.numbers(key)
    if key == "efficiency":
        heat_mwh = 1 / np.where(values > 0, np.where(values > 1, values / 100, values), np.nan)
    elif rate := re.search(rf"({_ENERGY})(?:th)?/([mk]wh)", units.measures[key]):
        heat_mwh = values * _MWH[rate[1]] / _MWH[rate[2]]
    else:
        raise units.refusal(
            key, f"needs its unit. Pass {units.unit_option(key, 'Btu/kWh', 'MMBtu/MWh', 'GJ/MWh', 'kJ/kWh')}"
        )
    if (wrong := (heat_mwh > 20) | ((heat_mwh > 0) & (heat_mwh < 0.9))).any():
        raise units.refusal(key, f"gives an efficiency of {1 / heat_mwh[wrong][0]:.1%}. Check its values and its unit")
    if (lacking := np.isnan(heat_mwh) & (price > 0) | np.isnan(price) & (heat_mwh > 0)).any():
        line = units.table.line(int(np.argmax(lacking)))
        raise units.refusal(
            key, f"and {units.heading('fuel_price')} go together, and line {line} has only one. Fill it in"
        )
    units.remarks.notes.append(
        f"The cost per MWh is worked out from {units.heading('fuel_price')} and {units.heading(key)}."
    )
    return np.asarray(heat_mwh * price)


def _name_the_letters(units: UnitTable) -> None:
    """Some write a + bP + cP^2 and others aP^2 + bP + c. The valve terms are the two letters that follow."""
    columns = units.columns
    if {"a", "c"} & columns.keys() and "b" in columns:
        ends = [letter for letter in "ac" if letter in columns]
        free = [key for key in ("fixed", "quadratic") if key not in columns]
        if len(free) > 1:
            free = free if _a_is_fixed(units, ends) else free[::-1]
            free = free if len(ends) > 1 or ends == ["a"] else free[::-1]
        columns.update(zip(free, [columns[letter] for letter in ends], strict=False))
    if "b" in columns:
        columns.setdefault("linear", columns["b"])
        terms = [f"{key} is {units.heading(key)}" for key in ("fixed", "linear", "quadratic") if key in columns]
        units.remarks.notes.append(f"In the cost curve, {', '.join(terms)}.")
    valve = [letter for letter in "def" if letter in columns]
    if len(valve) == 2 and "b" in columns:
        for key, letter in zip(("valve_amplitude", "valve_frequency"), valve, strict=True):
            columns.setdefault(key, columns[letter])


def _a_is_fixed(units: UnitTable, ends: list[str]) -> bool:
    sizes = {letter: float(np.abs(np.nan_to_num(units.numbers(letter))).max()) for letter in ends}
    for letter in ends:
        if re.search(r"w.?[2²]|quad", units.measures[letter]):
            return letter == "c"
        if re.search(r"/h|fixed", units.measures[letter]) and "w" not in units.measures[letter]:
            return letter == "a"
    large = [letter for letter in ends if sizes[letter] > 1]
    small = [letter for letter in ends if 0 < sizes[letter] < 0.5]
    if len(large) == 1 and sizes[large[0]] > 10 * min(sizes.values()) * (len(ends) - 1):
        return large == ["a"]
    if len(small) == 1 and not large:
        return small == ["c"]
    raise units.refusal(
        ends[0], "may be the fixed or the quadratic term. Pass --column fixed=HEADING --column quadratic=HEADING"
    )
