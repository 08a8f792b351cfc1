"""Lagrangian relaxation of every row that joins units, and the volume algorithm that raises its bound.

With the rows `lower <= A x <= upper` priced at y, the problem falls apart by variable, and for any y

    L(y) = sum over variables of min (cost(x) - (A.T y) x) + y . (lower where y > 0, else upper)

is at most the cost of any schedule that misses nothing. A unit's minimum is a shortest path through strips of its
range. See Barahona and Anbil, "The volume algorithm", Mathematical Programming 87, 2000.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gridswarm.model.arrays import Floats
from gridswarm.solve.bounds.separable import first_twins, loss_bends
from gridswarm.solve.bounds.strips import covering_strips
from gridswarm.solve.curves.table import Table
from gridswarm.solve.dispatch.curved import place_departures, priced_curves
from gridswarm.solve.dispatch.point import Point
from gridswarm.solve.dispatch.problem import FixedCommitment
from gridswarm.solve.formulation.model import padded
from gridswarm.solve.kernels.paths import CHARGE, STRIP, cheapest_paths, new_trail
from gridswarm.solve.kernels.tables import cell_table

_STEPS = 160
_COARSE_STRIPS, _FINE_STRIPS = 320, 8192
_COARSE_WORK, _FINE_WORK = 3e6, 2e8
"""Strips that one evaluation may visit, over all periods and distinct units."""
_FIRST_STRIDE, _LONGEST_STRIDE, _AFTER_GAIN, _AFTER_LOSS = 0.2, 2.0, 1.3, 0.88
"""A step goes this share of the way to where the bound would reach the known cost. The last two multiply it."""
_NEW_SUBGRADIENT_SHARE = 0.15


class Lagrangian:
    """Multipliers are by row of the formulation, from its first rule's row on."""

    def __init__(self, fixed: FixedCommitment, around_mw: Floats, most_strips: int, work: float) -> None:
        layout, self.model = fixed.layout, fixed.formulation(around_mw)
        if self.model.curved:
            # At random prices the curves tell apart the units whose quantities differ.
            layout = replace(
                layout, curves=priced_curves(self.model, -np.random.default_rng(0).random(self.model.row_count))
            )
            fixed = replace(fixed, layout=layout)
        self.fixed, self.around_mw = fixed, around_mw[:, layout.sources]
        self.joint = self.model.program.of_rows(np.arange(self.model.row_count) >= self.model.first_rule_row)
        self.twins = first_twins(fixed, self.model)[layout.sources]
        self.distinct = np.unique(self.twins)
        count = int(np.clip(work / (len(fixed.hours) * max(len(self.distinct), 1)), 16, most_strips))
        strips = [covering_strips(layout.curves, variable, count) for variable in self.distinct]
        self.strips, self.first = np.concatenate([np.zeros(0, STRIP), *strips]), np.cumsum([0, *map(len, strips)])
        self.trail = new_trail(len(fixed.hours), max(map(len, strips), default=1))
        self.cells, self.bends = cell_table(fixed), np.array(loss_bends(layout))[:, layout.sources]
        self.balance_rows = (self.model.blocks["balance"].rows - self.model.first_rule_row)[
            :, layout.area[layout.sources]
        ]
        self.others = np.ones(self.model.column_count, dtype=np.bool_)
        self.others[: self.around_mw.size] = False
        self.others[self.model.sources.reserve_mw.column] = self.others[self.model.slacks.column] = False

    def evaluate(self, multipliers: Floats) -> tuple[float, Floats]:
        """The bound, and a subgradient: how far the variables' own best choices leave each row from its limit."""
        joint, others, around_mw = self.joint, self.others, self.around_mw
        gain = joint.worth(multipliers) - joint.cost
        # The rows hold the losses' tangent; this curvature around its point never overstates their priced cost.
        price = multipliers[self.balance_rows]
        bend = np.where(price >= 0, *self.bends)
        value, columns = self._best_paths(gain, price * bend, self._arches(multipliers))
        columns[others] = np.where(gain > 0, joint.upper, joint.lower)[others]
        bent_mw = bend * (columns[: around_mw.size].reshape(around_mw.shape) - around_mw) ** 2
        value += joint.offset - float(gain[others] @ columns[others])
        place_departures(self.model, columns[: around_mw.size].reshape(around_mw.shape), columns)
        activity = joint.matrix @ columns - np.bincount(self.balance_rows.ravel(), bent_mw.ravel(), len(multipliers))
        nearer_lower = activity - joint.row_lower <= joint.row_upper - activity
        limit = np.where((multipliers > 0) | ((multipliers == 0) & nearer_lower), joint.row_lower, joint.row_upper)
        return value + float(multipliers @ limit), limit - activity

    def _arches(self, multipliers: Floats) -> Table:
        """The costs, and what the curved quantities' departures from their tangents cost in the rows."""
        curves = self.fixed.layout.curves
        if self.model.curved:
            curves = priced_curves(self.model, np.append(np.zeros(self.model.first_rule_row), multipliers))
        return curves.arches.by_period.ravel()

    def _best_paths(self, gain: Floats, curvature: Floats, arches: Table) -> tuple[float, Floats]:
        """The sources' least cost less gain, and the columns with their outputs and reserve."""
        fixed, around_mw, reserve_mw = self.fixed, self.around_mw, self.model.sources.reserve_mw
        units, charges = fixed.layout.units, np.zeros(around_mw.shape, CHARGE)
        charges["linear"] = -gain[: around_mw.size].reshape(around_mw.shape) - 2 * curvature * around_mw
        charges["quadratic"], charges["reserve"][:, units] = curvature, np.maximum(reserve_mw.value(gain), 0.0)
        values, mw = np.zeros(len(self.twins)), np.zeros(around_mw.shape[::-1])
        cheapest_paths(
            self.cells, charges.T.copy(), self.strips, arches, self.first, self.distinct, self.trail, values, mw
        )
        mw, columns = mw[self.twins].T, np.zeros(len(gain))
        columns[: mw.size] = mw.ravel()
        room_mw = np.clip(fixed.ceiling_mw[:, units] - mw[:, units], 0.0, fixed.spare_mw[:, units])
        reserve_mw.place(room_mw * (reserve_mw.value(gain) >= 0), columns)
        return float(values[self.twins].sum() + (curvature * around_mw**2).sum()), columns


