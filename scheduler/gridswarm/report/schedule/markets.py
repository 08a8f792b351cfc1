"""The prices that a schedule was costed at, and the fuel that it burns."""

from itertools import cycle

import numpy as np

from gridswarm.model.fuel_use import fuel_use
from gridswarm.report import palette, words
from gridswarm.report.blocks import Block, Cell, Section, Table, figure
from gridswarm.report.charts import Chart, runs, trace
from gridswarm.report.schedule.subject import Subject

_MOST_LINES = 8
_MOST_ROWS = 400


def markets_section(subject: Subject) -> Section:
    """Trades at the same prices share a line."""
    plant, sharing = subject.plant, dict[bytes, list[int]]()
    prices = subject.problem.trade_prices
    for index in np.flatnonzero(prices.any(axis=0)).tolist():
        sharing.setdefault(prices[:, index].tobytes(), []).append(index)
    traces = [
        trace(", ".join(plant.trades[index].name for index in alike), "line", paint, prices[:, alike[0]])
        for alike, paint in zip(sharing.values(), palette.PAINTS[:_MOST_LINES], strict=False)
    ]
    if not traces:
        return Section("Market prices", [])
    note = "What is added to the price of each slab that is bought or sold."
    note += f" These are the first {_MOST_LINES}." * (len(sharing) > _MOST_LINES)
    chart = Chart("time", "", traces, f"{plant.currency}/MWh", from_zero=True)
    return Section("Market prices", figure("markets", [chart], subject.timeline), note)


def fuel_section(subject: Subject) -> Section:
    plant, prices = subject.plant, subject.problem.fuel_prices
    if not plant.fuels:
        return Section("Fuel", [])
    used = fuel_use(plant, subject.ledger)
    cost = used * prices.T[:, :, None]
    rows = []
    for fuel, amounts, costs, price in zip(plant.fuels, used, cost, prices.T, strict=True):
        span = " to ".join(dict.fromkeys(words.number(edge, 2) for edge in (price.min(), price.max())))
        rows.append([fuel.name, fuel.measure, words.number(amounts.sum()), span, words.cost(costs.sum())])
    header = ["Fuel", "Measure", "Used", f"Price, {plant.currency}", f"Cost, {plant.currency}"]
    blocks: list[Block] = [Table(header, rows, text_columns=2)]
    changing = [index for index in range(len(plant.fuels)) if np.ptp(prices[:, index])]
    charts = [
        Chart(
            "time",
            f"Price of {fuel.name}",
            [trace(fuel.name, "line", paint, price)],
            f"{plant.currency}/{fuel.measure}",
        )
        for (fuel, price), paint in zip(((plant.fuels[i], prices[:, i]) for i in changing), cycle(palette.PAINTS))
    ]
    blocks += figure("fuel-prices", charts, subject.timeline, "Fuel") if charts else []

    days = [start.astimezone(plant.zone).date().isoformat() for start in subject.horizon.starts]
    firsts = [first for first, _ in runs(days)]
    by_day, cost_by_day = (np.add.reduceat(each, firsts, axis=1).transpose(1, 2, 0) for each in (used, cost))
    burnt = np.argwhere(by_day).tolist()
    daily: list[list[str | Cell]] = [
        [
            days[firsts[day]],
            Cell(plant.units[unit].name, subject.paints[unit]),
            plant.fuels[fuel].name,
            f"{words.number(by_day[day, unit, fuel])} {plant.fuels[fuel].measure}",
            words.cost(cost_by_day[day, unit, fuel]),
        ]
        for day, unit, fuel in burnt[:_MOST_ROWS]
    ]
    if daily:
        title = "By unit and day" + f", the first {_MOST_ROWS} of {len(burnt):,} rows" * (len(burnt) > _MOST_ROWS)
        blocks.append(Table(["Day", "Unit", "Fuel", "Used", header[-1]], daily, title, 3, folded=len(daily) > 20))
    return Section("Fuel", blocks, "What the units burn, starts included.")
