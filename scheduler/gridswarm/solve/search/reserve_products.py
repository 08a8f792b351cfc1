"""Reserve products as a search sees them, which moves outputs and no awards.

The swarm leaves the awards open. It starts from conditions that any awards need, and adds a cut after each round
in which its best position cannot hold the reserve. A method without rounds holds the seed's awards instead.
"""

from dataclasses import replace

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.model.awards import plant_awards
from gridswarm.model.limits import TOLERANCE_MW
from gridswarm.solve.dispatch.awards import award_rows, best_awards
from gridswarm.solve.dispatch.point import Point
from gridswarm.solve.dispatch.reach import tightened
from gridswarm.solve.formulation.model import AWARDS
from gridswarm.solve.kernels.tables import Tables


def within_awards(point: Point) -> Point:
    """The point in a problem whose limits leave each unit the room for its awards."""
    fixed, model, program, columns = point.fixed, point.model, point.model.program, point.columns.copy()
    awards, sources = plant_awards(fixed.problem.plant), point.mw[:, fixed.layout.sources]
    # What covers the loss of a unit is not trimmed, or the largest unit could not rise at all.
    covers = np.asarray(awards.covered.any(axis=1))
    award_mw = np.where(covers[awards.product], model.set_points[AWARDS].value(columns), point.dispatch.award_mw)
    model.set_points[AWARDS].place(award_mw, columns)
    if covers.any():
        required_mw = model.blocks["least_product"].constraint.terms
        spare_mw = model.blocks["product"].constraint.terms.value(columns)
        required_mw.place(required_mw.value(columns) + np.maximum(spare_mw, 0.0), columns)

    rows = award_rows(point) & (np.arange(model.row_count) >= model.first_rule_row)
    entries = rows[program.matrix.indices] & (program.entry_column < sources.size)
    slack_mw = np.maximum(program.row_upper - program.matrix @ columns, 0.0)[program.matrix.indices[entries]]
    cell, rises = np.divmod(program.entry_column[entries], sources.shape[1]), program.matrix.data[entries] > 0
    low_mw, high_mw = fixed.low_mw.copy(), fixed.high_mw.copy()
    np.minimum.at(high_mw, cell, np.where(rises, point.mw[cell] + slack_mw, np.inf))
    np.maximum.at(low_mw, cell, np.where(rises, -np.inf, point.mw[cell] - slack_mw))
    narrowed = tightened(replace(fixed, low_mw=low_mw, high_mw=high_mw))
    return Point(narrowed, point.mw, point.set_points | {AWARDS: award_mw})


def with_open_awards(tables: Tables, relaxed: Point) -> Tables:
    """With the cut that binds the relaxation in each period, and the dearest products as the areas' own reserve."""
    assert relaxed.duals is not None
    sources = relaxed.mw[:, relaxed.fixed.layout.sources]
    relief = relaxed.model.program.worth(relaxed.duals * award_rows(relaxed))[: sources.size].reshape(sources.shape)
    largest = np.abs(relief).max(axis=1, keepdims=True)
    binds = largest > 1e-6 * relaxed.fixed.layout.price_scale
    relief = relief * binds / np.where(binds, largest, 1.0)
    return _with_rows(_as_own_reserve(tables, relaxed), relief, (relief * sources).sum(axis=1))


def with_cuts(tables: Tables, point: Point) -> Tables:
    """With a cut for each period in which the point cannot hold the reserve."""
    _, short_mw, relief = best_awards(point)
    relief = relief * (short_mw > TOLERANCE_MW)[:, None]
    return _with_rows(tables, relief, (relief * point.mw[:, : relief.shape[1]]).sum(axis=1) + short_mw)


def _as_own_reserve(tables: Tables, relaxed: Point) -> Tables:
    """The kernels keep an area's own reserve exactly. An area without one lends that to an upward product."""
    fixed, problem, plant = relaxed.fixed, relaxed.fixed.problem, relaxed.fixed.problem.plant
    awards, cells, needs = plant_awards(plant), tables.cells.copy(), tables.needs.copy()
    award_mw, free = relaxed.model.set_points[AWARDS], problem.reserve_mw.max(axis=0) == 0
    most_mw, held_mw = award_mw.value(relaxed.model.program.upper), award_mw.value(relaxed.columns)
    for product in np.argsort(-relaxed.dual_prices("product").sum(axis=0), kind="stable").tolist():
        of_units = (awards.product == product) & (awards.holder < len(plant.units))
        unit, of_stores = awards.holder[of_units], (awards.product == product) & ~of_units
        area = np.unique(fixed.layout.area[unit])
        if plant.reserves[product].direction == "up" and len(area) == 1 and free[area[0]]:
            needed_mw = np.maximum(problem.required_mw[:, product] - held_mw[:, of_stores].sum(axis=1), 0.0)
            needs["reserve_mw"][:, area[0]], free[area[0]] = needed_mw, not needed_mw.any()
            cells["ceiling_mw"][:, unit], cells["spare_mw"][:, unit] = problem.max_mw[:, unit], most_mw[:, of_units]
    return tables._replace(cells=cells, needs=needs)


def _with_rows(tables: Tables, factors: Floats, lower: Floats) -> Tables:
    """With the row `factors @ sources >= lower` in each period that has any factor."""
    period, needs = np.flatnonzero(np.abs(factors).max(axis=1) > 1e-9), tables.needs.copy()
    rows = np.zeros((len(period), tables.rows.shape[1]))
    rows[:, : factors.shape[1]] = factors[period]
    rows[:, -3:] = np.column_stack([lower[period], np.full(len(period), np.inf), needs["reserve_weight"][period, 0]])
    merged, now = np.insert(tables.rows, needs["end_row"][period, 0], rows, axis=0), np.arange(len(needs))[:, None]
    needs["first_row"] += np.searchsorted(period, now)
    needs["end_row"] += np.searchsorted(period, now, side="right")
    return tables._replace(needs=needs, rows=np.ascontiguousarray(merged))
