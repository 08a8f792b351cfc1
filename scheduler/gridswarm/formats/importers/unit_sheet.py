"""A spreadsheet of units, one per row, as a plant engineer keeps it."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from gridswarm.formats.cells import plain_text
from gridswarm.formats.importers import unit_costs as costs
from gridswarm.formats.importers import unit_measures as measures
from gridswarm.formats.importers.case import Case, Entry, SheetOptions, without_absent
from gridswarm.formats.importers.unit_fuel import add_consumption, read_fuel_use
from gridswarm.formats.importers.unit_layout import find_unit_table, recognised
from gridswarm.formats.importers.unit_table import UnitTable, has_content
from gridswarm.formats.load.cells.spelling import Kind, kind_of
from gridswarm.formats.load.files.opening import open_sheets
from gridswarm.formats.load.files.sheets import Sheet
from gridswarm.formats.load.remarks import Remarks, listed, quoted
from gridswarm.formats.text import read_bytes
from gridswarm.model.arrays import Floats
from gridswarm.model.errors import InputError

_YES = {
    "yes",
    "y",
    "true",
    "1",
    "x",
    "ja",
    "oui",
    "si",
    "✓",
    "in service",
    "available",
    "active",
    "operating",
    "ok",
    "on",
    "online",
}
_NO = {
    "no",
    "n",
    "false",
    "0",
    "nein",
    "non",
    "out",
    "out of service",
    "outage",
    "retired",
    "mothballed",
    "unavailable",
    "maintenance",
}
_RANGE = re.compile(r"(\d+(?:\.\d+)?) ?(?:-|–|to|\.\.|,| ) ?(\d+(?:\.\d+)?)")


def read_unit_sheet(path: Path, options: SheetOptions) -> Case:
    remarks = Remarks()
    sheets = open_sheets(read_bytes(path, "spreadsheet"), str(path), remarks, options.encoding, options.sheet)
    sheet = _sheet_of_units(sheets, path, options)
    table = find_unit_table(sheet, options, remarks)
    idle = _set_aside_idle(table)
    fuels: list[Entry] = []
    with np.errstate(all="ignore"):
        units = list(_units(table, fuels))
    areas = list(dict.fromkeys(unit["area"] for unit in units if "area" in unit))
    plant = {
        "name": path.stem[:200],
        "description": f"Imported from {path.name}.",
        "currency": costs.currency(table),
        "areas": [{"name": name} for name in areas] or None,
        "units": units,
        "fuels": fuels or None,
    }
    case = Case("a spreadsheet of units", without_absent(plant), notes=remarks.notes, warnings=remarks.warnings)
    keys = {column: key for key, column in table.columns.items() if column in table.used}
    case.notes.insert(
        0, f"Columns: {', '.join(f'{quoted(table.table.headings[c])} is {keys[c]}' for c in sorted(keys))}."
    )
    if len(areas) > 1:
        case.warnings.append(
            "The areas have no ties, so each serves only its own load. Add [[ties]] to the plant file."
        )
    if any("commitment" in unit for unit in units):
        case.notes.append("Units with a start cost or a minimum up or down time may be switched off.")
    elif any(unit["min_mw"] for unit in units):
        case.notes.append(
            "Every unit always runs, at its minimum or more. To let one be switched off, give it a Start cost, "
            "which may be 0."
        )
    case.left_out = list(_left_out(table, idle, [other.name for other in sheets if other is not sheet]))
    return case


def _sheet_of_units(sheets: list[Sheet], path: Path, options: SheetOptions) -> Sheet:
    if len(sheets) == 1:
        return sheets[0]
    fitting = [sheet for sheet in sheets if recognised(sheet, options.column) >= 3]
    if len(fitting) != 1:
        names = listed(sheet.name for sheet in fitting or sheets)
        raise InputError(f"{path} does not show which sheet has the units. Pass --sheet with one of {names}.")
    return fitting[0]


def _set_aside_idle(table: UnitTable) -> list[str]:
    """Takes the units that are out of service off the table, whose other cells then need not be readable."""
    in_service, names = np.array(_flags(table, "in_service", blank=True)), _names(table)
    table.names = [name for name, active in zip(names, in_service, strict=True) if active]
    if not table.names:
        raise table.refusal(
            "in_service", "has no unit in service. If it means something else, pass --column 'in_service='"
        )
    table.table = table.table.keep(in_service)
    return [name for name, active in zip(names, in_service, strict=True) if not active]


def _units(table: UnitTable, fuels: list[Entry]) -> Iterator[Entry]:
    """The fuels that they burn are added to `fuels`."""
    _require(table, "max_mw", "each unit's most output, such as Max MW")
    limits = _limits(table)
    use = read_fuel_use(table, limits["max_mw"])
    terms, priced_apart = costs.cost_terms(table, use.cost_per_mwh if use else None)
    if np.isnan(terms["linear"]).all() and np.isnan(terms["quadratic"]).all():
        _require(
            table, "linear", "costs, such as Cost per MWh, or a, b and c, or Heat rate and Fuel price", lacking=True
        )
    rules, hot_cost, cold_after_h = _commitment_rules(table, limits["max_mw"])
    if (never_hot := (cold_after_h <= rules["min_down_h"]) & (hot_cost >= 0)).any():
        table.warn(
            "cold_after_h",
            f"is within the minimum down time of {listed(np.array(table.names)[never_hot].tolist(), 8)}, so no "
            "start is hot. Such tables often count these hours on top of the minimum down time; if this one does, "
            "add it to them",
        )
    texts = {key: table.texts(key) for key in ("area", "fuel", "profile")}
    names, must_run, zones = table.names, _flags(table, "must_run", blank=False), table.texts("prohibited_mw")
    for row in range(len(names)):
        place, cost = table.table.place(row), _row(terms, row)
        if np.isnan(limits["max_mw"][row]):
            raise InputError(f"{place}: {names[row]!r} has no value in {table.heading('max_mw')}. Fill it in.")
        if "linear" not in cost and "quadratic" not in cost:
            raise InputError(f"{place}: {names[row]!r} has no cost per MWh. Fill it in, with 0 if it runs for nothing.")
        commitment = _row(rules, row)
        if hot_cost[row] >= 0 and cold_after_h[row] >= 0 and "start_cost" in commitment:
            cold = {"off_h": float(cold_after_h[row]), "cost": commitment["start_cost"]}
            commitment |= {"start_cost": float(hot_cost[row]), "start_costs": [cold]}
        elif hot_cost[row] >= 0:
            table.passed_over.append(f"The hot start cost of {names[row]!r}, which lacks a cold start's cost or time.")
        unit = {"name": names[row], **_row(limits, row), "cost": cost}
        unit |= {key: cells[row] for key, cells in texts.items() if cells[row].strip("-–")}
        if use and priced_apart[row]:
            add_consumption(use, row, unit, fuels)
        unit["commitment"] = commitment | ({"must_run": True} if must_run[row] else {}) if commitment else None
        unit["prohibited_mw"] = _zones(zones[row], place) or None
        yield without_absent(unit)


def _require(table: UnitTable, key: str, what: str, lacking: bool = False) -> None:
    if lacking or key not in table.columns:
        raise InputError(
            f"{table.table.source} has no column for {what}. Add one, or pass --column {key}=HEADING with one of "
            f"{listed(table.table.headings)}."
        )


def _row(columns: Mapping[str, Floats], row: int) -> Entry:
    """Rounded to twelve digits, which undoes the noise of converting units."""
    return {key: float(f"{values[row]:.12g}") for key, values in columns.items() if not np.isnan(values[row])}


def _limits(table: UnitTable) -> dict[str, Floats]:
    max_mw = measures.power_mw(table, "max_mw")
    min_mw = measures.power_mw(table, "min_mw", max_mw)
    if np.isnan(min_mw).any():
        table.remarks.warnings.append(f"{np.isnan(min_mw).sum()} unit(s) have no minimum, and may run down to 0 MW.")
    both, up, down = (measures.ramp_mw_per_h(table, key, max_mw) for key in ("ramp", "ramp_up", "ramp_down"))
    return {
        "min_mw": np.nan_to_num(min_mw),
        "max_mw": max_mw,
        "ramp_up_mw_per_h": np.where(np.isnan(up), both, up),
        "ramp_down_mw_per_h": np.where(np.isnan(down), both, down),
        "initial_mw": measures.power_mw(table, "initial_mw", max_mw),
    }


def _commitment_rules(table: UnitTable, max_mw: Floats) -> tuple[dict[str, Floats], Floats, Floats]:
    """The keys of `commitment`, and then the hot start's cost and the hours off after which a start is cold."""
    rules = {key: measures.hours(table, key) for key in ("min_up_h", "min_down_h", "initial_on_h", "initial_off_h")}
    if "initial_h" in table.columns and table.table.kind(table.columns["initial_h"]) is Kind.NUMBER:
        signed_h = measures.hours(table, "initial_h")
        # Only ones and zeros are on and off, not hours.
        if np.isin(signed_h, (0, 1)).all():
            table.used.discard(table.columns["initial_h"])
        else:
            rules["initial_on_h"] = np.where(signed_h > 0, signed_h, rules["initial_on_h"])
            rules["initial_off_h"] = np.where(signed_h < 0, -signed_h, rules["initial_off_h"])
    if "start_cost" not in table.columns and "hot_start_cost" in table.columns:
        table.columns["start_cost"] = table.columns.pop("hot_start_cost")
    rules["start_cost"] = costs.start_cost(table, "start_cost", max_mw)
    if {"hot_start_cost", "cold_after_h"} <= table.columns.keys():
        return rules, costs.start_cost(table, "hot_start_cost", max_mw), measures.hours(table, "cold_after_h")
    return rules, np.full(len(max_mw), np.nan), np.full(len(max_mw), np.nan)


