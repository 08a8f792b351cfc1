"""Awards reserve anew for outputs that are given, and says how the outputs must change where that is not enough."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gridswarm.model.arrays import Flags, Floats
from gridswarm.solve.dispatch.point import Point
from gridswarm.solve.formulation.model import AWARDS
from gridswarm.solve.formulation.rank import Tier


class Awarded(NamedTuple):
    point: Point
    short_mw: Floats
    """By period, the reserve that is still missing."""
    relief: Floats
    """(period, source): how much less is missing with one more MW. The shortfall is convex in the outputs, so
    `relief @ (other - mw) >= short_mw` holds for any other outputs that miss nothing: a Benders cut."""


def reawarded(point: Point) -> Point:
    """The point with the awards that miss least."""
    return best_awards(point).point if point.fixed.problem.plant.reserves else point


def best_awards(point: Point) -> Awarded:
    from gridswarm.solve.backends.highs import solve_linear

    model, present, sources = point.model, point.columns, point.mw[:, point.fixed.layout.sources]
    slack, whole = model.slacks.column[model.slacks.tier == Tier.RESERVE], model.program
    if not present[slack].any():
        return Awarded(point, np.zeros(len(sources)), np.zeros(sources.shape))
    column, rows = np.append(model.awarded, slack), award_rows(point)
    rows[model.slacks.row[model.slacks.tier == Tier.RESERVE]] = True
    limits = np.minimum(whole.lower - present, 0.0)[column], np.maximum(whole.upper - present, 0.0)[column]
    moves = whole.of_columns(column, present, *limits, np.where(np.isin(column, slack), 1.0, 0.0)).of_rows(rows)
    # Rounding in the outputs must not make the awards as they stand infeasible.
    moves = replace(moves, row_lower=np.minimum(moves.row_lower, 0.0), row_upper=np.maximum(moves.row_upper, 0.0))
    columns, duals = present.copy(), np.zeros(model.row_count)
    moved, duals[rows] = solve_linear(moves)
    columns[column] += moved
    return Awarded(
        replace(point, set_points=point.set_points | {AWARDS: model.set_points[AWARDS].value(columns)}),
        np.bincount(model.period[slack], columns[slack], len(sources)).astype(np.float64),
        whole.worth(duals)[: sources.size].reshape(sources.shape),
    )


def award_rows(point: Point) -> Flags:
    """By row of the formulation: whether reserve that can be awarded anew has a part in it."""
    model, program = point.model, point.model.program
    rows = np.zeros(model.row_count, dtype=np.bool_)
    rows[program.matrix.indices[np.isin(program.entry_column, model.awarded)]] = True
    return rows
