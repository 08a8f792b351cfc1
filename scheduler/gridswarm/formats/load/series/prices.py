"""What a heading says about a column of prices."""

import re

from gridswarm.formats.load.cells.headings import words_of
from gridswarm.formats.load.remarks import Remarks, quoted
from gridswarm.formats.load.tables.table import Table
from gridswarm.model.plant import Plant

_PRICE_WORDS = words_of(
    "price prices preis prix precio prezzo prijs pris cena hinta spot rrp lmp lbmp spp mcp smp tariff"
)
_SIGNS = {"€": "EUR", "£": "GBP", "₹": "INR", "¥": "JPY"}
_CODES = "EUR|GBP|USD|INR|JPY|CHF|NOK|SEK|DKK|PLN|CZK|HUF|AUD|CAD|NZD"
_CURRENCY = re.compile(rf"[€£₹¥$]|(?<![A-Za-z])(?:{_CODES})(?![a-z])|(?<![a-z])(?:{_CODES.lower()})(?![a-z])")
_PER = r" ?(?:/|_per_|\bper\b|_) ?"
_PER_ENERGY = re.compile(rf"(?i){_PER}([kmg])wh")
_CENTS = re.compile(rf"(?i)(?:(?<![^\W_])(?:c|ct|cts|(?:euro?)?cents?|p|pence|[øö]re|rp|paise)|¢){_PER}[kmg]wh")
_PER_AMOUNT = re.compile(r"(?i)/ ?(mwh|kwh|gj|mmbtu|therm|t|kg|l|m3|gal|bbl)(?![a-z])")
_MWH = {"k": 1e-3, "m": 1.0, "g": 1e3}


def names_price(heading: str) -> bool:
    return bool(words_of(heading) & _PRICE_WORDS or _CURRENCY.search(heading) or _CENTS.search(heading))


def without_price_unit(heading: str) -> str:
    """ "spot (EUR/MWh)" and "gas_price_eur_per_gj" without the unit."""
    starts = [found.start() for pattern in (_CURRENCY, _CENTS) if (found := pattern.search(heading))]
    return heading[: min(starts, default=None)].rstrip(" _,([").removesuffix(" in")


def is_per_energy(heading: str) -> bool:
    return bool(_PER_ENERGY.search(heading))


def price_label(table: Table, column: int) -> str:
    """The heading or, if that names no measure, the one line around the table that names money per energy."""
    heading = table.headings[column]
    lines = [line for line in (*table.titles, *table.footnotes) if is_per_energy(line) and names_price(line)]
    return lines[0] if len(lines) == 1 and "/" not in heading and not is_per_energy(heading) else heading


def price_factor(plant: Plant, profile: str, heading: str, remarks: Remarks) -> float:
    """What turns a column into the plant's currency per MWh, or per a fuel's measure. Only sure cases are converted."""
    if heading == profile and not is_per_energy(heading):
        return 1.0
    measure = next((fuel.measure for fuel in plant.fuels if fuel.price_profile == profile), "MWh")
    found = {_SIGNS.get(sign, sign.upper()) for sign in _CURRENCY.findall(heading)}
    own = _SIGNS.get(plant.currency, plant.currency.upper())
    if found and own not in found and not ("$" in (own, *found) and all(code[-1] in "D$" for code in (own, *found))):
        remarks.warnings.append(
            f"The prices in {quoted(heading)} are taken as they stand, though the plant's currency is "
            f"{plant.currency}. Convert them, or set `currency` in the plant file."
        )
    energy = _PER_ENERGY.search(heading)
    if energy and re.fullmatch("[kmg]wh", measure.lower()):
        return _MWH[measure[0].lower()] / _MWH[energy[1].lower()] / (100 if _CENTS.search(heading) else 1)
    if (per := _PER_AMOUNT.search(heading)) and not measure.lower().startswith(per[1].lower()):
        remarks.warnings.append(f"The prices in {quoted(heading)} are taken as per {measure}. If not, convert them.")
    return 1.0
