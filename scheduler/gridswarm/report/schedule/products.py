"""Reserve products: who holds each, against its requirement, and its price."""

import numpy as np

from gridswarm.model.awards import plant_awards
from gridswarm.report import palette, words
from gridswarm.report.blocks import Block, Section, Table, figure
from gridswarm.report.charts import Chart, trace
from gridswarm.report.schedule.subject import NEAR_MW, Subject

_MOST_HOLDERS = 8


def products_section(subject: Subject) -> Section:
    if not subject.plant.reserves:
        return Section("Reserve products", [])
    price, unit = subject.schedule.reserve_price, f"{subject.plant.currency}/MW/h"
    lines = [
        trace(reserve.name, "line", palette.PAINTS[index % len(palette.PAINTS)], price[:, index])
        for index, reserve in enumerate(subject.plant.reserves)
        if (price[:, index] > 0).any()
    ]
    prices = figure("product-prices", [Chart("time", "", lines, unit)] * bool(lines), subject.timeline, "Product")
    note = "Who holds each product, against what is required. A price is the cost of one more MW for an hour."
    return Section("Reserve products", [_table(subject, unit), *products_figure(subject, "products"), *prices], note)


def products_figure(subject: Subject, key: str) -> list[Block]:
    awards, ledger, charts = plant_awards(subject.plant), subject.ledger, []
    for index, reserve in enumerate(subject.plant.reserves):
        own = np.flatnonzero((awards.product == index) & (subject.dispatch.award_mw.max(axis=0) > NEAR_MW))
        own = own[np.argsort(-subject.dispatch.award_mw[:, own].sum(axis=0), kind="stable")]
        held_mw = subject.dispatch.award_mw[:, own]
        traces = [
            trace(awards.names[award][1], "stack", subject.paints.get(awards.holder[award], palette.DISCHARGING), mw)
            for award, mw in zip(own[:_MOST_HOLDERS].tolist(), held_mw.T, strict=False)
        ]
        if len(own) > _MOST_HOLDERS:
            traces.append(trace("Others", "stack", palette.GREY, held_mw[:, _MOST_HOLDERS:].sum(axis=1)))
        if ledger.product_short_mw[:, index].any():
            traces.append(trace("Missing", "stack", palette.UNSERVED, ledger.product_short_mw[:, index]))
        traces.append(trace("Required", "load", palette.INK, ledger.product_required_mw[:, index]))
        charts.append(Chart("time", reserve.name, traces, "MW", from_zero=True))
    return figure(key, charts, subject.timeline, "Product")


def _table(subject: Subject, price_unit: str) -> Table:
    ledger, hours, rows = subject.ledger, subject.horizon.hours, []
    for index, reserve in enumerate(subject.plant.reserves):
        price = subject.schedule.reserve_price[:, index]
        known = np.isfinite(price)
        rows.append(
            [
                reserve.name,
                f"{reserve.direction.capitalize()} in {reserve.minutes:g} min",
                words.number(float(ledger.product_required_mw[:, index].max())),
                words.number(float(hours @ ledger.product_short_mw[:, index])),
                words.number(float(np.average(price[known], weights=hours[known])) if known.any() else None, 2),
            ]
        )
    header = ["Product", "Kind", "Most required, MW", "Missing, MWh", f"Mean price, {price_unit}"]
    return Table(header, rows, text_columns=2)
