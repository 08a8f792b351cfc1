"""A schedule as a table: a row for each period and a column of MW for each unit, tie, import, export and store."""

import csv
import io

import numpy as np

from gridswarm.formats.cells import text_cell
from gridswarm.model.arrays import Flags, Floats
from gridswarm.model.horizon import utc_text
from gridswarm.model.limits import TOLERANCE_MW
from gridswarm.model.plant import Plant
from gridswarm.model.problem import Problem
from gridswarm.model.schedule import Dispatch, Schedule


def element_names(plant: Plant) -> list[str]:
    return [element.name for group in (plant.units, plant.ties, plant.trades, plant.storage) for element in group]


def element_mw(dispatch: Dispatch) -> Floats:
    """(period, element), in the order of `element_names`. Selling and charging are negative."""
    return np.hstack([dispatch.output_mw, dispatch.flow_mw, dispatch.import_mw, dispatch.storage_mw]) + 0.0


def inferred_on(problem: Problem, output_mw: Floats) -> Flags:
    """Whether each unit is on, as far as its output tells: it gives power, or it has no choice but to be on."""
    stays_on = [not u.commitment or (u.commitment.must_run and u.min_mw == 0) for u in problem.plant.units]
    return problem.available & ((output_mw > TOLERANCE_MW) | np.array(stays_on, dtype=np.bool_))


def on_column(unit_name: str) -> str:
    return f"{unit_name} (on)"


def schedule_columns(schedule: Schedule) -> dict[str, list[float]]:
    """The MW by name. A unit that idles on line at 0 MW also gets a column of 1 and 0, as its output cannot tell."""
    plant, dispatch = schedule.problem.plant, schedule.dispatch
    columns = dict(zip(element_names(plant), element_mw(dispatch).T.tolist(), strict=True))
    inferred = inferred_on(schedule.problem, dispatch.output_mw)
    for unit, on, guess in zip(plant.units, dispatch.on.T, inferred.T, strict=True):
        if unit.commitment and (on != guess).any():
            columns.setdefault(on_column(unit.name), on.astype(np.int64).tolist())
    return columns


def schedule_csv(schedule: Schedule) -> str:
    columns, text = schedule_columns(schedule), io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["time", *map(text_cell, columns)])
    writer.writerows(zip(map(utc_text, schedule.problem.horizon.starts), *columns.values(), strict=True))
    return text.getvalue()
