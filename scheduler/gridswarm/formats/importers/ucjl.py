"""UnitCommitment.jl's instances: pglib-uc's model of a unit, on a network with contingencies."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from gridswarm.formats.importers.case import Case, Entry, cost_keys, unused_name, without_absent
from gridswarm.formats.importers.network import Columns, add_bus_loads, add_lines
from gridswarm.formats.importers.pglib import Thermal, thermal_unit
from gridswarm.formats.importers.ucjl_format import Generator, Instance, Line, PricedLoad, Store, parse_instance
from gridswarm.formats.load.remarks import listed, quoted
from gridswarm.model.horizon import utc_text
from gridswarm.model.limits import MAX_MW, TOLERANCE_MW

_FIRST_DAY = datetime(2020, 1, 1, tzinfo=UTC)
# The source's susceptances are in MW per degree.
_PU_TIMES_SUSCEPTANCE = math.radians(100)


def read_ucjl(document: dict[str, Any], path: Path) -> Case:
    instance = parse_instance(document, path)
    credit = " ".join(f"{instance.source} {instance.licence}".split())
    plant = {
        "name": path.name.partition(".")[0] or "case",
        "description": f"Imported from the UnitCommitment.jl instance {path.name}. {credit}".strip(),
        "reserve_shares_ramp": True,
    }
    return _Importer(instance, Case("a UnitCommitment.jl instance", plant, is_one_run=True)).read()


class _Importer:
    def __init__(self, instance: Instance, case: Case) -> None:
        self.instance, self.case, self.columns = instance, case, Columns(case, instance.buses)
        self.periods, self.hours = instance.parameters.periods, instance.parameters.hours
        self.load_mw = {name: np.array(self.by_period(bus.load_mw)) for name, bus in instance.buses.items()}
        self.names = set(instance.generators)
        self.notes: dict[str, list[str]] = defaultdict(list)
        self.lost: dict[str, list[str]] = defaultdict(list)
        """Like `notes`, the names of the elements that each remark is about."""

    def read(self) -> Case:
        instance, case = self.instance, self.case
        case.plant["units"] = [
            self.unit(name, unit) | self.place(unit.bus) for name, unit in instance.generators.items()
        ]
        case.plant["storage"] = [self.store(name, store) for name, store in instance.stores.items()]
        for name, load in instance.priced_loads.items():
            self.add_priced_load(name, load)
        self.add_reserve()
        profiles, case.columns = case.columns, {}
        if instance.lines:
            self.add_network()
        else:
            case.columns["load"] = np.sum(list(self.load_mw.values()), axis=0).round(9).tolist()
        case.columns |= profiles
        if (minutes := instance.parameters.step_minutes) != 60:
            case.times = [utc_text(_FIRST_DAY + timedelta(minutes=minutes * step)) for step in range(self.periods)]
            case.notes.append(f"The instance has no dates, so its time steps begin on {_FIRST_DAY:%Y-%m-%d}.")
        case.notes += [f"{what}: {listed(names)}." for what, names in self.notes.items()]
        case.left_out += [f"{what}: {listed(dict.fromkeys(names))}." for what, names in self.lost.items()]
        case.left_out += _unread_keys(instance)
        return case

    def by_period(self, values: Sequence[float]) -> list[float]:
        return list(values) * (self.periods // len(values))

    def least(self, values: Sequence[float], name: str) -> float:
        if len(set(values)) > 1:
            self.lost["Values that change by time step, of which the least is taken"].append(name)
        return min(values)

    def place(self, bus: str) -> Entry:
        return {"bus": bus} if self.instance.lines else {}

    def own_name(self, name: str) -> str:
        self.names.add(name := unused_name(name, self.names))
        return name

    def unit(self, name: str, unit: Generator) -> Entry:
        if unit.max_mw and unit.price and unit.kind == "profiled":
            limits = self.columns.limit_keys(name, self.by_period(unit.min_mw), self.by_period(unit.max_mw))
            return {"name": name, **limits, **self.columns.cost_keys(name, self.by_period(unit.price))}
        mw, cost = (np.array([self.by_period(point) for point in curve]) for curve in (unit.curve_mw, unit.curve_cost))
        widest = int(np.argmax(mw[-1] - mw[0] if all(unit.must_run) else mw[-1]))
        points = list(zip(mw[:, widest].tolist(), cost[:, widest].tolist(), strict=True))
        if cost.any() and (np.ptp(mw, axis=1).any() or np.ptp(cost, axis=1).any()):
            self.lost["Cost curves that change by time step, of which the widest is taken"].append(name)
        if any(unit.must_run) and not all(unit.must_run):
            self.lost["Having to run in some time steps only"].append(name)
        if not np.ptp(mw[[0, -1]], axis=1).any():
            return self.thermal(name, unit, points)
        if not all(unit.must_run):
            return self.thermal(name, unit, points) | {"profile": self.columns.add(name, mw[-1].tolist())}
        limits = self.columns.limit_keys(name, mw[0].tolist(), mw[-1].tolist())
        curve = cost_keys(points, limits["min_mw"], limits["max_mw"])
        return without_absent({"name": name, **limits, **curve, **self.ramps(unit)})

    def ramps(self, unit: Generator) -> Entry:
        """The source's are per time step."""
        given = {"ramp_up_mw_per_h": unit.ramp_up_mw, "ramp_down_mw_per_h": unit.ramp_down_mw}
        return {key: mw and mw * 60 / self.instance.parameters.step_minutes for key, mw in given.items()}

    def thermal(self, name: str, unit: Generator, points: list[tuple[float, float]]) -> Entry:
        min_mw, max_mw, initial_h = points[0][0], points[-1][0], unit.initial_h or 0.0
        up_mw, down_mw, startup_mw, shutdown_mw = (
            max_mw if mw is None else min(mw, max_mw)
            for mw in (unit.ramp_up_mw, unit.ramp_down_mw, unit.startup_mw, unit.shutdown_mw)
        )
        must_run, min_up_h, min_down_h = all(unit.must_run), unit.min_up_h, unit.min_down_h
        if shutdown_mw < min_mw - TOLERANCE_MW:
            self.notes["With a shut-down limit below the minimum, these cannot stop within the horizon"].append(name)
            must_run, min_up_h = must_run or initial_h > 0, min_up_h if initial_h > 0 else max(min_up_h, self.hours)
        if startup_mw < min_mw - TOLERANCE_MW:
            self.notes["With a start-up limit below the minimum, these cannot start within the horizon"].append(name)
            min_down_h = max(min_down_h, self.hours - min(initial_h, 0))
        keys = {
            "must_run": must_run,
            "power_output_minimum": min_mw,
            "power_output_maximum": max_mw,
            "ramp_up_limit": up_mw,
            "ramp_down_limit": down_mw,
            "ramp_startup_limit": max(startup_mw, min_mw),
            "ramp_shutdown_limit": max(shutdown_mw, min_mw),
            "time_up_minimum": min_up_h,
            "time_down_minimum": min_down_h,
            "power_output_t0": unit.initial_mw or 0.0,
            "unit_on_t0": initial_h > 0,
            "time_up_t0": initial_h,
            "time_down_t0": -initial_h,
            "startup": [{"lag": h, "cost": c} for h, c in zip(unit.start_delays_h, unit.start_costs, strict=True)],
            "piecewise_production": [{"mw": mw, "cost": cost} for mw, cost in points],
        }
        entry = thermal_unit(name, Thermal.model_validate(keys)) | self.ramps(unit)
        if not initial_h:
            self.notes["Without an initial status, these are free in the first period"].append(name)
            del entry["initial_mw"], entry["commitment"]["initial_off_h"]
        return without_absent(entry)

    def store(self, name: str, store: Store) -> Entry:
        keys = {key: value for key, value in vars(store).items() if key != "bus"}
        fixed = {key: self.least(value, name) if isinstance(value, list) else value for key, value in keys.items()}
        if fixed["initial_mwh"] < fixed["min_mwh"]:
            self.lost["A minimum level above the initial one, which takes its place"].append(name)
            fixed["min_mwh"] = fixed["initial_mwh"]
        fixed["final_mwh"] = max(fixed["final_mwh"], fixed["min_mwh"])
        return {"name": self.own_name(name), **self.place(store.bus), **fixed}

    def add_priced_load(self, name: str, load: PricedLoad) -> None:
        entry = {"name": self.own_name(name), **self.place(load.bus)}
        demand_mw, revenue = self.by_period(load.demand_mw), self.by_period(load.revenue)
        if len(set(demand_mw)) > 1 or not demand_mw[0]:
            self.notes["These price-sensitive loads are load, and a unit that sheds it at the lost revenue"].append(
                name
            )
            self.load_mw[load.bus] = self.load_mw[load.bus] + demand_mw
            entry |= self.columns.limit_keys(name, [0.0], demand_mw) | self.columns.cost_keys(name, revenue)
            self.case.plant["units"].append(entry)
            return
        self.notes["These price-sensitive loads are exports"].append(name)
        if len(set(revenue)) > 1:
            entry["price_profile"] = self.columns.add(f"{name} price", revenue)
        slab = {"up_to_mw": demand_mw[0], "price": 0.0 if "price_profile" in entry else revenue[0]}
        self.case.plant.setdefault("exports", []).append(entry | {"slabs": [slab]})

    def add_reserve(self) -> None:
        needed = {name: each for name, each in self.instance.reserves.items() if any(each.amount_mw)}
        spinning = {name: each for name, each in needed.items() if each.kind.lower() == "spinning"}
        if others := [name for name in needed if name not in spinning]:
            self.lost["Reserves that are not spinning"] += others
        if not spinning:
            return
        thermal = {name: unit for name, unit in self.instance.generators.items() if unit.kind == "thermal"}
        products: list[Entry] = []
        for name, each in spinning.items():
            is_first_format = name == "Spinning (MW)"
            holders = [
                g for g, u in thermal.items() if (all(u.holds_reserve) if is_first_format else name in u.reserves)
            ]
            if not holders:
                self.lost["Reserves that no unit may hold"].append(name)
                continue
            profile = self.columns.add("reserve" if is_first_format else name, self.by_period(each.amount_mw))
            minutes = float(self.instance.parameters.step_minutes)
            products.append({"name": profile, "profile": profile, "minutes": minutes, "from": holders})
        if len(products) == 1 and len(products[0]["from"]) == len(thermal):
            self.case.plant["areas"] = [{"name": "system", "reserve_profile": products[0]["profile"]}]
        elif products:
            self.case.plant |= {"reserves": products, "reserve_shares_ramp": False}
            self.case.left_out.append("That reserve shares the ramp: a unit may hold a whole time step's ramp.")

    def add_network(self) -> None:
        instance, case, lost = self.instance, self.case, set()
        for name, each in instance.contingencies.items():
            if len(each.lines) == 1 and not (each.generators or each.units):
                lost.add(each.lines[0])
            else:
                self.lost["Contingencies other than the loss of one line"].append(name)
        case.plant |= {"buses": [{"name": name} for name in instance.buses]} | ({"security": "n-1"} if lost else {})
        lines = (self.line(name, line, name in lost or not lost) for name, line in instance.lines.items())
        add_lines(case, filter(None, lines))
        add_bus_loads(case, {name: mw.tolist() for name, mw in self.load_mw.items()})

    def line(self, name: str, line: Line, contingency: bool) -> Entry | None:
        if not line.susceptance:
            self.lost["Lines without susceptance"].append(name)
            return None
        # A limit of zero is one in the source, and an absent emergency limit is none.
        normal_mw, emergency_mw = (
            min(max(self.least(mw or [MAX_MW], name), TOLERANCE_MW), MAX_MW)
            for mw in (line.normal_mw, line.emergency_mw)
        )
        return {
            "name": name,
            "from": line.source,
            "to": line.target,
            "reactance_pu": _PU_TIMES_SUSCEPTANCE / line.susceptance,
            "limit_mw": normal_mw if normal_mw < MAX_MW else None,
            "emergency_limit_mw": emergency_mw if min(normal_mw, emergency_mw) < MAX_MW else None,
            "contingency": contingency,
        }


def _unread_keys(instance: Instance) -> Iterator[str]:
    for section in instance.model_extra or ():
        yield f"The section {quoted(section)}."
    for section, elements in ({"Parameters": {"": instance.parameters}} | instance.sections()).items():
        for key in sorted({key for element in elements.values() for key in element.model_extra or ()}):
            reason = " No limit is broken for a price, and any shortfall is reported." if "penalty" in key else ""
            yield f"The key {quoted(key)} of {section}.{reason}"
