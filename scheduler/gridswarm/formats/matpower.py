"""Reads a MATPOWER case file: its tables as they stand, and its generators as units."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import numpy as np

from gridswarm.formats.matpower_code import TABLES, first_change, without_comments
from gridswarm.formats.text import read_text
from gridswarm.model.arrays import Floats
from gridswarm.model.errors import InputError
from gridswarm.model.limits import MAX_MW
from gridswarm.model.unit import Curve, Unit

# The columns that are used, by MATPOWER's names and counted from 0.
Bus = IntEnum("Bus", "NUMBER TYPE PD QD GS BS AREA VM VA BASE_KV ZONE VMAX VMIN", start=0)
Gen = IntEnum("Gen", "BUS PG QG QMAX QMIN VG MBASE STATUS PMAX PMIN", start=0)
Branch = IntEnum("Branch", "FROM TO R X B RATE_A RATE_B RATE_C TAP SHIFT STATUS", start=0)
Cost = IntEnum("Cost", "MODEL STARTUP SHUTDOWN COUNT", start=0)
DcLine = IntEnum("DcLine", "FROM TO STATUS PF PT QF QT VF VT PMIN PMAX", start=0)
LOAD_BUS, GENERATOR_BUS, REFERENCE_BUS, ISOLATED_BUS = 1, 2, 3, 4
PIECEWISE, POLYNOMIAL = 1, 2
DC_FIXED_LOSS, DC_LOSS_SHARE = 15, 16
"""Columns of mpc.dcline that may be absent."""

_UNLIMITED_PER_LOAD = 10
_COLUMNS = {"bus": len(Bus), "gen": len(Gen), "branch": len(Branch), "gencost": len(Cost), "dcline": len(DcLine)}
_MAY_BE_INFINITE: dict[str, list[int]] = {
    "gen": [Gen.QMAX, Gen.QMIN, Gen.MBASE, Gen.PMAX],
    "branch": [Branch.RATE_A, Branch.RATE_B, Branch.RATE_C],
}
_STATEMENT = re.compile(rf"(?:^[ \t]*|;[ \t]*|\b\w+\.)({TABLES})[ \t]*([=(])", re.MULTILINE)
_NUMBER = re.compile(r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][+-]?\d+)?|inf|nan)", re.IGNORECASE | re.ASCII)
_AS_NUMBERS = "Write the case as plain numbers: in MATPOWER, savecase('plain.m', loadcase('this_case'))."


@dataclass(frozen=True, eq=False)
class Case:
    """Each table has the file's rows, those out of service too."""

    name: str
    base_mva: float
    bus: Floats
    gen: Floats
    branch: Floats
    gencost: Floats
    """The cost of real power, one row per generator."""
    dcline: Floats
    unlimited: int = 0
    """How many generators had no maximum. They got one that they cannot reach."""


def read_case(path: str | Path) -> Case:
    return parse_case(read_text(Path(path), "MATPOWER case"), str(path))


def parse_case(text: str, source: str) -> Case:
    code = without_comments(text)
    tables = dict(_tables(code, source))
    if missing := [name for name in ("baseMVA", "bus", "gen", "branch") if name not in tables]:
        raise InputError(f"{source} has no mpc.{missing[0]}. Give a MATPOWER case file (.m), as savecase writes it.")
    if line := first_change(code):
        raise InputError(f"{source}, line {line}: code changes the case, and code is not run. {_AS_NUMBERS}")
    if len(tables.get("gencost", ())) < len(tables["gen"]):
        raise InputError(f"{source}: a dispatch needs costs. Give mpc.gencost one row for each row of mpc.gen.")
    unlimited = tables["gen"][:, Gen.PMAX] > MAX_MW
    demand_mw = np.abs(tables["bus"][:, Bus.PD]).sum() + np.abs(tables["gen"][:, Gen.PMIN]).sum()
    tables["gen"][unlimited, Gen.PMAX] = min(np.ceil(_UNLIMITED_PER_LOAD * demand_mw), MAX_MW / 2)
    case = Case(
        name=Path(source).stem[:200] or "case",
        base_mva=float(tables["baseMVA"][0, 0]),
        bus=tables["bus"],
        gen=tables["gen"],
        branch=tables["branch"],
        gencost=tables.get("gencost", np.empty((0, len(Cost))))[: len(tables["gen"])],
        dcline=tables.get("dcline", np.empty((0, len(DcLine)))),
        unlimited=int(unlimited.sum()),
    )
    if problems := [f"{source}: {problem}" for problem in _inconsistencies(case)]:
        raise InputError(*problems[:20])
    return case


