"""An RTS-GMLC folder: its areas, the lines between them, its units and its day-ahead series."""

import math
from collections.abc import Iterator
from itertools import count, takewhile
from pathlib import Path

from gridswarm.formats.importers.case import Case, Entry, cost_keys, without_absent
from gridswarm.formats.importers.rts_reserves import add_product, listed_in
from gridswarm.formats.importers.rts_tables import Line, Profiles, read_lines, source_folder
from gridswarm.formats.load.remarks import listed, quoted
from gridswarm.model.errors import InputError
from gridswarm.model.horizon import utc_text

_NEVER_H = 9999
AREAS_ONLY = (
    "The network within each area, impedances, losses, voltages and reactive power: a tie carries any flow up to its "
    "continuous rating. --network keeps the lines."
)
_ALWAYS_LEFT_OUT = (
    "The real-time series; load.csv has the day-ahead ones. Their areas' columns can be read as any load file's.",
    "Outage rates, maintenance, emissions, inertia and shut-down costs.",
    "The power-flow snapshot (MW Inj), so the first period is free.",
    "Reservoirs: hydro follows its profile.",
)


def read_rts_gmlc(folder: Path, all_reserves: bool = False) -> Case:
    """Without `all_reserves`, only each area's spinning reserve is carried, as the area's own."""
    folder = source_folder(folder)
    area_of = {bus.text("Bus ID"): bus.text("Area") for bus in read_lines(folder, "bus.csv")}
    profiles = Profiles.of(folder)
    case = Case("an RTS-GMLC folder", {"name": "RTS-GMLC", "description": "Imported from the RTS-GMLC source data."})
    products = read_lines(folder, "reserves.csv", required=False)
    reserves = [] if all_reserves else list(products)
    areas = [_area(name, reserves, profiles) for name in dict.fromkeys(area_of.values())]
    case.plant |= {"areas": areas, "units": [], "ties": list(_ties(folder, area_of)), "storage": []}
    stores = read_lines(folder, "storage.csv", required=False)
    gens = read_lines(folder, "gen.csv")
    for gen in gens:
        _add_generator(case, gen, _area_at(gen, "Bus ID", area_of), stores, profiles)
    for product in products if all_reserves else ():
        add_product(case, product, gens, profiles)
    case.columns = {name: mw.tolist() for name, mw in profiles.read().items()}
    case.times = [utc_text(start) for start in profiles.horizon.starts] if profiles.horizon else None
    for unit in case.plant["units"]:
        if "profile" in unit and "min_profile" in unit:
            unit["max_mw"] = max(unit["max_mw"], *case.columns[unit["min_profile"]])
    case.notes.append("The series name no time zone, and are written as UTC.")
    for product in () if all_reserves else products:
        if product not in reserves and (barred := _ineligible(product, gens, case.plant["units"])):
            what = f"may hold {quoted(product.text('Reserve Product'))}"
            case.left_out.append(f"Which units {what}: the room of {listed(barred)} counts, though not eligible.")
            case.warnings.append(f"By reserves.csv not every unit {what}, but here {listed(barred)} may too.")
    if others := [line.text("Reserve Product") for line in reserves]:
        case.left_out.append(
            f"The reserves {listed(others)}: only each area's spinning reserve is held. --reserves keeps them all."
        )
    if unread := [f"{name} {what}" for kind, name, what in profiles.pointers if kind != "Reserve"]:
        case.left_out.append(f"The series {listed(unread)}.")
    case.left_out += [*["Reserve from wind and solar units."] * (not all_reserves), *_ALWAYS_LEFT_OUT]
    return case


def _area_at(line: Line, heading: str, area_of: dict[str, str]) -> str:
    if line.text(heading) not in area_of:
        raise InputError(f"{line.place}: bus {quoted(line.text(heading))} is not in bus.csv. Add it there.")
    return area_of[line.text(heading)]


def _area(name: str, reserves: list[Line], profiles: Profiles) -> Entry:
    """Takes the area's spinning reserve out of `reserves`."""
    if not profiles.claim(("Area", name, "MW Load"), name, name):
        raise InputError(f"{profiles.folder}: timeseries_pointers.csv has no DAY_AHEAD load for area {name}. Add it.")
    for reserve in reserves:
        product = reserve.text("Reserve Product")
        if product.lower().startswith("spin_up") and reserve.text("Eligible Regions").strip("()") == name:
            reserves.remove(reserve)
            if profiles.claim(("Reserve", product, "Requirement"), product, product):
                return {"name": name, "reserve_profile": product}
            return {"name": name, "reserve_mw": reserve.number("Requirement (MW)")}
    return {"name": name}


def _ineligible(product: Line, gens: list[Line], units: list[Entry]) -> list[str]:
    """The units that would hold an area's reserve, although the product does not list their category."""

    def names(heading: str) -> set[str]:
        return {name.casefold() for name in listed_in(product, heading)}

    categories, regions = names("Eligible Device SubCategories"), names("Eligible Regions")
    holders = {unit["name"] for unit in units if "profile" not in unit and unit["area"].casefold() in regions}
    barred = [gen for gen in gens if categories and gen.cells.get("Category", "").casefold() not in categories]
    return [gen.text("GEN UID") for gen in barred if gen.text("GEN UID") in holders]


