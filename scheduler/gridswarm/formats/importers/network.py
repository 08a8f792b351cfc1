"""What the importers of networks share: lines, load by bus, and series as columns of the load file."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from gridswarm.formats.importers.case import Case, Entry, without_absent
from gridswarm.formats.load.cells.headings import plain_name
from gridswarm.formats.load.remarks import listed
from gridswarm.model.limits import MAX_MW

SECURITY_NOTE = 'To survive the loss of any line, add security = "n-1" at the top of the plant file.'
_BUS_COUPLER_PU = 1e-6


def limit_mw(rating_mw: float) -> float | None:
    """Other tools write 0, infinity or a huge number for no limit."""
    return rating_mw if 0 < rating_mw <= MAX_MW else None


def add_lines(case: Case, lines: Iterable[Entry]) -> None:
    kept, loops, couplers = [], [], []
    for line in lines:
        if line["from"] == line["to"]:
            loops.append(line["name"])
            continue
        if line["reactance_pu"] == 0:
            couplers.append(line["name"])
        line["reactance_pu"] = float(f"{line['reactance_pu']:.14g}") or _BUS_COUPLER_PU
        if line.get("emergency_limit_mw") == line.get("limit_mw"):
            line["emergency_limit_mw"] = None
        kept.append(without_absent(line))
    case.plant["lines"] = kept
    if loops:
        case.left_out.append(f"Lines from a bus to itself: {listed(loops)}.")
    if couplers:
        case.warnings.append(f"Lines without reactance got {_BUS_COUPLER_PU:g} per unit: {listed(couplers)}.")


def share_load(buses: Sequence[Entry], load_mw: Sequence[float]) -> dict[str | None, float] | None:
    """Gives each bus its `load_share`, and returns the areas' loads. None if an area's load cannot be shared out."""
    members: dict[str | None, list[tuple[Entry, float]]] = defaultdict(list)
    for bus, mw in zip(buses, load_mw, strict=True):
        members[bus.get("area")].append((bus, mw))
    total_mw = {area: round(math.fsum(mw for _, mw in own), 9) for area, own in members.items()}
    if any(total_mw[area] <= 0 and any(mw for _, mw in own) for area, own in members.items()):
        return None
    for area, own in members.items():
        for bus, mw in own if total_mw[area] else own[:1]:
            if share := mw / total_mw[area] if total_mw[area] else 1.0:
                bus["load_share"] = share
    return total_mw


def add_bus_loads(case: Case, load_mw: Mapping[str, Sequence[float]]) -> None:
    """A column for each bus with load. A load file needs at least one."""
    case.columns |= {bus: mw for bus, mw in load_mw.items() if any(mw)} or dict([next(iter(load_mw.items()))])


class Columns:
    """Adds series to the load file, under headings that the reader cannot take for one another or for a bus."""

    def __init__(self, case: Case, buses: Iterable[str] = ()) -> None:
        self._case = case
        self._taken = {*map(plain_name, buses), "hour", "time", "issuedat", "system", "load"}

    def add(self, name: str, values: Sequence[float]) -> str:
        heading, number = name, 1
        while plain_name(heading) in self._taken:
            number += 1
            heading = f"{name}-{number}"
        self._taken.add(plain_name(heading))
        self._case.columns[heading] = values
        return heading

    def cost_keys(self, unit: str, price: Sequence[float]) -> Entry:
        """A unit's cost per MWh. One that changes by period becomes the price of a fuel of its own."""
        if len(set(price)) == 1:
            return {"cost": {"linear": price[0]}}
        fuel = self.add(f"{unit} price", price)
        self._case.plant.setdefault("fuels", []).append({"name": fuel, "measure": "MWh", "price_profile": fuel})
        return {"fuel": fuel, "consumption": {"linear": 1.0}}

    def limit_keys(self, unit: str, min_mw: Sequence[float], max_mw: Sequence[float]) -> Entry:
        """A unit's range, with a profile for each end of it that changes by period."""
        keys: Entry = {"min_mw": min(min_mw), "max_mw": max(max_mw)}
        if len(set(max_mw)) > 1:
            keys["profile"] = self.add(unit, max_mw)
        if len(set(min_mw)) > 1:
            keys["min_profile"] = keys["profile"] if min_mw == max_mw else self.add(f"{unit} min", min_mw)
        return keys
