"""A PyPSA network as a plant: its linear optimal power flow, with the capacities as they stand."""

from pathlib import Path
from typing import Any

import numpy as np

from gridswarm.formats.importers.case import Case, Entry, unused_name, without_absent
from gridswarm.formats.importers.network import SECURITY_NOTE, Columns, add_bus_loads, add_lines, limit_mw
from gridswarm.formats.importers.pypsa_tables import Element, Tables, open_network
from gridswarm.model.errors import InputError
from gridswarm.model.grid import BASE_MVA
from gridswarm.model.limits import MAX_MW, MAX_STEP_MINUTES, MIN_STEP_MINUTES

_UNLIMITED_MW = MAX_MW / 10


def read_pypsa(path: Path) -> Case:
    network = open_network(path)
    plant = {"name": network.name or path.stem, "description": f"Imported from the PyPSA network {path.name}."}
    case = Case("a PyPSA network", plant, is_one_run=len(network.snapshots) <= 168)
    _Importer(Tables(network), case, _set_times(case, network, path)).read()
    return case


def _set_times(case: Case, network: Any, path: Path) -> float:
    """Returns the hours of a snapshot. Snapshots that are no dates count as hours."""
    step_h, snapshots = 1.0, network.snapshots
    if snapshots.dtype.kind == "M":
        steps_h = np.unique(np.diff(snapshots.to_numpy()) / np.timedelta64(1, "h"))
        step_h = float(steps_h[0]) if len(steps_h) else 1.0
        if len(steps_h) > 1 or not MIN_STEP_MINUTES <= step_h * 60 <= MAX_STEP_MINUTES:
            raise InputError(
                f"{path}: the snapshots are not evenly {MIN_STEP_MINUTES} to {MAX_STEP_MINUTES} minutes apart. "
                "Export a stretch of them that is."
            )
        case.times = snapshots.strftime("%Y-%m-%dT%H:%M:%SZ").tolist()
        case.notes.append("The snapshots name no time zone, and are written as UTC.")
    if not np.allclose(network.snapshot_weightings, step_h):
        case.warnings.append(f"The snapshots' weightings are left out: each counts as {step_h:g} h.")
    return step_h