def _ties(folder: Path, area_of: dict[str, str]) -> Iterator[Entry]:
    for file, rating in (("branch.csv", "Cont Rating"), ("dc_branch.csv", "MW Load")):
        for line in read_lines(folder, file, required=file == "branch.csv"):
            start, end = (_area_at(line, heading, area_of) for heading in ("From Bus", "To Bus"))
            if start != end:
                yield {"name": line.text("UID"), "from": start, "to": end, "limit_mw": line.number(rating)}


def _add_generator(case: Case, gen: Line, area: str, stores: list[Line], profiles: Profiles) -> None:
    name, max_mw = gen.text("GEN UID"), gen.number("PMax MW")
    store = next((s for s in stores if s.text("GEN UID") == name and s.cells.get("position") != "tail"), None)
    unit = {"name": name, "area": area, "min_mw": 0.0, "max_mw": max_mw, "fuel": gen.text("Fuel") or None}
    free = {"cost": {"linear": gen.number("VOM", 0.0)}}
    if max_mw == 0:
        case.left_out.append(f"{name}, which makes no real power.")
    elif store and gen.number("Pump Load MW", 0.0) > 0:
        case.plant["storage"].append(_storage(gen, store, area))
    elif profile := profiles.claim(("Generator", name, "PMax MW"), name, name):
        lower = profiles.claim(("Generator", name, "PMin MW"), name, f"{name} min")
        case.plant["units"].append(without_absent(unit | free | {"profile": profile, "min_profile": lower}))
    elif store and (profile := profiles.claim(("Generator", store.text("Storage"), "Natural_Inflow"), name, name)):
        case.plant["units"].append(without_absent(unit | free | {"profile": profile}))
        case.left_out.append(f"{name}'s heat store, minimum and start costs: it follows its inflow, like a solar unit.")
    else:
        case.plant["units"].append(without_absent(unit | _thermal(gen)))


def _storage(gen: Line, store: Line, area: str) -> Entry:
    one_way = math.sqrt(max(gen.number("Storage Roundtrip Efficiency", 100.0), 0) / 100)
    return {
        "name": gen.text("GEN UID"),
        "area": area,
        "charge_mw": gen.number("Pump Load MW"),
        "discharge_mw": gen.number("PMax MW"),
        "capacity_mwh": 1000 * store.number("Max Volume GWh"),
        "initial_mwh": 1000 * store.number("Initial Volume GWh"),
        "charge_efficiency": one_way,
        "discharge_efficiency": one_way,
    }


def _thermal(gen: Line) -> Entry:
    min_mw, max_mw, ramp = gen.number("PMin MW"), gen.number("PMax MW"), 60 * gen.number("Ramp Rate MW/Min")
    commitment = {"min_up_h": gen.number("Min Up Time Hr"), "min_down_h": gen.number("Min Down Time Hr")}
    return {
        "min_mw": min_mw,
        "ramp_up_mw_per_h": round(ramp, 9) or None,
        "ramp_down_mw_per_h": round(ramp, 9) or None,
        **cost_keys(_cost_points(gen, min_mw, max_mw), min_mw, max_mw),
        "commitment": _start_costs(gen) | commitment,
    }


def _cost_points(gen: Line, min_mw: float, max_mw: float) -> list[tuple[float, float]]:
    """Heat rates are in Btu/kWh: the average up to the first point, then the increments between points."""
    shares = list(takewhile(bool, (gen.number(f"Output_pct_{point}", 0.0) for point in count(1))))
    first_mw = gen.number("Output_pct_0") * max_mw
    outputs_mw = [min_mw if abs(first_mw - min_mw) < 1e-3 else first_mw, *(round(s * max_mw, 4) for s in shares)]
    points, heat, previous_mw = [], 0.0, 0.0
    for point, mw in enumerate(outputs_mw):
        heat += (mw - previous_mw) * gen.number(f"HR_incr_{point}" if point else "HR_avg_0") / 1000
        points.append((mw, round(heat * gen.number("Fuel Price $/MMBTU") + mw * gen.number("VOM", 0.0), 9)))
        previous_mw = mw
    return points


def _start_costs(gen: Line) -> Entry:
    """A start is hot until the warm time and warm until the cold time. 9999 hours means always cold."""
    price, fixed = gen.number("Fuel Price $/MMBTU"), gen.number("Non Fuel Start Cost $", 0.0)
    costs = {}
    for state in ("Hot", "Warm", "Cold"):
        off_h = gen.number(f"Start Time {state} Hr")
        at_once = state == "Hot" or off_h >= _NEVER_H or off_h <= gen.number("Min Down Time Hr")
        costs[0.0 if at_once else off_h] = round(fixed + price * gen.number(f"Start Heat {state} MBTU"), 6)
    later = [{"off_h": off_h, "cost": cost} for off_h, cost in sorted(costs.items()) if off_h]
    return without_absent({"start_cost": costs[0.0], "start_costs": later or None})
