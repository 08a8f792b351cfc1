"""What is left of a program once its fixed columns and redundant rows are taken out."""

from dataclasses import dataclass, replace

import numpy as np

from gridswarm.model.arrays import Flags, Floats, Ints
from gridswarm.solve.formulation.program import FEASIBILITY, Program

_ROUNDING = 1e-10
NO_ROWS = np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Core:
    """A program without its fixed columns and idle rows, and the places of the rest in the whole."""

    program: Program
    columns: Ints
    rows: Ints
    fixed: Floats
    """A point of the whole program, with the value of every fixed column."""

    def whole(self, point: Floats) -> Floats:
        whole = self.fixed.copy()
        whole[self.columns] = point
        return whole


def presolved(program: Program, priced_rows: Ints = NO_ROWS) -> Core | None:
    """None if the program has no solution. `priced_rows` stay, for their duals.

    A search holds nearly every column, and shedding them here is many times quicker than in HiGHS's presolve.
    """
    columns, rows = np.arange(len(program.cost)), np.arange(len(program.row_lower))
    fixed, priced = np.zeros(len(columns)), np.isin(rows, priced_rows)
    for _ in range(5):
        if (program.lower > program.upper + FEASIBILITY).any():
            return None
        free = program.upper > program.lower + _ROUNDING
        values = np.where(free, 0.0, program.lower)
        fixed[columns], columns = values, columns[free]
        program = _without_columns(program, free, values)
        least, most = program.activity_range()
        if (least > program.row_upper + FEASIBILITY).any() or (most < program.row_lower - FEASIBILITY).any():
            return None
        terms = np.bincount(program.matrix.indices, minlength=len(rows))
        idle = (least >= program.row_lower - _ROUNDING) & (most <= program.row_upper + _ROUNDING)
        single = (terms == 1) & ~priced[rows]
        kept = (terms > 0) & ~single & (~idle | priced[rows])
        program = _tightened(_forced(program, (least >= program.row_upper - _ROUNDING) & ~priced[rows]), single & ~idle)
        program, rows = program.of_rows(kept), rows[kept]
        if (program.upper > program.lower + _ROUNDING).all():
            break
    if (program.lower > program.upper + FEASIBILITY).any():
        return None
    return Core(replace(program, upper=np.maximum(program.upper, program.lower)), columns, rows, fixed)


def _without_columns(program: Program, free: Flags, values: Floats) -> Program:
    taken = program.matrix @ values
    return Program(
        program.matrix[:, free],
        program.row_lower - taken,
        program.row_upper - taken,
        program.lower[free],
        program.upper[free],
        program.integer[free],
        program.cost[free],
        program.cost_of(values),
    )


def _forced(program: Program, full: Flags) -> Program:
    """A row that is full at its least leaves each of its columns one value."""
    matrix = program.matrix
    place = np.flatnonzero(full[matrix.indices])
    column, rising = np.searchsorted(matrix.indptr, place, side="right") - 1, matrix.data[place] > 0
    lower, upper = program.lower.copy(), program.upper.copy()
    upper[column[rising]], lower[column[~rising]] = program.lower[column[rising]], program.upper[column[~rising]]
    return replace(program, lower=lower, upper=upper)


def _tightened(program: Program, single: Flags) -> Program:
    """Rows of one term as bounds on its column."""
    matrix = program.matrix
    place = np.flatnonzero(single[matrix.indices])
    row, column = matrix.indices[place], np.searchsorted(matrix.indptr, place, side="right") - 1
    ends = program.row_lower[row] / matrix.data[place], program.row_upper[row] / matrix.data[place]
    lower, upper = program.lower.copy(), program.upper.copy()
    np.maximum.at(lower, column, np.minimum(*ends))
    np.minimum.at(upper, column, np.maximum(*ends))
    lower[program.integer] = np.ceil(lower[program.integer] - FEASIBILITY)
    upper[program.integer] = np.floor(upper[program.integer] + FEASIBILITY)
    return replace(program, lower=lower, upper=upper)