class _Importer:
    def __init__(self, tables: Tables, case: Case, step_h: float) -> None:
        self.tables, self.case, self.step_h = tables, case, step_h
        self.columns = Columns(case, tables.network.buses.index)
        self.names: set[str] = set()

    def read(self) -> None:
        case, elements = self.case, self.tables.elements
        buses = list(elements("Bus"))
        has_map = all(-180 <= bus.get("x", 0) <= 360 and abs(bus.get("y", 0)) <= 90 for bus in buses)
        case.plant["buses"] = [{"name": bus.name} | (_position(bus) if has_map else {}) for bus in buses]
        load_mw = {bus.name: np.zeros(self.tables.periods) for bus in buses}
        for load in elements("Load"):
            load_mw[load.get("bus")] -= load.get("sign") * np.array(load.series("p_set"))
        columns = {name if len(buses) > 1 else "load": (mw + 0.0).tolist() for name, mw in load_mw.items()}
        add_bus_loads(case, columns)
        case.plant["units"] = [self.unit(generator) for generator in elements("Generator")]
        case.plant["storage"] = [*map(self.storage_unit, elements("StorageUnit")), *map(self.store, elements("Store"))]
        case.plant["ties"] = list(filter(None, map(self.tie, elements("Link"))))
        direct, taken = {bus.name for bus in buses if bus.get("carrier") == "DC"}, set[str]()
        branches = (_line(each, direct, taken) for kind in ("Line", "Transformer") for each in elements(kind))
        add_lines(case, filter(None, branches))
        case.notes += [SECURITY_NOTE] if case.plant["lines"] else []
        case.left_out += ["Resistance, losses, voltages and reactive power.", *self.tables.left_out()]

    def named(self, element: Element) -> Entry:
        self.names.add(name := unused_name(element.name, self.names))
        return {"name": name}

    def unit(self, generator: Element) -> Entry:
        entry: Entry = self.named(generator) | {"bus": generator.get("bus"), "fuel": generator.get("carrier") or None}
        sign, nominal = generator.get("sign") or 1.0, min(generator.rating("p_nom"), _UNLIMITED_MW)
        fixed = np.array(generator.series("p_set"))
        if not np.isnan(fixed).all():
            self.case.notes.append("A generator with p_set is held there, as PyPSA holds it.")
        low, high = (
            sign * np.where(np.isnan(fixed), nominal * np.array(generator.series(key)), fixed)
            for key in ("p_min_pu", "p_max_pu")[:: 1 if sign > 0 else -1]
        )
        if (high < 0).any():
            generator.lose("Having to draw power")
        if is_switched := generator.get("committable") and low.min() >= 0:
            entry |= self.switching(generator, nominal * sign)
            if np.ptp(low):
                generator.lose("How the minimum changes by snapshot, of which the least is taken")
                low[:] = low.min()
        elif generator.get("committable"):
            generator.lose("Switching off, where the minimum is negative")
        entry |= self.columns.limit_keys(entry["name"], *((mw.round(9) + 0.0).tolist() for mw in (low, high.clip(0))))
        entry |= self.columns.cost_keys(entry["name"], [price / sign for price in generator.series("marginal_cost")])
        curve = {"quadratic": generator.get("marginal_cost_quadratic") / sign**2}
        curve["fixed"] = generator.get("stand_by_cost") if is_switched else 0.0
        entry["cost"] = entry.get("cost", {}) | curve
        for key, way in zip(
            ("ramp_up_mw_per_h", "ramp_down_mw_per_h"), ("up", "down")[:: 1 if sign > 0 else -1], strict=True
        ):
            share = generator.get(f"ramp_limit_{way}")
            entry[key] = share and share * nominal * abs(sign) / self.step_h
        if (initial := generator.get("p_init")) is not None and "initial_off_h" not in entry.get("commitment", {}):
            entry["initial_mw"] = initial * sign
        return without_absent(entry)

    def switching(self, generator: Element, nominal_mw: float) -> Entry:
        """PyPSA counts times in snapshots."""
        on_h, off_h = (generator.get(f"{way}_time_before") * self.step_h for way in ("up", "down"))
        rules = {
            "start_cost": generator.get("start_up_cost"),
            "min_up_h": generator.get("min_up_time") * self.step_h,
            "min_down_h": generator.get("min_down_time") * self.step_h,
            "startup_mw": generator.get("ramp_limit_start_up", 1.0) * nominal_mw,
            "shutdown_mw": generator.get("ramp_limit_shut_down", 1.0) * nominal_mw,
        }
        if generator.get("ramp_limit_up") is not None or generator.get("ramp_limit_down") is not None:
            self.case.notes.append("A unit starts and stops within one step's ramp of its minimum.")
        # A unit that was neither on nor off is off, and free to start.
        state = {"initial_on_h": on_h} if on_h else {"initial_off_h": off_h or rules["min_down_h"]}
        return {"commitment": rules | state}

    def storage_unit(self, unit: Element) -> Entry:
        nominal_mw = min(unit.rating("p_nom"), _UNLIMITED_MW)
        capacity_mwh = nominal_mw * unit.get("max_hours")
        if unit.get("marginal_cost") < 0:
            unit.lose("A negative marginal_cost")
        entry = self.named(unit)
        if any(inflow_mw := unit.series("inflow")):
            entry["inflow_profile"] = self.columns.add(f"{entry['name']} inflow", inflow_mw)
        return entry | {
            "bus": unit.get("bus"),
            "charge_mw": nominal_mw * max(-unit.get("p_min_pu"), 0.0) * bool(unit.get("efficiency_store")),
            "discharge_mw": nominal_mw * unit.get("p_max_pu") * bool(unit.get("efficiency_dispatch")),
            "charge_efficiency": unit.get("efficiency_store") or 1.0,
            "discharge_efficiency": unit.get("efficiency_dispatch") or 1.0,
            "discharge_cost": max(unit.get("marginal_cost"), 0.0),
            **_levels(unit, 0.0, capacity_mwh, unit.get("state_of_charge_initial"), unit.get("cyclic_state_of_charge")),
        }

    def store(self, store: Element) -> Entry:
        """It has no limit on power: a link sets that."""
        nominal_mwh = min(store.rating("e_nom"), _UNLIMITED_MW)
        least_mwh, most_mwh = (nominal_mwh * store.get(key) for key in ("e_min_pu", "e_max_pu"))
        power_mw = min(most_mwh / self.step_h, MAX_MW)
        levels = _levels(store, least_mwh, most_mwh, store.get("e_initial"), store.get("e_cyclic"))
        return self.named(store) | {"bus": store.get("bus"), "charge_mw": power_mw, "discharge_mw": power_mw, **levels}

    def tie(self, link: Element) -> Entry | None:
        efficiency, price, nominal_mw = link.get("efficiency"), link.get("marginal_cost"), link.rating("p_nom")
        has_more_ends = any(link.get(f"bus{end}") for end in range(2, 10))
        if has_more_ends or not 0 < efficiency <= 1 or link.get("bus0") == link.get("bus1"):
            link.lose("What has more than two ends, or an efficiency outside 0 to 1")
            return None
        least, most = link.get("p_min_pu"), link.get("p_max_pu")
        if least > 0 or most < 0 or price < 0:
            link.lose("A least flow or a negative marginal_cost")
        if least < 0 and (efficiency < 1 or price):
            link.lose("What a reverse flow gains and earns. It loses and pays, as a forward one does")
        forward_mw, reverse_mw = (min(nominal_mw * share, MAX_MW) if share > 0 else 0.0 for share in (most, -least))
        return self.named(link) | {
            "from": link.get("bus0"),
            "to": link.get("bus1"),
            "limit_mw": forward_mw,
            "reverse_limit_mw": reverse_mw,
            "price": max(price, 0.0),
            "loss_share": round(1 - efficiency, 12),
        }


