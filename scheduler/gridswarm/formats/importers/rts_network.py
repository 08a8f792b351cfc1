"""The buses and lines of an RTS-GMLC folder, added to the plant that was made of its areas."""

from pathlib import Path

from gridswarm.formats.importers.case import Case, Entry
from gridswarm.formats.importers.network import SECURITY_NOTE, add_lines, limit_mw, share_load
from gridswarm.formats.importers.rts_tables import Line, read_lines, source_folder
from gridswarm.model.errors import InputError


def add_rts_network(case: Case, folder: Path) -> None:
    folder = source_folder(folder)
    rows = read_lines(folder, "bus.csv")
    buses = [{"name": row.text("Bus ID"), "area": row.text("Area"), **_position(row)} for row in rows]
    if not share_load(buses, [row.number("MW Load") for row in rows]):
        raise InputError(f"{folder}: an area's MW Load in bus.csv adds up to 0 or less. Correct it.")
    bus_of = {gen.text("GEN UID"): gen.text("Bus ID") for gen in read_lines(folder, "gen.csv")}
    for element in (*case.plant["units"], *case.plant["storage"]):
        element["bus"] = bus_of[element["name"]]
        del element["area"]
    links = read_lines(folder, "dc_branch.csv", required=False)
    case.plant |= {"buses": buses, "ties": [_ends(row) | {"limit_mw": row.number("MW Load")} for row in links]}
    add_lines(case, map(_line, read_lines(folder, "branch.csv")))
    case.notes += ["A line keeps its continuous rating, and its short-term one (STE) after a loss.", SECURITY_NOTE]
    case.left_out.append("Resistance, losses, voltages, reactive power and the lines' long-term ratings (LTE).")


def _position(row: Line) -> Entry:
    keys = {"longitude": "lng", "latitude": "lat"}
    return {key: row.number(heading) for key, heading in keys.items() if row.cells.get(heading, "") not in ("", "NA")}


def _ends(row: Line) -> Entry:
    return {"name": row.text("UID"), "from": row.text("From Bus"), "to": row.text("To Bus")}


def _line(row: Line) -> Entry:
    return _ends(row) | {
        "reactance_pu": row.number("X") * (row.number("Tr Ratio", 0.0) or 1.0),
        "limit_mw": limit_mw(row.number("Cont Rating")),
        "emergency_limit_mw": limit_mw(row.number("STE Rating", 0.0)),
    }
