"""One input varied: cost, flows and prices against it."""

from dataclasses import replace

import numpy as np

from gridswarm.formats.wording import counted
from gridswarm.report import palette, words
from gridswarm.report.blocks import Block, Cell, Fact, FactList, Notice, Section, Table, figure, warning_notice
from gridswarm.report.charts import Chart, trace
from gridswarm.report.page import report_page
from gridswarm.report.schedule.answer import STATUS_TONES
from gridswarm.report.studies import Document, column

_LINES_IN_CHART = 9
_MISSING = {
    "unserved_mwh": "Unserved, MWh",
    "surplus_mwh": "Surplus, MWh",
    "overload_mwh": "Overload, MWh",
    "reserve_short_mwh": "Reserve short, MWh",
}


def sweep_report(document: Document) -> str:
    points, key, currency = sorted(document["points"], key=lambda p: p["value"]), document["key"], document["currency"]
    sections = [
        Section("Cost", figure("cost", [_cost_chart(points, key, currency)])),
        Section(
            "Cost against emissions", _against_emissions(points, key, currency), "Without what emissions are charged."
        ),
        Section("Emissions", _by_element(points, key, "emissions_t", "t")),
        Section("Tie flows", _by_element(points, key, "flow_mw", "MW"), "Averages over the horizon."),
        Section("Prices", _by_element(points, key, "price", f"{currency}/MWh"), "Averages over the horizon."),
        Section("Points", [_table(points, key, currency)]),
    ]
    answer = _answer(points, key, currency) + warning_notice(document.get("warnings"))
    subtitle = f"{key} at {counted(len(points), 'value')}"
    return report_page("Sweep", document["plant"], subtitle, answer, sections)


def _value(point: Document) -> str:
    return f"{point['value']:,.10g}"


def _answer(points: list[Document], key: str, currency: str) -> list[Block]:
    met = [point for point in points if point["status"] != "short" and point["total_cost"] is not None]
    met.sort(key=lambda point: point["total_cost"])
    facts = [Fact("Points that do not fall short", f"{len(met)} of {len(points)}")]
    if met:
        low, high = met[0]["total_cost"], met[-1]["total_cost"]
        facts[:0] = [
            Fact("Cheapest", words.money(low, currency), f"At {key} = {_value(met[0])}"),
            Fact("Dearest", words.money(high, currency), f"At {key} = {_value(met[-1])}"),
            Fact("Difference", words.money(high - low, currency), words.percent(high / low - 1, 2) if low > 0 else ""),
        ]
    short = ", ".join(_value(point) for point in points if point["status"] == "short")
    line = f"At {key} = {short}. Such a point misses load, reserve or a budget, so its cost cannot be compared."
    return [FactList(facts), *([Notice("Some points fall short", [line], "bad")] if short else [])]


def _cost_chart(points: list[Document], key: str, currency: str) -> Chart:
    swept, costs, bounds = (column(points, field) for field in ("value", "total_cost", "lower_bound"))
    short = np.array([point["status"] == "short" for point in points], dtype=np.bool_)
    traces = [trace("Total cost", "marked", palette.BLUE, np.where(short, np.nan, costs), swept)]
    if any(point["status"] == "feasible" for point in points) and np.isfinite(bounds).any():
        traces.append(trace("Proven bound", "limit", palette.INK, bounds, swept))
    if short.any():
        traces.append(trace("Falls short", "points", palette.RED, costs[short], swept[short]))
    return Chart("xy", "", traces, f"Cost, {currency}", key, tall=True)


def _against_emissions(points: list[Document], key: str, currency: str) -> list[Block]:
    met, charts = [point for point in points if point["status"] != "short" and point.get("emissions_t")], []
    for name in met[0]["emissions_t"] if met else ():
        ordered = sorted(met, key=lambda point: point["emissions_t"][name])
        costs = column(ordered, "total_cost") - column(ordered, "emissions_cost")
        line = trace("Cost", "marked", palette.BLUE, costs, [point["emissions_t"][name] for point in ordered])
        labelled = replace(line, labels=[f"{key} = {_value(point)}" for point in ordered])
        charts.append(Chart("xy", name, [labelled], f"Cost, {currency}", f"{name}, t"))
    return figure("against-emissions", charts, picks="Pollutant")


def _by_element(points: list[Document], key: str, field: str, unit: str) -> list[Block]:
    by_point, swept = [point.get(field) or {} for point in points], column(points, "value")
    names = list(dict.fromkeys(name for found in by_point for name, value in found.items() if value is not None))
    charts = []
    for first in range(0, len(names), _LINES_IN_CHART):
        some = names[first : first + _LINES_IN_CHART]
        paints = zip(some, palette.paints(some), strict=True)
        traces = [trace(name, "marked", paint, column(by_point, name), swept) for name, paint in paints]
        charts.append(Chart("xy", f"{some[0]} to {some[-1]}" if some != names else "", traces, unit, key))
    return figure(field, charts, picks="Show")


def _table(points: list[Document], key: str, currency: str) -> Table:
    missing = [field for field in _MISSING if any(point.get(field) for point in points)]
    pollutants = list(points[0].get("emissions_t") or ()) if points else []
    rows: list[list[str | Cell]] = [
        [
            _value(point),
            Cell(point["status"], tone=STATUS_TONES.get(point["status"], "bad")),
            words.number(point["total_cost"], 2),
            words.percent(point.get("gap"), 2),
            *(words.number(point.get(field)) for field in missing),
            *(words.number(point["emissions_t"][name], 3) for name in pollutants),
        ]
        for point in points
    ]
    header = [key, "Status", f"Cost, {currency}", "Gap", *(_MISSING[field] for field in missing)]
    return Table([*header, *(f"{name}, t" for name in pollutants)], rows, text_columns=2)