def _tables(code: str, source: str) -> Iterator[tuple[str, Floats]]:
    seen = set()
    for found in _STATEMENT.finditer(code):
        name, line = found[1], code.count("\n", 0, found.end()) + 1
        # Only the data are read, so a statement that would change them must not pass unnoticed.
        if found[2] == "(" or name in seen:
            raise InputError(f"{source}, line {line}: code changes mpc.{name}, and code is not run. {_AS_NUMBERS}")
        seen.add(name)
        if name == "baseMVA":
            value = re.split(r"[;\n]", code[found.end() :], maxsplit=1)[0].strip()
            yield name, np.array([[_number(value, f"{source}, line {line}")]])
            continue
        table = re.match(r"[ \t]*\[([^\]]*)\][ \t]*(?:[;\n]|$)", code[found.end() :])
        if table is None:
            raise InputError(f"{source}, line {line}: mpc.{name} is cut short or is not a table. {_AS_NUMBERS}")
        yield name, _table(name, list(_rows(table[1], line)), source)


def _rows(body: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
    carried = ""
    for line, text in enumerate(body.split("\n"), first_line):
        text, continued, _ = text.partition("...")
        carried += f" {text}"
        if not continued:
            yield from ((line, words) for row in carried.split(";") if (words := row.replace(",", " ").split()))
            carried = ""


def _table(name: str, rows: list[tuple[int, list[str]]], source: str) -> Floats:
    width = max(_COLUMNS[name], len(rows[0][1]) if rows else 0)
    table = np.empty((len(rows), width))
    needed = np.setdiff1d(np.arange(width if name == "gencost" else _COLUMNS[name]), _MAY_BE_INFINITE.get(name, []))
    for index, (line, words) in enumerate(rows):
        place = f"{source}, line {line}"
        values = [_number(word, place) for word in words]
        if len(values) != width:
            raise InputError(f"{place}: this row of mpc.{name} has {len(values)} numbers. Give each row {width}.")
        table[index] = values
        if name != "dcline" and not (np.abs(table[index, needed]) < 1e15).all():
            raise InputError(f"{place}: this row of mpc.{name} has Inf, NaN or a huge number. Give a real value.")
    return table


def _number(word: str, place: str) -> float:
    if not _NUMBER.fullmatch(word):
        raise InputError(f"{place}: {word[:40]!r} is not a number. {_AS_NUMBERS}")
    return float(word.lower().replace("d", "e"))


def _inconsistencies(case: Case) -> Iterator[str]:
    if not 0 < case.base_mva < np.inf:
        yield f"mpc.baseMVA is {case.base_mva:g}. Give a positive number, usually 100."
    buses = Counter(case.bus[:, Bus.NUMBER].tolist())
    for row, (number, kind) in enumerate(case.bus[:, [Bus.NUMBER, Bus.TYPE]].tolist(), 1):
        if buses[number] > 1 or number < 0 or number % 1:
            yield f"row {row} of mpc.bus has the number {number:g}. Give each bus a whole number of its own."
        if kind not in (LOAD_BUS, GENERATOR_BUS, REFERENCE_BUS, ISOLATED_BUS):
            yield f"row {row} of mpc.bus has the type {kind:g}. Give 1, 2, 3 or 4."
    for name, ends in (("gen", case.gen[:, :1]), ("branch", case.branch[:, :2]), ("dcline", case.dcline[:, :2])):
        for row, column in np.argwhere(~np.isin(ends, list(buses))):
            yield f"row {row + 1} of mpc.{name} names bus {ends[row, column]:g}. Add that bus or correct the row."


def running_units(case: Case, may_draw: bool = False) -> dict[int, Unit]:
    """The generators in service, by their row in `case.gen`. G7 is the one at bus 7; G7-1 and G7-2 share it.

    A unit's output is the generator's plus `raised_mw`.
    """
    buses = case.gen[:, Gen.BUS].astype(np.int64).tolist()
    isolated = set(case.bus[case.bus[:, Bus.TYPE] == ISOLATED_BUS, Bus.NUMBER].tolist())
    at_bus, met = Counter(buses), Counter[int]()
    units = {}
    for row, bus in enumerate(buses):
        met[bus] += 1
        if case.gen[row, Gen.STATUS] > 0 and bus not in isolated:
            units[row] = _unit(case, row, f"G{bus}" if at_bus[bus] == 1 else f"G{bus}-{met[bus]}", may_draw)
    return units


def raised_mw(gen: Floats, may_draw: bool = False) -> Floats:
    """By generator, the most that it can draw: a pump, an interconnector or a dispatchable load has Pmin below 0.

    Where units may draw power, as on a network, it is only what the generator must draw.
    """
    return np.maximum(-gen[..., Gen.PMAX if may_draw else Gen.PMIN], 0.0)


def _unit(case: Case, row: int, name: str, may_draw: bool) -> Unit:
    min_mw, max_mw = case.gen[row, [Gen.PMIN, Gen.PMAX]].tolist()
    raised = float(raised_mw(case.gen[row], may_draw))
    if not min_mw <= max_mw <= MAX_MW + min(min_mw, 0):
        raise InputError(
            f"{case.name}: row {row + 1} of mpc.gen runs from {min_mw:g} to {max_mw:g} MW. "
            f"Give Pmin <= Pmax, at most {MAX_MW:,.0f} MW apart."
        )
    min_mw, max_mw = min_mw + raised, max_mw + raised
    place = f"{case.name}: row {row + 1} of mpc.gencost"
    model, count = case.gencost[row, [Cost.MODEL, Cost.COUNT]].tolist()
    numbers, needed = case.gencost[row, len(Cost) :], int(count) * (2 if model == PIECEWISE else 1)
    if model not in (PIECEWISE, POLYNOMIAL) or count % 1 or not 0 <= needed <= len(numbers):
        raise InputError(f"{place} is neither model 1 with n points nor model 2 with n coefficients. Correct it.")
    if model == POLYNOMIAL:
        terms = np.append(numbers[:needed][::-1], np.zeros(3))
        fixed, linear, quadratic = terms[:3].tolist()
        if terms[3:].any():
            raise InputError(f"{place} is of a degree above 2. Give a quadratic, or points (model 1).")
        fixed, linear = fixed - linear * raised + quadratic * raised**2, linear - 2 * quadratic * raised
        return Unit(
            name=name, min_mw=min_mw, max_mw=max_mw, cost=Curve(fixed=fixed, linear=linear, quadratic=quadratic)
        )
    mw, cost = numbers[:needed].reshape(-1, 2).T
    if len(mw) < 2 or (np.diff(mw) <= 0).any():
        raise InputError(f"{place} needs two or more points by rising output. Correct it.")
    points = _points_between(mw + raised, cost, min_mw, max_mw)
    if min_mw == max_mw:
        return Unit(name=name, min_mw=min_mw, max_mw=max_mw, cost=Curve(fixed=points[0][1]))
    return Unit(name=name, min_mw=min_mw, max_mw=max_mw, cost_points=points)


def _points_between(mw: Floats, cost: Floats, min_mw: float, max_mw: float) -> tuple[tuple[float, float], ...]:
    """As in MATPOWER, the first and last pieces run on past their points."""
    kept_mw = np.array([min_mw, *mw[(mw > min_mw) & (mw < max_mw)], max_mw])
    piece = (np.searchsorted(mw, kept_mw, side="right") - 1).clip(0, len(mw) - 2)
    kept_cost = cost[piece] + (np.diff(cost) / np.diff(mw))[piece] * (kept_mw - mw[piece])
    return tuple(zip(kept_mw.tolist(), kept_cost.tolist(), strict=True))
