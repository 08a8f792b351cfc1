"""Power and prices over time."""

from collections import defaultdict
from dataclasses import replace
from itertools import cycle

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.report import palette, words
from gridswarm.report.blocks import MOST_SIDE_BY_SIDE, Block, Figure, Section, Table, View, figure
from gridswarm.report.charts import Chart, Style, Trace, trace
from gridswarm.report.schedule.outages import outage_shades, shades_where
from gridswarm.report.schedule.subject import NEAR_MW, Subject

_MOST_PRICE_LINES = 6
_LINE_STYLES: tuple[Style, ...] = ("line", "dash")


def output_section(subject: Subject) -> Section:
    note = "Each band is what runs in that period; the line is the load."
    if subject.plant.ties:
        note += " What an area exports is below zero."
    if subject.plant.storage:
        note += " Charging is below zero."
    if subject.plant.exports:
        note += " What is sold is below zero."
    if len(subject.groups) < len(subject.plant.units):
        note += f" The {len(subject.plant.units):,} units are grouped by fuel, or by cost at full output."
    return Section("Output", output_figure(subject, "output", every_area=True), note)


def output_figure(subject: Subject, key: str, *, every_area: bool) -> list[Block]:
    """The whole system, with its areas below it where that is asked for and they are few, or else behind a picker."""
    areas = subject.plant.areas
    whole = replace(_output_chart(subject, "", list(range(len(areas)))), tall=True)
    if len(areas) == 1:
        return figure(key, [whole], subject.timeline)
    charts = [_output_chart(subject, f"Area {area.name}", [index]) for index, area in enumerate(areas)]
    if every_area and len(areas) <= MOST_SIDE_BY_SIDE:
        return figure(key, [replace(whole, title="Whole system"), *charts], subject.timeline)
    views = [View(area.name, [replace(chart, title="", tall=True)]) for area, chart in zip(areas, charts, strict=True)]
    return [Figure(key, [View("Whole system", [whole]), *views], subject.timeline, "Area")]


def _output_chart(subject: Subject, title: str, areas: list[int]) -> Chart:
    plant, dispatch, ledger = subject.plant, subject.dispatch, subject.ledger
    here = np.isin(subject.unit_area, areas)
    imports = [index for index, one in enumerate(plant.imports) if plant.area_index(one.area) in areas]
    exports = [i for i, one in enumerate(plant.trades) if one.sign < 0 and plant.area_index(one.area) in areas]
    stores = [index for index, one in enumerate(plant.storage) if plant.area_index(one.area) in areas]
    traces = [
        trace(group.name, "stack", group.paint, dispatch.output_mw[:, units].sum(axis=1))
        for group in subject.groups
        if len(units := group.units[here[group.units]])
    ]
    others = [
        ("Discharging", palette.DISCHARGING, np.maximum(dispatch.storage_mw[:, stores], 0.0)),
        ("Charging", palette.CHARGING, np.minimum(dispatch.storage_mw[:, stores], 0.0)),
        (
            plant.imports[imports[0]].name if len(imports) == 1 else "Imports",
            palette.IMPORTS,
            dispatch.import_mw[:, imports],
        ),
        (
            plant.trades[exports[0]].name if len(exports) == 1 else "Exports",
            palette.EXPORTS,
            dispatch.import_mw[:, exports],
        ),
        ("Ties, net", palette.TIES, _received_mw(subject, areas[0] if len(areas) == 1 else None)),
        ("Unserved", palette.UNSERVED, ledger.unserved_mw[:, areas]),
        ("Curtailed", palette.CURTAILED, subject.curtailed_mw[:, here]),
    ]
    for name, paint, mw in others:
        if (np.abs(mw) > NEAR_MW).any():
            traces.append(trace(name, "stack", paint, mw.sum(axis=1)))
    traces.append(trace("Load", "load", palette.INK, subject.problem.load_mw[:, areas].sum(axis=1)))
    return Chart("time", title, traces, "MW", shades=outage_shades(subject, here), from_zero=True)


def _received_mw(subject: Subject, area: int | None) -> Floats:
    """By tie, what reaches the area, or less than zero for what it sends."""
    name = None if area is None else subject.plant.areas[area].name
    ties = subject.plant.ties
    inward_mw = subject.dispatch.flow_mw * [(to == name) - (sender == name) for sender, to in subject.plant.tie_areas]
    return np.where(inward_mw > 0, inward_mw * [1 - tie.loss_share for tie in ties], inward_mw)


def curtailment_section(subject: Subject) -> Section:
    profiled = subject.has_profile
    if not profiled.any():
        return Section("Curtailment", [])
    used_mw, curtailed_mw = subject.dispatch.output_mw, subject.curtailed_mw
    traces, rows = [], []
    for group in subject.groups:
        if len(units := group.units[profiled[group.units]]):
            traces.append(trace(group.name, "stack", group.paint, used_mw[:, units].sum(axis=1)))
            used_mwh, lost_mwh = (float(subject.mwh(mw[:, units]).sum()) for mw in (used_mw, curtailed_mw))
            share = lost_mwh / (used_mwh + lost_mwh) if used_mwh + lost_mwh else None
            energies = map(words.number, (used_mwh + lost_mwh, used_mwh, lost_mwh))
            rows.append([group.name, *energies, words.percent(share)])
    traces.append(trace("Curtailed", "stack", palette.CURTAILED, curtailed_mw.sum(axis=1)))
    blocks = figure("curtailment", [Chart("time", "", traces, "MW", from_zero=True)], subject.timeline)
    table = Table(["Source", "Available, MWh", "Used, MWh", "Curtailed, MWh", "Curtailed"], rows)
    return Section("Curtailment", [*blocks, table], "What wind, solar and hydro could give, and what was not taken.")


