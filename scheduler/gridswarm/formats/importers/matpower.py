"""A MATPOWER case as one hour of dispatch: its network, or else its areas and the lines between them as ties."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gridswarm.formats import matpower
from gridswarm.formats.importers.case import Case, Entry, unused_name, without_absent
from gridswarm.formats.importers.matpower_network import add_network, bus_name
from gridswarm.formats.load.remarks import listed
from gridswarm.formats.matpower import DC_LOSS_SHARE, ISOLATED_BUS, Branch, Bus, Cost, DcLine, Gen
from gridswarm.formats.text import read_text
from gridswarm.formats.wording import abridged
from gridswarm.model.limits import MAX_MW

_RAMP_PER_MINUTE, _RAMP_30_MINUTES = 16, 18
_CARRIED = {"version", "baseMVA", "bus", "gen", "branch", "gencost", "dcline", "areas", "gen_name", "genfuel"}
_AREAS_ONLY = (
    "The network within each area, impedances, losses, shunts, voltages and reactive power: a tie carries any flow "
    "up to its rating, with MVA taken as MW. --network keeps the lines, and `gridswarm network` has AC losses."
)
_AC_ONLY = (
    "Resistance, losses, voltages, limits on angles and reactive power, with MVA taken as MW. "
    "`gridswarm network` dispatches the case with AC losses."
)


def read_matpower(path: Path, with_network: bool = False) -> Case:
    of_encoding: list[str] = []
    text = read_text(path, "MATPOWER case", of_encoding.append)
    network = matpower.parse_case(text, str(path))
    buses = network.bus[network.bus[:, Bus.TYPE] != ISOLATED_BUS]
    area_of = {bus: f"{area:g}" for bus, area in buses[:, [Bus.NUMBER, Bus.AREA]].tolist()}
    load_mw = {
        f"{a:g}": round(float(buses[buses[:, Bus.AREA] == a, Bus.PD].sum()), 9) for a in np.unique(buses[:, Bus.AREA])
    }
    names, fuels = (_texts(text, field, len(network.gen)) for field in ("gen_name", "genfuel"))
    running = matpower.running_units(network, with_network)
    units: dict[str, Entry] = {}
    for row, unit in running.items():
        ramp = _ramp_mw_per_h(network, row)
        name = unused_name(names[row] or unit.name, units)
        units[name] = unit.model_dump(mode="json", exclude_none=True, exclude_defaults=True) | without_absent(
            {
                "name": name,
                "area": area_of[network.gen[row, Gen.BUS]] if len(load_mw) > 1 and not with_network else None,
                "bus": bus_name(network.gen[row, Gen.BUS]) if with_network else None,
                "ramp_up_mw_per_h": ramp,
                "ramp_down_mw_per_h": ramp,
                "fuel": fuels[row] or None,
            }
        )
    plant: Entry = {"name": network.name, "description": f"Imported from the MATPOWER case {path.name}."}
    if with_network:
        plant["ties"] = _links(network, set(area_of), set(units))
    elif len(load_mw) > 1:
        plant |= {"areas": [{"name": name} for name in load_mw], "ties": _ties(network, area_of, set(units))}
    case = Case("a MATPOWER case", plant | {"units": list(units.values())})
    if not "".join(names + fuels).isascii():
        case.warnings += of_encoding
    raised_mw = {row: mw for row in running if (mw := float(matpower.raised_mw(network.gen[row], with_network)))}
    added_mw: dict[float, float] = defaultdict(float)
    for row, mw in raised_mw.items():
        added_mw[network.gen[row, Gen.BUS]] += mw
        load_mw[area_of[network.gen[row, Gen.BUS]]] += mw
    if raised_mw:
        drawing = [
            f"{name} by {raised_mw[row]:g} MW" for row, name in zip(running, units, strict=True) if row in raised_mw
        ]
        rule, limit, place = ("only draw power", "Pmax", "bus") if with_network else ("draw power", "Pmin", "area")
        case.warnings.append(
            f"A unit cannot {rule}, so the output of each generator with {limit} below 0 is raised, and its {place}'s "
            f"load with it: {abridged(drawing, 8)}. Costs stay true. Raise any other load file likewise."
        )
    if network.unlimited:
        case.notes.append(f"{network.unlimited:,} generator(s) have no maximum, and got one far above the load.")
    case.columns = {name if len(load_mw) > 1 else "load": [mw] for name, mw in load_mw.items()}
    case.notes.append("The load is one hour of the buses' Pd. Every generator in service runs, as in MATPOWER's OPF.")
    idle = [
        names[row] or f"row {row + 1} at bus {bus:g}"
        for row, bus in enumerate(network.gen[:, Gen.BUS])
        if row not in running
    ]
    case.left_out = [_AC_ONLY if with_network else _AREAS_ONLY, *_left_out(network, text, idle)]
    if with_network:
        add_network(case, network, added_mw)
    return case


def _texts(text: str, field: str, rows: int) -> list[str]:
    """The first text in each row of a cell array, or blanks if there is not one per generator."""
    found = re.search(rf"^[ \t]*\w+\.{field}[ \t]*=[ \t]*\{{([^}}]*)\}}", text, re.MULTILINE)
    lines = re.split(r"[;\n]", found[1]) if found else []
    texts = [first[1].replace("''", "'").strip() for line in lines if (first := re.match(r"\s*'((?:[^']|'')*)'", line))]
    return texts if len(texts) == rows else [""] * rows


def _ramp_mw_per_h(network: matpower.Case, row: int) -> float | None:
    """The longest window's rate. Some cases put the rate per minute into all three columns."""
    ramps = [*network.gen[row, _RAMP_PER_MINUTE : _RAMP_30_MINUTES + 1].tolist(), 0.0, 0.0, 0.0][:3]
    per_h = [mw * windows for mw, windows in zip(ramps, (60, 6, 2), strict=True) if 0 < mw < np.inf]
    return None if not per_h else per_h[0 if len(set(ramps)) == 1 else -1]


