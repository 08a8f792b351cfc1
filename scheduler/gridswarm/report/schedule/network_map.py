"""One period's prices and congested lines on a map."""

import numpy as np

from gridswarm.model.arrays import Floats, Ints
from gridswarm.model.grid import plant_grid
from gridswarm.report import palette, words
from gridswarm.report.charts import Chart, Style, Trace, values
from gridswarm.report.palette import Paint
from gridswarm.report.schedule.subject import Subject

_MOST_BUSES, _MOST_LINES, _MOST_MARKED = 1_000, 2_000, 50
_DECIMALS = 3


def map_chart(subject: Subject, period: int, price: Floats) -> list[Chart]:
    """Nothing without coordinates. Of a large grid it has the largest flows, and buses of all prices."""
    plant, grid = subject.plant, plant_grid(subject.plant)
    place = np.array([(bus.longitude, bus.latitude) for bus in plant.buses], dtype=np.float64).round(_DECIMALS)
    known = np.asarray(np.isfinite(place).all(axis=1))
    if known.sum() < 2:
        return []
    ends, flow_mw = np.column_stack([grid.line_from, grid.line_to]), subject.ledger.line_flow_mw[period]
    drawn = np.asarray(known[ends].all(axis=1))
    largest = [line for line in np.argsort(-np.abs(flow_mw), kind="stable").tolist() if drawn[line]]
    congested = {
        grid.line_index[each.line]: f"{each.line}: at its limit"
        + (f" after the loss of {each.after_loss_of}" if each.after_loss_of else "")
        for each in subject.schedule.congestion
        if each.period == period
    }
    out = np.flatnonzero(subject.problem.line_limit_mw[period] == 0).tolist()
    traces = [_lines("Line", "thin", palette.TIES, place[ends[largest[:_MOST_LINES]]])]
    traces += _buses(subject, place, np.flatnonzero(known), price)
    marks: list[tuple[str, Style, Paint, dict[int, str]]] = [
        ("Congested", "marked", palette.INK, congested),
        ("Out", "marked", palette.OUT, {line: f"{plant.lines[line].name}: out" for line in out}),
    ]
    for name, style, paint, labels in marks:
        if lines := [line for line in labels if drawn[line]][:_MOST_MARKED]:
            traces.append(_lines(name, style, paint, place[ends[lines]], [labels[line] for line in lines]))
    is_part = len(largest) > _MOST_LINES or known.sum() > _MOST_BUSES
    title = f"Prices in {plant.currency}/MWh, {subject.span(period, period + 1)}"
    return [Chart("map", title + (", at some of the buses and lines" if is_part else ""), traces)]


def _lines(name: str, style: Style, paint: Paint, ends: Floats, labels: list[str] | None = None) -> Trace:
    """`ends` is (line, end, coordinate). A gap parts each line from the next."""
    x, y = np.concatenate([ends, np.full((len(ends), 1, 2), np.nan)], axis=1).reshape(-1, 2).T
    texts = labels and [text for label in labels for text in (label, label, "")]
    return Trace(name, style, Paint(paint.colour), values(y), values(x), texts)


def _buses(subject: Subject, place: Floats, buses: Ints, price: Floats) -> list[Trace]:
    """A trace for each band of prices. The bands hold about equally many buses."""
    price = price.round(2)
    buses = buses[np.argsort(price[buses], kind="stable")]
    buses = buses[np.linspace(0, len(buses) - 1, min(len(buses), _MOST_BUSES)).round().astype(np.int64)]
    priced, paints = buses[np.isfinite(price[buses])], palette.PRICE_BANDS
    band = np.searchsorted(price[priced], price[priced]) * len(paints) // max(len(priced), 1)
    groups = [(priced[band == number], paints[number]) for number in np.unique(band).tolist()]
    traces = []
    for own, paint in [*groups, (np.setdiff1d(buses, priced), palette.GREY)]:
        if len(own):
            ends = dict.fromkeys(words.number(price[bus], 2) for bus in own[[0, -1]])
            labels = [f"{subject.plant.buses[bus].name}: {words.number(price[bus], 2)}" for bus in own]
            name = " to ".join(ends) if np.isfinite(price[own[0]]) else "No price"
            traces.append(Trace(name, "points", paint, values(place[own, 1]), values(place[own, 0]), labels))
    return traces