def _position(bus: Element) -> Entry:
    x, y = bus.get("x", 0.0), bus.get("y", 0.0)
    return {"longitude": x, "latitude": y} if x or y else {}


def _levels(element: Element, least_mwh: float, most_mwh: float, initial_mwh: float, is_cyclic: bool) -> Entry:
    if is_cyclic:
        element.lose("The choice of a cyclic level. Each starts and ends half full")
        initial_mwh = (least_mwh + most_mwh) / 2
    initial_mwh = min(max(initial_mwh, least_mwh), most_mwh)
    final_mwh = initial_mwh if is_cyclic else least_mwh
    return {"capacity_mwh": most_mwh, "min_mwh": least_mwh, "initial_mwh": initial_mwh, "final_mwh": final_mwh}


def _line(branch: Element, direct: set[str], taken: set[str]) -> Entry | None:
    """PyPSA's per-unit values are on 1 MVA. Between DC buses, flows divide by resistance."""
    rating_mw = branch.rating("s_nom") * branch.get("s_max_pu")
    if not rating_mw > 0:
        branch.lose("What has no capacity")
        return None
    taken.add(name := unused_name(branch.name, taken))
    return {
        "name": name,
        "from": branch.get("bus0"),
        "to": branch.get("bus1"),
        "reactance_pu": BASE_MVA * branch.get("r_pu_eff" if branch.get("bus0") in direct else "x_pu_eff", 0.0),
        "shift_deg": (branch.get("phase_shift", 0.0) + 180) % 360 - 180,
        "limit_mw": limit_mw(rating_mw),
    }
