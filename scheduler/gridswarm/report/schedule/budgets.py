"""Each budget's use against its even share, and emissions by unit."""

import math

import numpy as np

from gridswarm.check.budgets import Outcome, budget_outcomes, measure_of
from gridswarm.model.horizon import local_text
from gridswarm.report import palette, words
from gridswarm.report.blocks import Block, Cell, Section, Table, figure
from gridswarm.report.charts import Chart, trace
from gridswarm.report.schedule.subject import Subject

_MOST_ROWS = 20


def budgets_section(subject: Subject) -> Section:
    outcomes, budgets = budget_outcomes(subject.schedule), subject.plant.budgets
    if not outcomes:
        return Section("Budgets", [])
    charts = [_chart(subject, [one for one in outcomes if one.window.budget == index]) for index in range(len(budgets))]
    note = "Use adds up within each window. The even share spreads what the horizon may use over its hours."
    return Section(
        "Budgets", [*figure("budgets", charts, subject.timeline, "Budget"), *_windows(subject, outcomes)], note
    )


def _chart(subject: Subject, outcomes: list[Outcome]) -> Chart:
    index, hours = outcomes[0].window.budget, subject.horizon.hours
    budget, per_h = subject.plant.budgets[index], subject.ledger.budget_use[:, index] / hours
    used, most, least = np.full((3, len(hours)), np.nan)
    for window, *_ in outcomes:
        periods = window.periods
        by_period = window.hours * per_h[periods]
        by_period[window.has_starts.start - periods.start :] += subject.ledger.budget_start_use[
            window.has_starts, index
        ]
        passed, per = window.hours.cumsum() / window.hours.sum(), window.hours.sum() if budget.per == "hour" else 1.0
        for line, values in ((used, by_period.cumsum()), (most, window.most * passed), (least, window.least * passed)):
            line[periods] = (window.used_before + values) / per
    is_rate, measure = budget.per == "hour", measure_of(subject.plant, budget)
    traces = [trace("Used" if is_rate else "Used by the period's end", "stack", palette.CYAN, used)]
    for name, limit, line, paint in (("max", budget.max, most, palette.INK), ("min", budget.min, least, palette.GREY)):
        if limit is not None:
            traces.append(trace(name.capitalize() if is_rate else f"Even share of {name}", "dash", paint, line))
    return Chart(
        "time", f"{budget.name}, per {budget.per}", traces, f"{measure}/h" if is_rate else measure, from_zero=True
    )


def _windows(subject: Subject, outcomes: list[Outcome]) -> list[Block]:
    """A rate has a window in every period, so those in which it binds or is missed have a table of their own."""
    plant, totals, rates = subject.plant, list[list[str | Cell]](), list[list[str | Cell]]()
    prices = subject.schedule.budget_prices or (math.nan,) * len(outcomes)
    for (window, used, missed, own_missed), price in zip(outcomes, prices, strict=True):
        budget = plant.budgets[window.budget]
        if budget.per != "hour" or missed > 1e-6 * window.size or price >= 5e-3:
            amounts = (window.used_before + each for each in (used, window.least, window.most))
            is_short = own_missed > 0 and budget.miss_price is None
            (rates if budget.per == "hour" else totals).append(
                [
                    *(budget.name, local_text(window.from_s, plant.zone), measure_of(plant, budget)),
                    *(words.number(amount, 2) if math.isfinite(amount) else "" for amount in amounts),
                    Cell(words.number(missed, 2), tone="bad" if is_short else "warning" if missed > 5e-3 else "plain"),
                    "" if math.isnan(price) else words.number(price, 2),
                ]
            )
    header = ["Budget", "Window from", "Measure", "Used", "Least", "Most", "Missed", f"Price, {plant.currency}"]
    tables = (("Windows", totals), ("Periods in which a rate binds or is missed", rates))
    return [
        Table(header, rows, f"{title} ({len(rows):,})", 3, folded=len(rows) > _MOST_ROWS)
        for title, rows in tables
        if rows
    ]


def emissions_section(subject: Subject) -> Section:
    plant, ledger = subject.plant, subject.ledger
    if not plant.pollutants:
        return Section("Emissions", [])
    tonnes, charts = ledger.emitted_t + ledger.start_emitted_t, []
    for index, pollutant in enumerate(plant.pollutants):
        per_h = tonnes[:, :, index] / subject.horizon.hours[:, None]
        emitting = [group for group in subject.groups if per_h[:, group.units].any()]
        if traces := [trace(group.name, "stack", group.paint, per_h[:, group.units].sum(axis=1)) for group in emitting]:
            charts.append(Chart("time", pollutant.name, traces, "t/h", from_zero=True))
    by_unit, cost = tonnes.sum(axis=0), (tonnes * subject.problem.pollutant_prices[:, None]).sum(axis=(0, 2))
    order = [unit for unit in np.argsort(-by_unit[:, 0], kind="stable").tolist() if by_unit[unit].any()]
    listed = [(Cell(plant.units[unit].name, subject.paints[unit]), by_unit[unit], cost[unit]) for unit in order]
    rows: list[list[str | Cell]] = [
        [name, *(words.number(each, 3) for each in amounts), words.number(paid, 2)]
        for name, amounts, paid in (*listed, (Cell("Total"), by_unit.sum(axis=0), cost.sum()))
    ]
    header = ["Unit", *(f"{pollutant.name}, t" for pollutant in plant.pollutants), f"Cost, {plant.currency}"]
    table = Table(header, rows, "By unit", folded=len(rows) > _MOST_ROWS, totalled=True)
    return Section("Emissions", [*figure("emissions", charts, subject.timeline, "Pollutant"), table])