def ascend(fixed: FixedCommitment, known: Point, relaxed: Point, effort: float, expired: Callable[[], bool]) -> Floats:
    """Better multipliers than the relaxation's duals, found on coarse strips. The known cost sets the steps."""
    assert relaxed.duals is not None
    dual, cost = Lagrangian(fixed, known.mw, _COARSE_STRIPS, _COARSE_WORK), known.rank.cost
    lowest, highest = dual.joint.dual_range()
    multipliers = padded(relaxed.duals[relaxed.model.first_rule_row :], len(lowest)).clip(lowest, highest)
    stride = _FIRST_STRIDE
    best, direction = dual.evaluate(multipliers)
    for _ in range(int(_STEPS * max(effort, 0.25) ** 0.5)):
        heading = np.where(np.where(direction < 0, multipliers <= lowest, multipliers >= highest), 0.0, direction)
        length = float(heading @ heading)
        if expired() or length < 1e-12 or cost - best <= 1e-7 * abs(cost):
            break
        trial = (multipliers + stride * (cost - best) / length * heading).clip(lowest, highest)
        bound, subgradient = dual.evaluate(trial)
        if bound > best:
            best, multipliers, stride = bound, trial, min(_AFTER_GAIN * stride, _LONGEST_STRIDE)
        else:
            stride *= _AFTER_LOSS
        direction += _NEW_SUBGRADIENT_SHARE * (subgradient - direction)
    return multipliers


def bound_at(fixed: FixedCommitment, around_mw: Floats, multipliers: Floats, fineness: float = 1.0) -> float:
    """The bound that these multipliers prove, on fine strips."""
    dual = Lagrangian(fixed, around_mw, _FINE_STRIPS, _FINE_WORK * fineness)
    return dual.evaluate(padded(multipliers, len(dual.joint.row_lower)))[0]