def _names(table: UnitTable) -> list[str]:
    if "name" not in table.columns:
        texts = [c for c in table.table.columns if table.table.kind(c) is Kind.TEXT and c not in table.columns.values()]
        if texts[:1] != [min(c for c in table.table.columns if table.table.sample(c))]:
            table.remarks.notes.append("The units have no names, and are called G1, G2 and so on.")
            return [f"G{number}" for number in range(1, len(table.table) + 1)]
        table.columns["name"] = texts[0]
    names = [plain_text(name) for name in table.texts("name")]
    if "" in names:
        place = table.table.place(names.index(""), table.columns["name"])
        raise InputError(
            f"{place}: this row has no name. Name the unit, or remove the row if it is a total. If it holds units of "
            "measure, move them into the headings."
        )
    return names


def _flags(table: UnitTable, key: str, blank: bool) -> list[bool]:
    """A column of other words than yes and no is left out, and listed as such."""
    cells = [cell.casefold() for cell in table.texts(key)]
    if {cell for cell in cells if kind_of(cell) is not Kind.MISSING} <= _YES | _NO:
        if key in table.columns:
            table.notice_unknown_values(key, _YES | _NO)
        return [cell in _YES or (blank and cell not in _NO) for cell in cells]
    table.used.discard(table.columns[key])
    table.warn(
        key,
        f"is left out, because it has other words than yes and no: {listed(sorted(set(cells) - _YES - _NO - {''}), 5)}",
    )
    return [blank] * len(cells)


def _zones(cell: str, place: str) -> list[list[float]]:
    unread = re.search(r"\d", _RANGE.sub("", cell[:1000]) + cell[1000:]) or not _RANGE.search(cell[:1000])
    if unread and kind_of(cell) is not Kind.MISSING and cell.casefold() not in ("no", "[]", "0"):
        raise InputError(f"{place}: {quoted(cell)} is not a list of zones. Write them like 210-240; 350-380.")
    return [[float(low), float(high)] for low, high in _RANGE.findall(cell[:1000])]


def _left_out(table: UnitTable, idle: list[str], other_sheets: list[str]) -> Iterator[str]:
    unused = [
        table.table.headings[c] for c in table.table.columns if c not in table.used and has_content(table.table, c)
    ]
    if unused:
        yield f"The column(s) {listed(unused, 500)}. If one is a key under another name, pass --column KEY=HEADING."
    if idle:
        yield f"The unit(s) {listed(idle, 500)}, not in service by {table.heading('in_service')}."
    yield from table.passed_over
    if other_sheets:
        yield f"The sheet(s) {listed(other_sheets)}. A sheet of load can be given to `solve` as it is, with --sheet."
