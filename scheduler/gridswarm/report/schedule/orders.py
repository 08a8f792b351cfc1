"""Operators' orders, and what they cost."""

import numpy as np

from gridswarm.check.ratings import ratings_of
from gridswarm.model.arrays import Floats
from gridswarm.report import words
from gridswarm.report.blocks import Cell, Section, Table
from gridswarm.report.charts import runs
from gridswarm.report.schedule.subject import Subject

_MOST_ROWS = 200
_TRIED_OUTPUTS = 33


def orders_section(subject: Subject, since_period: int = 0) -> Section:
    problem, rows = subject.problem, list[list[str | Cell]]()
    on, off, ordered_mw = (problem.cells(name) for name in ("operator_on", "operator_off", "operator_mw"))
    if not (on | off)[since_period:].any():
        return Section("Orders", [])
    cost = _forgone(subject)
    for unit in np.flatnonzero((on | off).any(axis=0)).tolist():
        kinds = np.select([off[:, unit], ~np.isnan(ordered_mw[:, unit]), on[:, unit]], ["Off", "At", "On"], "")
        for first, end in runs(kinds.tolist()):
            if kinds[first] and end > since_period:
                when = subject.span(first, end) + (" or later" if end == len(kinds) else "")
                total = float(cost[first:end, unit].sum())
                what = _outputs_text(ordered_mw[first:end, unit]) if kinds[first] == "At" else str(kinds[first])
                rows.append(
                    [subject.plant.units[unit].name, what, when, words.cost(None if np.isnan(total) else total)]
                )
    note = (
        "Each order as the unit's ramps let it be carried out. Its cost is an estimate: "
        "how much more the unit would earn at this schedule's prices if it were free."
    )
    header = ["Unit", "Order", "When", f"Cost, {subject.plant.currency}"]
    return Section("Orders", [Table(header, rows[:_MOST_ROWS], text_columns=3)], note)


def _outputs_text(mw: Floats) -> str:
    least, most = words.number(float(mw.min())), words.number(float(mw.max()))
    return f"At {least} MW" if least == most else f"At {least} to {most} MW"


def _forgone(subject: Subject) -> Floats:
    """(period, unit): the most that a unit could earn in a period, less what it does earn; NaN with no price."""
    problem, ledger, ratings = subject.problem, subject.ledger, ratings_of(subject.plant)
    if subject.schedule.price is None:
        return np.full(problem.max_mw.shape, np.nan)
    price, hours = subject.schedule.price[:, subject.unit_area], subject.horizon.hours[:, None]
    earned = price * subject.dispatch.output_mw * hours - ledger.fuel_cost
    best = np.where(ratings.switchable & ~ratings.must_run, np.maximum(earned, 0.0), earned)
    for share in np.linspace(0, 1, _TRIED_OUTPUTS):
        mw = problem.min_mw + share * (problem.max_mw - problem.min_mw)
        best = np.maximum(best, (price * mw - ratings.pieces.rates(mw, problem.fuel_prices)[0]) * hours)
    # A unit without commitment that is ordered off counts as out, so its limits are not in the problem.
    unknown = problem.operator_off & ~problem.available
    return np.where(unknown, np.nan, best - earned + ledger.start_cost)