def _ties(network: matpower.Case, area_of: dict[float, str], taken: set[str]) -> list[Entry]:
    lines = [
        (f"{start:g}-{end:g}", start, end, {"limit_mw": rating if 0 < rating < np.inf else None})
        for start, end, rating, status in network.branch[
            :, [Branch.FROM, Branch.TO, Branch.RATE_A, Branch.STATUS]
        ].tolist()
        if status > 0
    ]
    lines += [
        (f"DC {start:g}-{end:g}", start, end, {"limit_mw": _dc_limit_mw(high), "reverse_limit_mw": _dc_limit_mw(-low)})
        for start, end, status, low, high in network.dcline[
            :, [DcLine.FROM, DcLine.TO, DcLine.STATUS, DcLine.PMIN, DcLine.PMAX]
        ].tolist()
        if status > 0
    ]
    ties = []
    for name, start, end, limits in lines:
        if start in area_of and end in area_of and area_of[start] != area_of[end]:
            name = unused_name(name, taken)
            taken.add(name)
            ties.append(without_absent({"name": name, "from": area_of[start], "to": area_of[end], **limits}))
    return ties


def _links(network: matpower.Case, live: set[float], taken: set[str]) -> list[Entry]:
    """The DC lines, as ties between buses."""
    ties = []
    for row in np.nan_to_num(network.dcline).tolist():
        start, end = row[DcLine.FROM], row[DcLine.TO]
        if row[DcLine.STATUS] > 0 and start != end and {start, end} <= live:
            taken.add(name := unused_name(f"DC {bus_name(start)}-{bus_name(end)}", taken))
            limits = {"limit_mw": _dc_limit_mw(row[DcLine.PMAX]), "reverse_limit_mw": _dc_limit_mw(-row[DcLine.PMIN])}
            loss_share = sum(row[DC_LOSS_SHARE : DC_LOSS_SHARE + 1], 0.0)
            ties.append(
                {"name": name, "from": bus_name(start), "to": bus_name(end), **limits, "loss_share": loss_share}
            )
    return ties


def _dc_limit_mw(mw: float) -> float:
    return float(np.clip(np.nan_to_num(mw), 0, MAX_MW))


def _left_out(network: matpower.Case, text: str, idle: list[str]) -> Iterator[str]:
    yield "The generators' present outputs (Pg), so the first period is free."
    if idle:
        yield f"{len(idle):,} generator(s) out of service: {listed(idle, 8)}."
    if lines := int((network.branch[:, Branch.STATUS] <= 0).sum() + (network.dcline[:, DcLine.STATUS] <= 0).sum()):
        yield f"{lines:,} line(s) out of service."
    if (isolated := network.bus[:, Bus.TYPE] == ISOLATED_BUS).any():
        yield f"{isolated.sum():,} isolated bus(es) with {network.bus[isolated, Bus.PD].sum():g} MW of load."
    if network.gencost[:, [Cost.STARTUP, Cost.SHUTDOWN]].any():
        yield "Start-up and shut-down costs. Give a unit `commitment` to let it be switched off."
    if (network.dcline[:, DcLine.PMIN] > 0).any() or (network.dcline[:, DcLine.PMAX] < 0).any():
        yield "The least flows of DC lines."
    if fields := sorted(set(re.findall(r"^[ \t]*mpc\.(\w+)[\w.]*[ \t]*=", text, re.MULTILINE)) - _CARRIED):
        yield f"The fields {listed(fields)}."
