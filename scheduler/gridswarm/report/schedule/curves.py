"""Each unit's true cost curve with its operating points, beside its output over time."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from gridswarm.check.costs import CostPieces, PieceTable
from gridswarm.model.arrays import Floats
from gridswarm.model.plant import PricedFuel
from gridswarm.model.unit import Unit
from gridswarm.report import palette, words
from gridswarm.report.blocks import Figure, Section, View
from gridswarm.report.charts import Chart, Trace, trace
from gridswarm.report.schedule.outages import shades_where
from gridswarm.report.schedule.subject import Subject

_MOST_UNITS = 1000
_MOST_UNIT_PERIODS = 200_000
_MOST_LABELS = 2_000
_MOST_CURVE_POINTS = 100_000
_INSIDE_MW = 1e-7


def curves_section(subject: Subject) -> Section:
    units = subject.plant.units
    costliest = np.argsort(-subject.ledger.fuel_cost.sum(axis=0), kind="stable")
    shown = costliest[: min(_MOST_UNITS, _MOST_UNIT_PERIODS // len(subject.horizon))].tolist()
    if not shown:
        return Section("Cost curves", [])
    most_points = min(_MOST_CURVE_POINTS // len(shown), 4000)
    labelled = len(shown) * len(subject.horizon) <= _MOST_LABELS
    times = [words.local_time(start, subject.plant.zone) for start in subject.horizon.starts] if labelled else None
    views = [
        View(units[index].name, [_curve_chart(subject, index, most_points, times), _output_chart(subject, index)])
        for index in shown
    ]
    note = "The curve that the checker costs, with a point for each period in which the unit runs. "
    if np.ptp(subject.problem.fuel_prices, axis=0).any():
        note += "Fuel is at its mean price. "
    note += (
        "The costliest unit comes first."
        if len(shown) == len(units)
        else f"These are the {len(shown):,} costliest units."
    )
    return Section("Cost curves", [Figure("curves", views, subject.timeline, "Unit")], note)


def _curve_chart(subject: Subject, index: int, most_points: int, times: list[str] | None) -> Chart:
    unit, on = subject.plant.units[index], subject.dispatch.on[:, index]
    output_mw = subject.dispatch.output_mw[on, index]
    mean_prices = subject.problem.fuel_prices.mean(axis=0, keepdims=True)
    rate = CostPieces([unit], subject.plant.fuels).rates(output_mw[:, None], mean_prices)[0][:, 0]
    distinct = np.unique(output_mw.round(3), return_index=True)[1]
    points = trace("Operating points", "points", palette.INK, rate[distinct], output_mw[distinct])
    if times:
        periods = np.flatnonzero(on)[distinct]
        points = replace(points, labels=[f"First at {times[period]}" for period in periods])
    traces = [*curve_traces(unit, most_points, subject.plant.fuels, mean_prices), points]
    y_title = f"Cost, {subject.plant.currency}/h"
    return Chart("xy", f"{unit.name}: cost curve", traces, y_title, "Output, MW", bands=unit.prohibited_mw, tall=True)


def curve_traces(
    unit: Unit, most_points: int, fuels: Sequence[PricedFuel] = (), prices: Floats | None = None
) -> list[Trace]:
    """One line for each fuel, so that a jump in cost at a fuel's edge is drawn as a jump."""
    pieces = CostPieces([unit], fuels)
    if unit.fuels:
        names = [fuel.name for fuel in unit.fuels]
        spans = list(pairwise([unit.min_mw, *(min(fuel.up_to_mw, unit.max_mw) for fuel in unit.fuels)]))
    else:
        names, spans = ["Cost curve"], [(unit.min_mw, unit.max_mw)]
    colours = (palette.BLUE, palette.ORANGE, palette.TEAL, palette.PURPLE)
    traces = []
    for piece, (name, (low_mw, high_mw)) in enumerate(zip(names, spans, strict=True)):
        bends_mw = [mw for mw, _ in (*(unit.cost_points or ()), *(unit.consumption_points or ()))]
        samples = [
            _sample_mw(each, piece, low_mw, high_mw, most_points // len(spans)) for each in (pieces.cost, pieces.burnt)
        ]
        mw = np.unique(np.concatenate([*samples, np.clip(bends_mw, low_mw, high_mw)]))
        inside_mw = np.clip(mw, low_mw + _INSIDE_MW, high_mw - _INSIDE_MW)
        paint = colours[list(dict.fromkeys(names)).index(name) % len(colours)]
        traces.append(trace(name, "line", paint, pieces.rates(inside_mw[:, None], prices)[0][:, 0], mw))
    return traces


def _sample_mw(pieces: PieceTable, piece: int, low_mw: float, high_mw: float, most_points: int) -> Floats:
    """Outputs that show the curve's shape, the valve points' cusps among them."""
    frequency = abs(pieces.frequency[piece]) if pieces.amplitude[piece] else 0.0
    even_mw = np.linspace(low_mw, high_mw, 17 if pieces.quadratic[piece] or frequency else 2)
    if not frequency:
        return even_mw
    origin_mw, arch_mw = pieces.origin_mw[piece], np.pi / frequency
    step_mw = arch_mw / np.clip(most_points // ((high_mw - low_mw) / arch_mw + 1), 2, 24)
    steps = np.arange(np.ceil((low_mw - origin_mw) / step_mw), (high_mw - origin_mw) / step_mw)
    return np.union1d(even_mw, origin_mw + steps * step_mw)


def _output_chart(subject: Subject, index: int) -> Chart:
    problem, shades = subject.problem, shades_where(subject.out[:, index])
    traces = [
        trace("Output", "line", subject.paints[index], subject.dispatch.output_mw[:, index]),
        trace("Limits", "limit", palette.GREY, problem.min_mw[:, index]),
        trace("Limits", "limit", palette.GREY, problem.max_mw[:, index]),
    ]
    return Chart(
        "time", f"{problem.plant.units[index].name}: output", traces, "MW", shades=shades, tall=True, from_zero=True
    )
