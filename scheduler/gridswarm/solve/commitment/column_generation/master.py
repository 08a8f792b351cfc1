"""The restricted master problem: a linear program that takes a convex combination of each unit's schedules so far."""

from dataclasses import dataclass, replace

import highspy
import numpy as np
from scipy import sparse

from gridswarm.model.arrays import Flags, Floats, Ints
from gridswarm.solve.backends.highs import accepted, cost_scale, new_highs, run_within, set_options
from gridswarm.solve.commitment.column_generation.pricing import Proposals
from gridswarm.solve.commitment.milp.model import build_master
from gridswarm.solve.control import Control
from gridswarm.solve.curves.piecewise import PiecewiseCosts
from gridswarm.solve.formulation.commitment_limits import CommitmentLimits

_PRIMAL_SIMPLEX = 4


@dataclass(frozen=True, eq=False)
class Combination:
    cost: float
    duals: Floats
    pressed: Flags
    """By row: its dual is held back by the box."""
    value: Floats
    """By priced unit: the cost less the earnings of its combination at these duals."""
    share_on: Floats


class Master:
    """A column is the change from the unit's first schedule, which is zero in most periods and so is sparse."""

    def __init__(self, limits: CommitmentLimits, costs: PiecewiseCosts, units: Ints) -> None:
        self.model, free = build_master(limits, costs, units)
        program, self.shape = self.model.program.relaxed(), (len(free), *free[0].shape)
        columns = np.concatenate([each.column for each in free])
        self.coupling = program.matrix[:, columns]
        """(row, the cells of a `Proposals.quantities` array)."""
        self.program = program.holding(np.append(columns, self.model.slacks.column), 0.0)
        # Each joint row can be eased by an artificial column, whose cost is the edge of the box round its dual.
        joint = np.unique(np.append(self.coupling.indices, self.model.slacks.row))
        below, above = joint[program.row_lower[joint] > -np.inf], joint[program.row_upper[joint] < np.inf]
        self.eased_row, self.eased_sign = np.append(below, above), np.repeat([1.0, -1.0], [len(below), len(above)])
        self.unit, self.changed_on = np.zeros(0, dtype=np.int64), np.zeros((0, self.shape[1]))

    def prices(self, duals: Floats) -> Floats:
        """What one more of each of the units' quantities earns in every row."""
        return np.reshape(self.coupling.T @ duals, self.shape)

    def begin(self, first: Proposals, typical_price: float) -> None:
        program, count, given = self.program, self.shape[2], self.coupling @ first.quantities.ravel()
        self.first, self.scale = first, cost_scale(np.array([typical_price]))
        program = replace(program, row_lower=program.row_lower - given, row_upper=program.row_upper - given)
        self.highs = new_highs(program, self.scale)
        set_options(self.highs, presolve="off", simplex_strategy=_PRIMAL_SIMPLEX)
        status = self.highs.addRows(
            count, np.full(count, -np.inf), np.ones(count), 0, np.zeros(count, np.int32), [], []
        )
        accepted(status, "the convexity rows")
        eased = sparse.csc_array((self.eased_sign, (self.eased_row, np.arange(len(self.eased_row)))))
        self._add_columns(eased, np.zeros(len(self.eased_row)))

    def add(self, proposals: Proposals, chosen: Flags) -> None:
        unit, change = np.flatnonzero(chosen), (proposals.quantities - self.first.quantities) * chosen
        cell = np.flatnonzero(np.abs(change) > 1e-9)
        by_unit = sparse.csc_array((change.ravel()[cell], (cell, cell % len(chosen))), (change.size, len(chosen)))
        columns = sparse.vstack([self.coupling @ by_unit, sparse.eye_array(len(chosen))], format="csc")
        self._add_columns(columns[:, unit], (proposals.cost - self.first.cost)[unit])
        self.unit = np.append(self.unit, unit)
        self.changed_on = np.vstack([self.changed_on, (proposals.on - self.first.on).T[unit]])

    def _add_columns(self, columns: sparse.csc_array, cost: Floats) -> None:
        entries = columns.nnz, columns.indptr[:-1].astype(np.int32), columns.indices.astype(np.int32), columns.data
        limits = np.zeros(len(cost)), np.full(len(cost), np.inf)
        accepted(self.highs.addCols(len(cost), cost * self.scale, *limits, *entries), "new columns")

    def solve(self, centre: Floats, reach: Floats, control: Control) -> Combination | None:
        """Each row's dual stays within `reach` of `centre`, since the row can be eased at those two prices."""
        highs, first, rows, own = self.highs, self.first, self.eased_row, len(self.program.cost)
        eased_cost = (self.eased_sign * centre[rows] + reach[rows]) * self.scale
        accepted(highs.changeColsCost(len(rows), np.arange(own, own + len(rows), dtype=np.int32), eased_cost), "costs")
        if not run_within(highs, control) or highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = highs.getSolution()
        duals, gains = np.split(np.array(solution.row_dual) / self.scale, [len(centre)])
        _, eased, weights = np.split(np.array(solution.col_value), [own, own + len(rows)])
        share_on, used = first.on.T.copy(), weights > 0
        np.add.at(share_on, self.unit[used], weights[used, None] * self.changed_on[used])
        return Combination(
            cost=self.program.offset + float(first.cost.sum()) + highs.getInfo().objective_function_value / self.scale,
            duals=duals,
            pressed=np.bincount(rows[eased > 1e-6], minlength=len(centre)) > 0,
            value=first.cost - (first.quantities * self.prices(duals)).sum(axis=(0, 1)) + gains,
            share_on=share_on.T,
        )
