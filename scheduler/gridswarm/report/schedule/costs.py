"""Where the money goes: by unit and by fuel."""

from collections import defaultdict
from dataclasses import dataclass

from gridswarm.report import palette, words
from gridswarm.report.blocks import Cell, Section, Table
from gridswarm.report.palette import Paint
from gridswarm.report.schedule.groups import fuel_names
from gridswarm.report.schedule.subject import Subject

_MOST_ROWS = 20


@dataclass
class _Item:
    name: str
    cost: float
    mwh: float | None = None
    paint: Paint | None = None
    starts: int = 0
    remainder: bool = False
    """A sum of other rows, which gets no bar."""


def costs_section(subject: Subject) -> Section:
    units, bought, fuels = _unit_items(subject), _bought_items(subject), _fuel_items(subject)
    blocks = [_table(subject, "By unit", "Unit", _largest(units, "units") + bought)]
    if len(subject.groups) < len(units) and {group.name for group in subject.groups} - {fuel.name for fuel in fuels}:
        groups = [_total(group.name, [units[unit] for unit in group.units], group.paint) for group in subject.groups]
        blocks.insert(0, _table(subject, "By group", "Group", groups + bought))
    if any(item.name for item in fuels):
        start_cost = float(subject.ledger.start_cost.sum())
        starts = [_Item("Starts", start_cost)] if start_cost else []
        blocks.append(_table(subject, "By fuel", "Fuel", _largest(fuels, "fuels") + starts + bought))
    return Section("Cost", blocks)


def _unit_items(subject: Subject) -> list[_Item]:
    costs = (subject.ledger.fuel_cost + subject.ledger.start_cost).sum(axis=0).tolist()
    mwh, starts = subject.mwh(subject.dispatch.output_mw).tolist(), subject.starts.sum(axis=0).tolist()
    return [
        _Item(unit.name, costs[index], mwh[index], subject.paints[index], starts[index])
        for index, unit in enumerate(subject.plant.units)
    ]


def _fuel_items(subject: Subject) -> list[_Item]:
    ledger, unit_mwh = subject.ledger, subject.dispatch.output_mw * subject.horizon.hours[:, None]
    costs: dict[str, float] = defaultdict(float)
    mwh: dict[str, float] = defaultdict(float)
    for index, unit in enumerate(subject.plant.units):
        for position, name in enumerate(fuel_names(unit)):
            burns = ledger.fuel_index[:, index] == position
            costs[name] += float(ledger.fuel_cost[burns, index].sum())
            mwh[name] += float(unit_mwh[burns, index].sum())
    return [_Item(name, costs[name], mwh[name]) for name in costs]


def _bought_items(subject: Subject) -> list[_Item]:
    ledger, mwh = subject.ledger, subject.mwh(subject.dispatch.import_mw)
    imports = [
        _Item(
            f"{contract.name} ({'import' if contract.sign > 0 else 'export'})",
            float(ledger.import_cost[:, index].sum()),
            float(mwh[index]),
            palette.IMPORTS if contract.sign > 0 else palette.EXPORTS,
        )
        for index, contract in enumerate(subject.plant.trades)
    ]
    charges = [_Item("Tie charges", float(ledger.tie_cost.sum()), paint=palette.TIES)] if ledger.tie_cost.any() else []
    if ledger.miss_cost.any():
        charges.append(_Item("Missed budgets", float(ledger.miss_cost.sum())))
    if ledger.storage_cost.any():
        charges.append(_Item("Discharging", float(ledger.storage_cost.sum()), paint=palette.DISCHARGING))
    return _largest(imports, "imports and exports" if subject.plant.exports else "imports") + charges


def _largest(items: list[_Item], noun: str) -> list[_Item]:
    items = sorted(items, key=lambda item: -item.cost)
    if len(items) <= _MOST_ROWS:
        return items
    rest = items[_MOST_ROWS - 5 :]
    return [*items[: _MOST_ROWS - 5], _total(f"{len(rest):,} other {noun}", rest)]


def _total(name: str, items: list[_Item], paint: Paint | None = None) -> _Item:
    cost, mwh = sum(item.cost for item in items), sum(item.mwh or 0.0 for item in items)
    return _Item(name, cost, mwh, paint, sum(item.starts for item in items), remainder=paint is None)


def _table(subject: Subject, title: str, heading: str, items: list[_Item]) -> Table:
    currency, total = subject.plant.currency, _total("Total", items)
    widest = max((item.cost for item in items if not item.remainder), default=0.0)
    # Beside earnings the total can be near zero or below it, so shares are of what is spent.
    spent = sum(max(item.cost, 0.0) for item in items)
    earns = any(item.cost < 0 for item in items)
    rows: list[list[str | Cell]] = []
    for item in [*items, total]:
        share = words.percent(
            item.cost / spent if spent > 0 and item.cost >= 0 and not (earns and item is total) else None
        )
        rows.append(
            [
                Cell(item.name or "No fuel named", item.paint),
                words.cost(item.cost),
                share if item.remainder or widest <= 0 or item.cost < 0 else Cell(share, share=item.cost / widest),
                words.number(item.mwh, 0),
                words.number(item.cost / item.mwh if item.mwh and abs(item.mwh) > 1e-3 else None, 2),
                *([f"{item.starts:,}"] if total.starts else []),
            ]
        )
    header = [heading, f"Cost, {currency}", "Share", "MWh", f"{currency}/MWh", *(["Starts"] if total.starts else [])]
    return Table(header, rows, title, totalled=True)