def storage_section(subject: Subject) -> Section:
    views = []
    for index, store in enumerate(subject.plant.storage):
        output_mw = subject.dispatch.storage_mw[:, index]
        power = [
            trace("Discharging", "stack", palette.DISCHARGING, np.maximum(output_mw, 0.0)),
            trace("Charging", "stack", palette.CHARGING, np.minimum(output_mw, 0.0)),
            trace("Limit", "limit", palette.GREY, store.discharge_mw),
            trace("Limit", "limit", palette.GREY, -store.charge_mw),
        ]
        energy = [
            trace("Held at the period's end", "stack", palette.CYAN, subject.ledger.level_mwh[:, index]),
            trace("Capacity", "limit", palette.GREY, store.capacity_mwh),
        ]
        charts = [
            Chart("time", f"{store.name}: power", power, "MW"),
            Chart("time", f"{store.name}: energy", energy, "MWh", from_zero=True),
        ]
        if store.inflow_profile:
            inflow_mw = np.broadcast_to(subject.problem.inflow_mw, subject.ledger.spill_mw.shape)[:, index]
            water = [
                trace("Spilled", "stack", palette.GREY, subject.ledger.spill_mw[:, index]),
                trace("Inflow", "line", palette.BLUE, inflow_mw),
            ]
            charts.append(Chart("time", f"{store.name}: inflow and spill", water, "MW", from_zero=True))
        views.append(View(store.name, charts))
    return Section("Storage", [Figure("storage", views, subject.timeline, "Store")] if views else [])


def ties_section(subject: Subject) -> Section:
    flow_mw, problem = subject.dispatch.flow_mw, subject.problem
    full = (flow_mw > problem.tie_limit_mw - NEAR_MW) | (-flow_mw > problem.tie_reverse_limit_mw - NEAR_MW)
    full_h = subject.horizon.hours @ (full & ~subject.tie_out)
    charts = []
    # Behind a picker, the tie that is full longest comes first.
    for index in np.argsort(-full_h * (len(full_h) > MOST_SIDE_BY_SIDE), kind="stable"):
        tie, shades = subject.plant.ties[index], shades_where(subject.tie_out[:, index])
        traces = [trace(f"From {tie.from_area} to {tie.to_area}", "stack", palette.CYAN, flow_mw[:, index])]
        name = f"Limit, reached for {full_h[index]:.4g} h" if full_h[index] else "Limit"
        for limit_mw in (problem.tie_limit_mw[:, index], -problem.tie_reverse_limit_mw[:, index]):
            if np.isfinite(limit_mw).any():
                traces.append(trace(name, "limit", palette.INK, limit_mw))
        charts.append(Chart("time", tie.name, traces, "MW", shades=shades, from_zero=True))
    return Section("Ties", figure("ties", charts, subject.timeline, "Tie"))


def prices_section(subject: Subject) -> Section:
    price, areas = subject.schedule.price, subject.plant.areas
    if price is None or not np.isfinite(price).any():
        return Section("Prices", [])
    note = "The cost of one more MWh of load."
    unit = f"{subject.plant.currency}/MWh"
    if len(price) == 1:
        rows = [[area.name, words.number(price[0, index], 2)] for index, area in enumerate(areas)]
        return Section("Prices", [Table(["Area", unit], rows)], note)
    scarce = np.abs(price) > subject.plant.unserved_price / 2
    if subject.ledger.unserved_mw.any() and scarce.any() and np.isfinite(price[~scarce]).any():
        price = np.where(scarce, np.nan, price)
        unserved_price = words.money(subject.plant.unserved_price, subject.plant.currency)
        note += f" A gap is a price off the scale, set by unserved load at {unserved_price}."
    traces = _price_traces([area.name for area in areas], price)
    together = [traces] if len(traces) <= _MOST_PRICE_LINES else [[one] for one in traces]
    charts = [Chart("time", some[0].name if len(together) > 1 else "", some, unit) for some in together]
    return Section("Prices", figure("prices", charts, subject.timeline, "Area"), note)


def _price_traces(names: list[str], price: Floats) -> list[Trace]:
    """Areas at one price share a line. Every other line is dashed, and lets one beneath it show."""
    alike: dict[bytes, list[int]] = defaultdict(list)
    for area, by_period in enumerate(price.T):
        alike[(by_period.round(3) + 0.0).tobytes()].append(area)
    paints = (palette.BLUE, palette.ORANGE, palette.TEAL, palette.PURPLE, palette.INDIGO, palette.GREY)
    return [
        trace(", ".join(names[area] for area in areas), style, paints[areas[0] % len(paints)], price[:, areas[0]])
        for areas, style in zip(alike.values(), cycle(_LINE_STYLES))
    ]
